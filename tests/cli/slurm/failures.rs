//! Pre-emption, dead ranks and dead nodes.

use std::io::Write;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use super::cluster::Cluster;
use crate::common::{ENDLESS_JOB, assert_says, poll};

#[test]
fn a_pre_empted_job_goes_on() {
    let cluster = Cluster::start();
    for (out, settings, reason) in [
        // In the grace time only the steps get TERM, and the job is still running.
        ("grace", "launcher = 'srun --mpi=pmix'", "queues itself again"),
        ("sudden", "partition = 'sudden'", "Slurm has queued this job again"),
        (
            "final",
            "partition = 'sudden'\nsbatch = ['--no-requeue']",
            "pre-empted, and Slurm does not",
        ),
    ] {
        cluster.submit_and_hold(out, &format!("{}{settings}", cluster.spread(1)));
        let nodes = cluster.nodes.len();
        cluster.answer(&format!("srun --partition=urgent --nodes={nodes} --cpus-per-task=4 true"));
        cluster.assert_finished(out);
        assert_says(&cluster.log(out), &[reason, "finished"]);
    }
}

#[test]
fn a_killed_rank_0_ends_its_allocation_at_once() {
    let cluster = Cluster::start();
    for (out, launcher) in [("mpirun", ""), ("srun", "launcher = 'srun --mpi=pmix'")] {
        cluster
            .submit_and_hold(out, &format!("{}{launcher}", cluster.spread(2)))
            .signal(Signal::SIGKILL);
        cluster.assert_finished(out);
        let log = cluster.log(out);
        // Only workers that no launcher has signalled wait that long.
        assert!(log.contains("allocation 2") && !log.contains("for 30 seconds"), "{log}");
    }
}

#[test]
fn workers_leave_a_dead_rank_0_and_wait_for_a_busy_one() {
    let cluster = Cluster::start();
    let nodes = cluster.nodes.len();
    // This rank 0 waits for its job file, as it would for a stalled disk.
    cluster.make_fifo("slow.toml");
    let busy = cluster
        .begin(&format!(r#"srun --mpi=pmix --nodes={nodes} -n2 "$RBIM" run slow.toml --out busy"#));
    let (mut job, stalled) = (cluster.await_reader("slow.toml"), Instant::now());

    // This launcher leaves the other ranks running when one dies.
    cluster.sandbox.write("endless.toml", ENDLESS_JOB);
    let line = format!(
        r#"salloc --nodes={nodes} -n2 mpirun --enable-recovery -n 2 "$RBIM" run endless.toml --out dead"#
    );
    let mut orphans = None;
    cluster.hold("dead", || orphans = Some(cluster.begin(&line))).signal(Signal::SIGKILL);
    orphans.unwrap().wait().says(&["rank 1 has heard nothing from rank 0 for 30 seconds"]);

    poll("the busy rank 0 has stalled for longer", 100, || {
        stalled.elapsed() > Duration::from_secs(33)
    });
    job.write_all(b"[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100").unwrap();
    drop(job);
    busy.wait().code(0).says(&["on 2 ranks"]);
}

#[test]
fn a_job_outlives_any_of_its_nodes() {
    let cluster = Cluster::start();
    let (first, last) = (&cluster.nodes[0], cluster.nodes.last().unwrap());
    // The first node has rank 0 and the batch script, so only Slurm can requeue the job then.
    for (out, node, option) in [("first", first, "--requeue"), ("last", last, "--no-requeue")] {
        let held =
            cluster.submit_and_hold(out, &format!("{}sbatch = ['{option}']", cluster.spread(1)));
        cluster.control("crash", &[node]).code(0);
        held.release();
        cluster.control("boot", &[node]).code(0);
        cluster.assert_finished(out);
        assert_eq!(cluster.log(out).matches("of them to compute").count(), 2);
    }
}
