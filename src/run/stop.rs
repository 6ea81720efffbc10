//! The reasons to stop early: signals, the time limit, and a file that asks for it.

use std::cell::Cell;
use std::ffi::c_int;
use std::path::PathBuf;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::{Duration, Instant};

use libc::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

const SIGNALS: [(i32, &str); 3] = [(SIGUSR1, "SIGUSR1"), (SIGTERM, "SIGTERM"), (SIGINT, "SIGINT")];
/// How often to look for the stop file. On a cluster each look goes to a server.
const FILE_PERIOD: Duration = Duration::from_millis(200);

/// The number of the signal that came, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// MPICH puts a handler of its own before this one, and calls this one with the number alone. So it
/// must take one argument; the usual crates install handlers of three, and abort without the second.
extern "C" fn note_signal(number: c_int) {
    if number != SIGXFSZ {
        SIGNAL.store(number, Ordering::Relaxed);
    }
}

#[expect(unsafe_code, reason = "no safe crate installs a handler of one argument")]
fn catch(number: c_int) {
    // SAFETY: the handler only stores to an atomic, which is allowed at any moment.
    unsafe { libc::signal(number, note_signal as extern "C" fn(c_int) as libc::sighandler_t) };
}

pub struct Stop {
    deadline: Option<Instant>,
    file: Option<PathBuf>,
    next_look: Cell<Instant>,
    hears_signals: bool,
}

impl Stop {
    /// From now on, the signals no longer end the process.
    pub fn listen(time_limit: Option<Duration>, file: Option<PathBuf>) -> Self {
        SIGNAL.store(0, Ordering::Relaxed);
        for (number, _) in SIGNALS {
            catch(number);
        }
        // A file past its size limit should be an error that is reported, like a full disk.
        catch(SIGXFSZ);
        let now = Instant::now();
        let deadline = time_limit.and_then(|limit| now.checked_add(limit));
        Self { deadline, file, next_look: Cell::new(now), hears_signals: true }
    }

    /// For tests, which share their process and its signals.
    #[cfg(test)]
    pub fn never() -> Self {
        Self {
            deadline: None,
            file: None,
            next_look: Cell::new(Instant::now()),
            hears_signals: false,
        }
    }

    /// Why the run should stop now, if it should.
    pub fn reason(&self) -> Option<&'static str> {
        let now = Instant::now();
        let late = self.deadline.is_some_and(|deadline| now >= deadline);
        signal()
            .filter(|_| self.hears_signals)
            .or(late.then_some("the time limit"))
            .or_else(|| self.finds_file(now).then_some("the stop file"))
    }

    fn finds_file(&self, now: Instant) -> bool {
        let Some(file) = self.file.as_ref().filter(|_| now >= self.next_look.get()) else {
            return false;
        };
        self.next_look.set(now + FILE_PERIOD);
        file.exists()
    }
}

/// The name of the signal that has come, if any has.
pub fn signal() -> Option<&'static str> {
    let came = SIGNAL.load(Ordering::Relaxed);
    SIGNALS.into_iter().find(|&(number, _)| number == came).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use nix::sys::signal::{SigHandler, Signal};

    use super::*;

    #[test]
    #[expect(unsafe_code, reason = "it does what MPICH does")]
    fn the_handler_can_be_called_as_mpich_calls_it() {
        use nix::sys::signal::{SaFlags, SigAction, SigSet, sigaction};

        let default = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
        let stop = Stop::listen(None, None);
        // SAFETY: the default action runs no code of ours.
        let earlier = [Signal::SIGUSR1, Signal::SIGTERM, Signal::SIGINT]
            .map(|signal| unsafe { sigaction(signal, &default) }.unwrap().handler());
        let SigHandler::Handler(handler) = earlier[0] else {
            panic!("the handler wants more than the signal's number");
        };
        assert_eq!(stop.reason(), None);
        handler(SIGUSR1);
        assert_eq!(stop.reason(), Some("SIGUSR1"));
    }
}
