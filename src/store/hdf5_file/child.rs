//! Runs the HDF5 library in a child process, where a crash, a loop or a huge allocation does no harm.
//!
//! The child is a fork and no new program, since this code also runs inside other people's programs.

use std::io::{self, BufWriter, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::wait::waitpid;
use nix::unistd::{ForkResult, fork};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The child gets a second of CPU time, and another for each so many bytes of the file.
const BYTES_PER_SECOND: u64 = 2_000_000;
/// It gets this much more memory than it starts with, and this many bytes for each of the file's.
const MEMORY: u64 = 256 << 20;
const MEMORY_PER_BYTE: u64 = 64;

/// What `read` makes of a file of `length` bytes. `None` if it crashed or went beyond its limits.
#[expect(unsafe_code, reason = "there is no safe way to fork")]
pub fn confined<T: Serialize + DeserializeOwned>(
    length: u64,
    read: impl FnOnce() -> T,
) -> io::Result<Option<T>> {
    let (mut receiver, sender) = io::pipe()?;
    // SAFETY: the child has only this thread. It takes no lock but the allocator's, which `fork`
    // renews, and HDF5's, which this thread holds. It never returns from this function.
    let forked = hdf5::sync::sync(|| match unsafe { fork() }? {
        ForkResult::Parent { child } => Ok::<_, io::Error>(child),
        ForkResult::Child => {
            let _ = catch_unwind(AssertUnwindSafe(|| serve(&sender, length, read)));
            // SAFETY: it ends the process, without the parent's exit handlers.
            unsafe { libc::_exit(0) }
        }
    })?;
    drop(sender);
    let mut bytes = Vec::new();
    let received = receiver.read_to_end(&mut bytes);
    drop(receiver);
    let _ = waitpid(forked, None);
    received.map(|_| bincode::deserialize(&bytes).ok())
}

#[expect(unsafe_code, reason = "only the child calls it, which has no other thread")]
fn serve<T: Serialize>(sender: &PipeWriter, length: u64, read: impl FnOnce() -> T) -> Option<()> {
    // SAFETY: nothing in this process uses the parent's files or signal handlers again.
    unsafe {
        for file in (0..1024).filter(|&file| file != sender.as_raw_fd()) {
            libc::close(file);
        }
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGFPE] {
            libc::signal(signal, libc::SIG_DFL);
        }
        // HDF5 1.12.0 has no other way to do without its locks.
        libc::setenv(c"HDF5_USE_FILE_LOCKING".as_ptr(), c"FALSE".as_ptr(), 1);
    }
    let limit = |resource, most: u64| {
        let most = getrlimit(resource).map_or(most, |(soft, _)| most.min(soft));
        setrlimit(resource, most, most)
    };
    limit(Resource::RLIMIT_CORE, 0).ok()?;
    limit(Resource::RLIMIT_CPU, 1 + length.div_ceil(BYTES_PER_SECOND)).ok()?;
    // Only Linux says how much is mapped already, and only Linux enforces this limit.
    if let Some(mapped) = mapped_bytes() {
        limit(Resource::RLIMIT_AS, mapped + MEMORY + MEMORY_PER_BYTE * length).ok()?;
    }
    let mut out = BufWriter::new(sender);
    bincode::serialize_into(&mut out, &read()).ok()?;
    out.flush().ok()
}

fn mapped_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmSize:"))?;
    Some(1024 * kilobytes.split_whitespace().next()?.parse::<u64>().ok()?)
}
