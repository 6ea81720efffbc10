//! What a job's steps are granted, and what is done from inside an allocation.

use super::cluster::Cluster;
use crate::common::{assert_says, repository};

#[test]
fn every_node_gets_its_whole_share_and_the_digits_are_those_of_one_machine() {
    let cluster = Cluster::start();
    let nodes = cluster.nodes.len();
    // mpirun starts a step only for the other nodes. Each node's share is 4 CPUs and 2000 MB.
    for (out, launcher, step_nodes) in
        [("mpirun", "", nodes - 1), ("srun", "launcher = 'srun --mpi=pmix'", nodes)]
    {
        let held =
            cluster.submit_and_hold(out, &format!("{}threads = 2\n{launcher}", cluster.spread(2)));
        let steps = cluster.answer(&format!("scontrol show step {}", cluster.id(out)));
        held.release();
        let grant = format!("cpu={},mem={}M,node={step_nodes}", 4 * step_nodes, 2000 * step_nodes);
        assert_eq!(steps.contains(&grant), step_nodes > 0, "{steps}");
        cluster.assert_finished(out);
        assert_says(&cluster.log(out), &[&format!("on {} ranks", 2 * nodes), "finished"]);
    }
}

#[test]
fn a_job_submitted_from_inside_an_allocation_inherits_none_of_it() {
    let cluster = Cluster::start();
    cluster.sandbox.write("profile.toml", "tasks = 2\ntime = '1h'\nlauncher = 'srun --mpi=pmix'");
    cluster.sandbox.write(
        "inside.sh",
        r#"[[ $SLURM_PROCID == 0 ]] || exit 0
        export SRUN_CPUS_PER_TASK=2 SQUEUE_PARTITION=urgent
        SBATCH_TIMELIMIT=5 SBATCH_OUTPUT=elsewhere SBATCH_WAIT=1 \
            "$RBIM" submit job.toml --out submitted --cluster profile.toml
        sbatch --output=by-hand.out --ntasks=2 "$SCRIPT" job.toml by-hand
        sbatch --output=alone.out "$SCRIPT" job.toml alone"#,
    );
    // A step in an array's element, with sizes that the new jobs do not have.
    cluster.answer(
        "sbatch --array=7 --ntasks-per-node=2 --cpus-per-task=2 --mem=4000 \
         --wrap 'srun --mpi=pmix bash inside.sh'",
    );
    cluster.await_empty_queue();
    for (out, log, sizes) in [
        ("submitted", "submitted/slurm.log", "2 tasks of 1 threads"),
        ("by-hand", "by-hand.out", "2 tasks of 1 threads"),
        ("alone", "alone.out", "1 tasks of 1 threads"),
    ] {
        cluster.assert_finished(out);
        let log = cluster.text(log);
        assert!(log.contains(sizes) && !log.contains("allocation 2"), "{log}");
        assert!(!cluster.id(out).contains('_'));
    }
    let limit = format!("squeue -h --states=all --format=%l --jobs={}", cluster.id("submitted"));
    assert_eq!(cluster.answer(&limit), "1:00:00");
}

#[test]
fn an_interactive_shell_behaves_like_a_laptop() {
    let cluster = Cluster::start();
    cluster.sandbox.write("job.toml", "[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100");
    cluster.sandbox.write("endless.toml", crate::common::ENDLESS_JOB);
    cluster.sandbox.write(
        "typed.sh",
        r#"for run in 1 2; do "$RBIM" run job.toml --out "$1" 2>>"$1.out"; echo "status $?" >>"$1.out"; done
        "$RBIM" run endless.toml --out "$1-endless" &
        until grep -o '"cores":[1-9][0-9]*' "$1-endless/lock" >>"$1.out"; do sleep 0.1; done
        kill $!; wait
        mpirun --oversubscribe -n 2 "$RBIM" run job.toml --out "$1" 2>>"$1.out" </dev/null"#,
    );
    let cores = format!("\"cores\":{}", std::thread::available_parallelism().unwrap());
    let session = |options: &str, typed: &str| {
        let keys = format!("HISTFILE=; {typed}; exit\n");
        cluster.at_terminal(&format!("srun {options} --pty bash --norc"), &keys);
    };
    for (out, options) in [("plain", "-n4"), ("pmix", "-n4 --mpi=pmix"), ("one", "-n1 --mpi=pmix")]
    {
        session(options, &format!("source typed.sh {out}"));
        let log = cluster.text(&format!("{out}.out"));
        assert_eq!(log.matches("on 1 rank ").count(), 2, "{log}");
        assert_eq!(log.matches("status 0").count(), 2, "{log}");
        assert_says(&log, &[&cores, "on 2 ranks"]);
    }

    // A script that all tasks run is a launch: with a terminal, or from an interactive shell.
    cluster.sandbox.write("task.sh", r#""$RBIM" run job.toml --out "$1" 2>>"$1.out"; exit"#);
    cluster.at_terminal("srun -n2 --mpi=pmix --pty bash task.sh terminal", "");
    session("-n2", "srun --overlap -n2 --mpi=pmix bash task.sh nested </dev/null");
    for log in ["terminal.out", "nested.out"] {
        assert_says(&cluster.text(log), &["on 2 ranks", "done"]);
    }
}

#[test]
fn the_shipped_profiles_make_scripts_that_slurm_accepts() {
    let cluster = Cluster::start();
    let dry_run = |options: &str| {
        cluster.shell(&format!(r#""$RBIM" submit job.toml --out out --dry-run {options}"#)).code(0)
    };
    for (profile, launcher) in [
        ("openmpi", "(mpirun --bind-to"),
        ("mpich", "(srun '--mpi=pmi2')"),
        ("intelmpi", "(mpirun)"),
    ] {
        let file = repository(&format!("configs/{profile}.toml"));
        let script = dry_run(&format!("--cluster '{file}'")).stdout;
        assert_says(&script, &[&format!("launcher={launcher}"), "--time=4:00:00"]);
        assert!(!cluster.sandbox.path("out").exists());
        cluster.sandbox.write("script", script);
        cluster.answer("sbatch --test-only script");
    }
    assert_says(&dry_run("--time 4:00").says(&["as 4 minutes", "4h"]).stdout, &["--time=4:00\n"]);
    cluster.submit("out", "partition = 'elsewhere'").code(1).says(&["sbatch refused", "partition"]);
}
