//! Keeps two runs out of one folder, without letting a dead one keep out its successor.
//!
//! The system's lock settles it at once between processes on one machine. Between machines it
//! cannot be trusted: cluster file systems may lack locks, keep them per node, or hold a dead
//! node's for ever. So the owner also rewrites the file every second, and one that has gone silent
//! is taken to be dead. Should it wake, it finds that the file is no longer its own, and stops.
//! The dead run's file is replaced by a new one, which is free of its system lock.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use nix::errno::Errno;
use nix::sys::signal::kill;
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

const NAME: &str = "lock";
/// The length of the line in the file.
const RECORD: usize = 511;
const BEAT: Duration = Duration::from_secs(1);
const TIMEOUT: Duration = Duration::from_secs(10);
/// The ranks of a killed job can outlive their launcher by this much.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// What the lock file says of its owner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Owner {
    pub host: String,
    pub pid: u32,
    /// Nanoseconds since 1970, at the start and at the latest heartbeat.
    started: u64,
    beat: u64,
    /// Whether it holds the system's lock too.
    system_lock: bool,
    /// The threads computing, over all ranks.
    pub cores: usize,
}

impl Owner {
    fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&contents(path).ok()?).ok()
    }

    fn write(&self, file: &File) -> io::Result<()> {
        // Always the same length, so that a full disk cannot stop the heartbeat.
        file.write_all_at(format!("{:RECORD$}\n", serde_json::to_string(self)?).as_bytes(), 0)?;
        file.sync_data()
    }

    fn is(&self, other: &Self) -> bool {
        (&self.host, self.pid, self.started) == (&other.host, other.pid, other.started)
    }

    /// Whether the system's lock on this machine tells if it is alive.
    fn is_locked_here(&self) -> bool {
        self.system_lock && self.host == host()
    }

    /// Whether its process exists on this machine. After a reboot, its number may be another's.
    fn has_process(&self) -> bool {
        // Only Linux has this file. Without it, the process is taken to be the owner.
        let stat = fs::read_to_string("/proc/stat").unwrap_or_default();
        let boot = stat.lines().find_map(|line| line.strip_prefix("btime ")?.parse::<u64>().ok());
        let exists = |pid| pid > 0 && kill(Pid::from_raw(pid), None) != Err(Errno::ESRCH);
        boot.is_none_or(|boot| self.started / 1_000_000_000 >= boot)
            && self.pid.try_into().is_ok_and(exists)
    }

    /// Fails if the file names someone else, or was emptied by a run that has come and gone since.
    /// A read that fails proves nothing.
    fn check(&self, folder: &Path) -> Result<()> {
        let Ok(bytes) = contents(&folder.join(NAME)) else { return Ok(()) };
        match serde_json::from_slice::<Self>(&bytes) {
            Ok(other) if !other.is(self) => Err(in_use(folder, Some(&other))),
            Err(_) if bytes.is_empty() => Err(Error::InUse {
                path: folder.to_owned(),
                user: "another run, or was: it took this one for dead. Start this one again".into(),
            }),
            _ => Ok(()),
        }
    }
}

/// Opens the file anew each time, which makes NFS look at the server.
fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(8 * RECORD as u64).read_to_end(&mut bytes).map(|_| bytes)
}

pub fn host() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64)
}

/// The run that is writing `folder`, as far as can be told without waiting.
pub fn owner(folder: &Path) -> Option<Owner> {
    let path = folder.join(NAME);
    Owner::read(&path).filter(|owner| {
        let beats = Duration::from_nanos(now().saturating_sub(owner.beat)) < 3 * TIMEOUT;
        if owner.is_locked_here() {
            File::open(&path).is_ok_and(|file| file.try_lock_shared().is_err())
                && (beats || owner.has_process())
        } else {
            beats
        }
    })
}

pub struct Lock {
    folder: PathBuf,
    file: Arc<File>,
    me: Owner,
    cores: Arc<AtomicUsize>,
    verified: Instant,
    heartbeat: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Lock {
    /// Creates the folder if need be, and locks it.
    pub fn acquire(folder: &Path) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(Error::input(folder, "the output must be a folder, and this is a file"));
        }
        fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
        let path = folder.join(NAME);
        let Vacancy { file, system_lock, taken_over } = wait_for_vacancy(folder)?;
        let file = Arc::new(file);
        // A run that ends in any other way empties the file.
        if taken_over || Owner::read(&path).is_some() {
            tracing::info!(
                "the last run here was killed, so the work that it had in flight is redone"
            );
        }

        let me = Owner {
            host: host(),
            pid: std::process::id(),
            started: now(),
            beat: now(),
            system_lock,
            cores: 0,
        };
        me.write(&file)
            .and_then(|()| file.set_len(RECORD as u64 + 1))
            .map_err(Error::io("write", &path))?;
        let cores = Arc::new(AtomicUsize::new(0));
        let (stop, stopped) = mpsc::channel();
        let (mut beating, beat_file, beat_cores) = (me.clone(), file.clone(), cores.clone());
        let beat_folder = folder.to_owned();
        let heartbeat = thread::spawn(move || {
            while stopped.recv_timeout(BEAT) == Err(mpsc::RecvTimeoutError::Timeout)
                && beating.check(&beat_folder).is_ok()
            {
                (beating.beat, beating.cores) = (now(), beat_cores.load(Ordering::Relaxed));
                // If beats fail for long, another run may take over, and `verify` will notice.
                let _ = beating.write(&beat_file);
            }
        });
        let lock = Self {
            folder: folder.to_owned(),
            file,
            me,
            cores,
            verified: Instant::now(),
            heartbeat: Some((stop, heartbeat)),
        };
        // If two runs found the folder vacant at once, the one that writes last owns it.
        thread::sleep(if system_lock && !taken_over { BEAT / 100 } else { BEAT / 2 });
        lock.check().map(|()| lock)
    }

    pub fn set_cores(&self, cores: usize) {
        self.cores.store(cores, Ordering::Relaxed);
    }

    /// Fails if another run has taken the folder. Call it before each write; it is cheap.
    pub fn verify(&mut self) -> Result<()> {
        if self.verified.elapsed() > BEAT / 4 {
            self.check()?;
            self.verified = Instant::now();
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        self.me.check(&self.folder)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((stop, heartbeat)) = self.heartbeat.take() {
            drop(stop);
            let _ = heartbeat.join();
        }
        // Emptied, not removed: a run that is starting may have this very file open.
        if self.check().is_ok() {
            let _ = self.file.set_len(0);
        }
    }
}

/// The lock file of a folder that nobody has.
struct Vacancy {
    file: File,
    /// Whether this process got the system's lock on it.
    system_lock: bool,
    taken_over: bool,
}

fn wait_for_vacancy(folder: &Path) -> Result<Vacancy> {
    let path = folder.join(NAME);
    let (mut start, mut first) = (Instant::now(), Owner::read(&path));
    let (mut announced, mut taken_over) = (false, false);
    loop {
        let opened =
            OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path);
        let file = opened.map_err(Error::io("write to the folder", folder))?;
        let attempt = file.try_lock();
        let blocked = matches!(attempt, Err(TryLockError::WouldBlock));
        let owner = Owner::read(&path);
        let vacant = match &owner {
            Some(owner) => owner.is_locked_here() && attempt.is_ok(),
            None => !blocked,
        };
        if vacant {
            return Ok(Vacancy { file, system_lock: attempt.is_ok(), taken_over });
        }
        drop(file);
        let is_here = |owner: &Owner| blocked && owner.is_locked_here() && owner.has_process();
        if owner.is_none() && first.is_some() {
            // The owner has just emptied the file, and only its system lock remains.
            (start, first) = (Instant::now(), None);
        } else if owner != first || owner.as_ref().is_some_and(is_here) {
            if start.elapsed() > GRACE_PERIOD {
                return Err(in_use(folder, owner.as_ref()));
            }
        } else if start.elapsed() > TIMEOUT {
            if taken_over {
                return Err(in_use(folder, owner.as_ref()));
            }
            // Another waiting run may have removed it already.
            let _ = fs::remove_file(&path);
            (start, first, taken_over) = (Instant::now(), None, true);
            continue;
        } else if (owner.is_some() || start.elapsed() > BEAT) && !announced {
            let host = owner.map_or("another node".to_owned(), |owner| owner.host);
            tracing::info!("checking whether the run on {host} is still alive");
            announced = true;
        }
        thread::sleep(BEAT / 20);
    }
}

fn in_use(folder: &Path, owner: Option<&Owner>) -> Error {
    let who =
        owner.map_or(String::new(), |owner| format!(" (process {} on {})", owner.pid, owner.host));
    let user =
        format!("another run that is already running{who}: wait for it, or choose another --out");
    Error::InUse { path: folder.to_owned(), user }
}
