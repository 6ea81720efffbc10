//! Rank 0: carries out the scheduler's decisions, and alone writes the folder.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::launcher::Launch;
use super::options::{Outcome, RunOptions};
use super::pool::Pool;
use super::progress::{Progress, duration};
use super::protocol::{Link, Order, Reply};
use super::rounds;
use super::scheduler::Scheduler;
use crate::error::{Error, Result};
use crate::goal::Ledger;
use crate::job::{Batch, Job};
use crate::store::folder::{Folder, RESULTS};
use crate::text::numbers::counted;

const SYNC_PERIOD: Duration = Duration::from_secs(1);
/// The results file is rewritten this often, or less often if that would take over 1% of the time.
const RESULTS_PERIOD: Duration = Duration::from_secs(60);
/// The journal is rewritten once this share of it is superseded, as long as that takes under 5% of
/// the time. A run that ends leaves no more than the second share.
const MOSTLY_SUPERSEDED: f64 = 2.0 / 3.0;
const HARDLY_SUPERSEDED: f64 = 0.02;
/// After the order to stop, ranks that send nothing for this long are not waited for.
const STOP_TIMEOUT: Duration = Duration::from_millis(700);
/// Once the results are written, slow ranks get this much longer to stop before MPI is aborted.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

/// At most this many bytes of saved state are sent at once, so that a restart never has all in memory.
const FRAME_BYTES: usize = 8 << 20;

/// How long a rank sleeps between polls of MPI.
pub fn poll_period(transferring: bool) -> Duration {
    Duration::from_micros(if transferring { 100 } else { 5000 })
}

/// Runs the job, and says also whether every other rank has stopped.
pub fn run(options: &RunOptions, threads: usize, link: &mut dyn Link) -> (Result<Outcome>, bool) {
    let pool = Pool::start(threads, link.ranks(), options.instructions);
    let mut team = Team { running: vec![true; link.ranks()], pool, link, stopping: false };
    let outcome = Coordinator::open(options, team.link.ranks()).and_then(|mut coordinator| {
        let stopped = coordinator.work(&mut team);
        coordinator.progress.clear();
        coordinator.close(&mut team, stopped)
    });
    team.stop(false);
    team.running[0] = false;
    let start = Instant::now();
    while team.running.contains(&true) && start.elapsed() < EXIT_TIMEOUT {
        team.reply(poll_period(true));
    }
    if let Some(rank) = team.running.iter().position(|&running| running) {
        tracing::warn!(
            "rank {rank} does not answer, so MPI is being aborted; no finished work is lost"
        );
    }
    (outcome, !team.running.contains(&true))
}

/// Rank 0's own threads and the other ranks, addressed alike.
struct Team<'a> {
    pool: Pool,
    link: &'a mut dyn Link,
    running: Vec<bool>,
    stopping: bool,
}

impl Team<'_> {
    fn order(&mut self, rank: usize, order: Order) {
        if rank == 0 { self.pool.obey(order) } else { self.link.send(rank, &order) }
    }

    fn stop(&mut self, save: bool) {
        if !std::mem::replace(&mut self.stopping, true) {
            (0..self.running.len()).for_each(|rank| self.order(rank, Order::Stop { save }));
        }
    }

    /// The next reply, if one comes within `timeout`.
    fn reply(&mut self, timeout: Duration) -> Option<(usize, Reply)> {
        let own = |pool: &mut Pool, timeout| pool.reply(timeout).map(|reply| (0, reply));
        let next = own(&mut self.pool, Duration::ZERO).or_else(|| self.link.receive());
        let next = next.or_else(|| own(&mut self.pool, timeout));
        if let Some((rank, Reply::Stopped)) = next {
            self.running[rank] = false;
        }
        next
    }

    fn timeout(&self) -> Duration {
        if self.running.len() == 1 {
            Duration::from_millis(50)
        } else {
            poll_period(self.link.is_busy())
        }
    }
}

struct Coordinator<'a> {
    options: &'a RunOptions,
    job: Job,
    ledger: Ledger,
    folder: Folder,
    scheduler: Scheduler,
    progress: Progress,
    start: Instant,
    /// The share of the job that was done before this run, or before this round.
    done_before: f64,
    /// The threads on each set of cores.
    threads: HashMap<String, usize>,
    cores: usize,
    computed: u64,
    interrupted: bool,
    /// Why a worker failed. The run stops as for a signal, so that no finished block is dropped.
    failure: Option<String>,
}

impl<'a> Coordinator<'a> {
    fn open(options: &'a RunOptions, ranks: usize) -> Result<Self> {
        let job = Job::read(&options.job)?;
        let folder = Folder::open(&options.out, &job.text)?;
        let mut stored: Vec<_> =
            folder.archive().blocks().map(|done| done.block.task.point).collect();
        stored.dedup();
        job.warn_of_near_duplicates(stored.into_iter());
        let mixed = folder.archive().mixed_by(&job);
        if mixed > 0 {
            tracing::warn!(
                "{} already here with another `independent`. Both kinds of task are kept and \
                 pooled, so L grows and the points' errors stay partly correlated. For one kind \
                 alone, use a new folder",
                counted(mixed, "point") + if mixed == 1 { " is" } else { " are" }
            );
        }
        let mut coordinator = Self {
            options,
            ledger: Ledger::new(folder.archive(), &job),
            scheduler: Scheduler::new(ranks),
            progress: Progress::new(options.quiet, job.has_goals()),
            job,
            folder,
            start: Instant::now(),
            done_before: 0.0,
            threads: HashMap::new(),
            cores: 0,
            computed: 0,
            interrupted: false,
            failure: None,
        };
        let [all, left] = coordinator.begin_round()?;
        let Self { job, ledger, .. } = &coordinator;
        let work = if job.has_goals() {
            let points: usize = job.error_goals.iter().map(|goal| goal.points.len()).sum();
            let goals = [(points, "point"), (job.searches.len(), "search")]
                .into_iter()
                .filter(|goal| goal.0 > 0);
            let goals: Vec<_> = goals.map(|(count, noun)| counted(count, noun)).collect();
            format!("{} to run to a goal", goals.join(" and "))
        } else {
            let tasks = counted(ledger.wanted.len(), "task");
            format!("{tasks} in {}, {left} of them to compute", counted(all, "block"))
        };
        let kernel = options.instructions.name();
        tracing::info!("{work}, on {} with the {kernel} kernel", counted(ranks, "rank"));
        Ok(coordinator)
    }

    /// Schedules what the folder lacks. Returns how many blocks are wanted, and how many of them that is.
    fn begin_round(&mut self) -> Result<[u64; 2]> {
        let missing = self.folder.archive().missing(&self.ledger.wanted);
        let add = |(blocks, seconds): (u64, f64), batch: Batch| {
            (blocks + batch.count(), seconds + batch.seconds())
        };
        let all = Batch::of_tasks(&self.ledger.wanted).fold((0, 0.0), add);
        let left = missing.iter().cloned().fold((0, 0.0), add);
        self.done_before = (1.0 - left.1 / all.1).max(0.0);
        let in_flight = &self.folder.in_flight;
        self.scheduler
            .begin(&missing, |batch| in_flight.contains(batch.block(batch.indices.start)));
        if self.ledger.rounds > 0 {
            self.folder.write_plain_job(&self.ledger.plain_job(self.folder.archive()))?;
        }
        Ok([all.0, left.0])
    }

    /// Decides on the next round and journals it, unless the run is to stop first.
    fn next_round(&mut self) -> Result<()> {
        self.folder.sync()?;
        let should_stop = || self.options.stop.reason().is_some();
        let Some(text) = rounds::next(&self.job, &self.ledger, self.folder.archive(), should_stop)
        else {
            return Ok(());
        };
        self.ledger.add(&text);
        self.folder.add_round(text)?;
        let [_, blocks] = self.begin_round()?;
        if blocks > 0 {
            self.progress.suspend(|| rounds::log_round(&self.job, &self.ledger, blocks));
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.scheduler.is_done() && self.ledger.is_over
    }

    /// Goes on until the work is done, or returns why it stopped before that.
    fn work(&mut self, team: &mut Team) -> Result<Option<&'static str>> {
        let mut next_sync = self.start + SYNC_PERIOD;
        let mut next_results = self.start + RESULTS_PERIOD;
        let mut next_compaction = next_sync;
        while !self.is_done() {
            if let Some(reason) =
                self.options.stop.reason().or(self.interrupted.then_some("a signal to a worker"))
            {
                return Ok(Some(reason));
            }
            if self.scheduler.is_done() {
                self.next_round()?;
                continue;
            }
            self.hand_out(team);
            self.listen(team)?;
            let now = Instant::now();
            if now > next_results {
                self.folder.write_results()?;
                next_results = Instant::now() + RESULTS_PERIOD.max(100 * now.elapsed());
            } else if now > next_compaction {
                self.folder.compact_journal(MOSTLY_SUPERSEDED)?;
                next_compaction = Instant::now() + SYNC_PERIOD.max(20 * now.elapsed());
            } else if now > next_sync {
                self.folder.sync()?;
                next_sync = Instant::now() + SYNC_PERIOD;
            }
            let fraction =
                self.done_before + (1.0 - self.done_before) * self.scheduler.fraction_done();
            self.progress
                .update(fraction, self.scheduler.core_seconds_left() / self.cores.max(1) as f64);
        }
        Ok(None)
    }

    fn hand_out(&mut self, team: &mut Team) {
        let mut bytes = 0;
        while bytes < FRAME_BYTES
            && let Some((rank, block)) = self.scheduler.next(self.start.elapsed().as_secs_f64())
        {
            let frames = self.folder.in_flight.get(block.at(block.index));
            bytes += frames.as_ref().map_or(0, Vec::len);
            team.order(rank, Order::Compute(block, frames));
        }
    }

    /// Handles the replies that have come, or waits a moment for one. Returns whether there were any.
    fn listen(&mut self, team: &mut Team) -> Result<bool> {
        let mut count = 0;
        while count < 256
            && let Some((rank, reply)) =
                team.reply(if count == 0 { team.timeout() } else { Duration::ZERO })
        {
            self.handle(rank, reply, team.stopping)?;
            count += 1;
        }
        self.folder.flush()?;
        Ok(count > 0)
    }

    fn handle(&mut self, rank: usize, reply: Reply, stopping: bool) -> Result<()> {
        match reply {
            Reply::Ready { threads, cores } => self.register(rank, threads, cores),
            Reply::Finished(result) => {
                self.scheduler.finish(rank, result.block, result.seconds.into());
                self.computed += self.folder.add(result)?;
            }
            Reply::Partial(result) => self.computed += self.folder.add(result)?,
            Reply::Saved(block, frames) if !self.folder.archive().holds(block) => {
                self.folder.lock.verify()?;
                self.folder.in_flight.put(block, &frames, !stopping)?;
            }
            Reply::Interrupted(cause) => {
                self.interrupted = true;
                self.failure =
                    self.failure.take().or(cause.map(|why| format!("rank {rank}: {why}")));
            }
            Reply::Saved(..) | Reply::Stopped => {}
        }
        Ok(())
    }

    fn register(&mut self, rank: usize, threads: usize, (place, cores): (String, usize)) {
        self.scheduler.join(rank, threads);
        let sharing = self.threads.entry(place.clone()).or_default();
        let before = std::mem::replace(sharing, *sharing + threads);
        self.cores += (before + threads).min(cores) - before.min(cores);
        self.folder.lock.set_cores(self.cores);
        if before <= cores && before + threads > cores && Launch::detect().is_some() {
            self.progress.suspend(|| {
                tracing::info!(
                    "more than {cores} threads share {place}. If the machine has more cores, the \
                     launcher has bound them: try `mpirun --bind-to none` or `srun --cpus-per-task`"
                );
            });
        }
    }

    /// Stops the workers, stores their last blocks and saved state, and writes the results.
    fn close(&mut self, team: &mut Team, stopped: Result<Option<&str>>) -> Result<Outcome> {
        let reason = stopped?;
        team.stop(reason.is_some());
        self.folder.sync()?;
        // Open MPI 5 sends SIGKILL 0.25 s after SIGTERM, which is less than a wide strip takes to stop.
        if let Some(signal @ ("SIGTERM" | "SIGINT")) = reason.filter(|_| team.running.len() > 1) {
            self.listen(team)?;
            self.folder.write_results()?;
            tracing::info!(
                "{signal} came, and every finished block is stored. If the launcher now kills rbim, \
                 blocks in flight go on from their last saved state. SIGUSR1 or --stop-file leaves \
                 time to save them all"
            );
        }
        let mut heard = Instant::now();
        // Rank 0's own threads cannot be frozen, so wait longer for them: a wide strip stops slowly.
        let timeout = |team: &Team| if team.running[0] { 10 * STOP_TIMEOUT } else { STOP_TIMEOUT };
        while reason.is_some() && team.running.contains(&true) && heard.elapsed() < timeout(team) {
            if self.listen(team)? || team.link.is_busy() {
                heard = Instant::now();
            }
        }
        self.folder.write_results()?;
        self.folder.in_flight.close()?;
        self.folder.compact_journal(HARDLY_SUPERSEDED)?;
        // A survey's points are mostly deep in a phase. The report warns of those that are fitted.
        let searched = self.ledger.searched_only(self.folder.archive());
        self.folder.archive().log_warnings(|measure, point| !searched.contains(&(measure, point)));
        if let Some(failure) = self.failure.take() {
            return Err(Error::Cluster(failure));
        }

        let summary = format!(
            "computed {} in {}",
            counted(self.computed, "block"),
            duration(self.start.elapsed().as_secs_f64())
        );
        if let Some(reason) = reason.filter(|_| !self.is_done()) {
            tracing::info!("stopped by {reason}: {summary}; the same command continues");
            return Ok(Outcome::Stopped);
        }
        rounds::log_endings(&self.job, &self.ledger, self.folder.archive());
        tracing::info!(
            "done: {summary}; the results are in {}",
            self.options.out.join(RESULTS).display()
        );
        Ok(Outcome::Done)
    }
}
