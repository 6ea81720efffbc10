//! Checks the blocks of a file against the jobs that asked for them. It is the only check of the
//! seeds, of `independent` and of the jobs' texts, since no table repeats those.

use crate::error::{Error, Result};
use crate::job::Job;
use crate::measure::{Block, Task};
use crate::store::hdf5_file::{CHUNK, Hdf5Reader};

pub fn check(file: &Hdf5Reader, blocks: &[Block], texts: &[String]) -> Result<()> {
    let mut asked: Vec<(Task, u64)> = Vec::new();
    for (row, text) in texts.iter().enumerate() {
        let job = Job::parse(file.path(), text.clone()).map_err(|error| match error {
            Error::Input { cause, .. } => {
                file.damaged(format!("row {row} of /jobs is not a job: {cause}"))
            }
            other => other,
        })?;
        asked.extend(job.tasks);
    }
    asked.sort_unstable();
    let from = |task: Task| &asked[asked.partition_point(|&(other, _)| other < task)..];
    let lengths = |task: Task| {
        from(task).iter().take_while(move |(other, _)| *other == task).map(|&(_, length)| length)
    };

    let mut strays = 0;
    for chunk in blocks.chunks(CHUNK) {
        let no_seeds = chunk.iter().all(|block| block.task.seed == 0);
        let none_independent = chunk.iter().all(|block| !block.task.independent);
        for block in chunk {
            let (task, full) = (block.task, block.task.full_length());
            let is_in = |length: u64| match block.index.checked_mul(full) {
                Some(start) => length.saturating_sub(start).min(full) == block.length,
                None => false,
            };
            if lengths(task).any(is_in) {
                continue;
            }
            strays += 1;
            if lengths(task).next().is_some() {
                continue;
            }
            // A chunk of zeros is damage if a job asks for the same task with another value there.
            let twins = from(task).iter().map(|(other, _)| other);
            let mut twins = twins
                .take_while(|other| (other.measure, other.point) == (task.measure, task.point));
            let zeroed = if no_seeds && twins.next().is_some() {
                "seed"
            } else if none_independent && lengths(Task { independent: true, ..task }).any(is_in) {
                "independent"
            } else {
                continue;
            };
            return Err(file.damaged(format!("/blocks/{zeroed} is all zeros, unlike in /jobs")));
        }
    }
    // A sound file can have such blocks, if its journal had lost the record of a job.
    if strays > 0 {
        tracing::warn!(
            "{}: none of its jobs asks for {strays} of its blocks, so the text of a job is damaged \
             or missing. The numbers are sound, but the progress and the names of scans may be wrong",
            file.path().display()
        );
    }
    Ok(())
}
