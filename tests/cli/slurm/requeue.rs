//! How a campaign gets from one allocation to the next, and how it ends.

use super::cluster::Cluster;
use crate::common::{ENDLESS_JOB, GOAL_JOB, MIXED_JOB, RBIM, assert_says, poll};

#[test]
fn a_warned_job_requeues_itself_and_ends_with_the_same_digits() {
    let cluster = Cluster::start();
    let out = r#"it's "my" $HOME `id` 100%j %a; #1"#;
    // Like Intel's mpirun, this one is a shell script, which USR1 would kill.
    cluster.wrap("mpirun", r#"real "$@"; exit"#);
    let name = r#"a "b" $(c) 'd' TimeLimit=00:00:01"#;
    let profile = format!("{}time = '20m'\nname = '''{name}'''", cluster.spread(2));
    let held = cluster.hold(out, || {
        cluster.submit(out, &profile).code(0);
        cluster.sandbox.write("job.toml", "spoilt after submitting");
    });
    assert_eq!(cluster.answer("squeue -h --format=%j"), name);
    let status = cluster.control("run", &[RBIM, "status", out]).code(0).stdout;
    assert_says(&status, &["Slurm job 1: RUNNING"]);
    cluster.sandbox.write("job.toml", MIXED_JOB);
    cluster.submit(out, "").code(1).says(&["Slurm job 1", "already queued"]);
    cluster.warn(out, &held);

    cluster.assert_finished(out);
    assert_says(&cluster.log(out), &["stopped by the stop file", "(status 75)", "allocation 2"]);
    cluster.submit(out, "").code(0).says(&["nothing was submitted"]);
}

#[test]
fn a_job_with_goals_goes_on_in_its_next_allocation() {
    let cluster = Cluster::start();
    cluster.sandbox.write("job.toml", GOAL_JOB);
    let held = cluster.submit_and_hold("out", &format!("{}time = '20m'", cluster.spread(2)));
    cluster.warn("out", &held);
    cluster.await_empty_queue();
    assert_says(&cluster.log("out"), &["(status 75)", "allocation 2", "met its goal"]);
    assert_eq!(cluster.sandbox.digits("out/results.h5"), cluster.sandbox.straight_digits());
    cluster.submit("out", "").code(0).says(&["nothing was submitted"]);
}

#[test]
fn a_successor_keeps_the_options_of_a_script_that_was_used_by_hand() {
    let cluster = Cluster::start();
    let nodes = cluster.nodes.len();
    let line = format!(
        "RBIM_LAUNCHER='srun --mpi=pmix' sbatch --no-requeue --nodes={nodes} --ntasks-per-node=2 \
         --cpus-per-task=2 --mem=3000 --constraint=fast --exclusive --partition=sudden --time=30 \
         --job-name='my run' --comment='a b=c' --nice=3 -o 'log %j.out' -e 'errors %j.out' \
         \"$SCRIPT\" job.toml out"
    );
    cluster.warn("out", &cluster.hold("out", || drop(cluster.answer(&line))));
    cluster.assert_finished("out");
    assert_eq!(cluster.id("out"), "2");
    let fields = "Name,Partition,TimeLimit,NumNodes,NumTasks,cpus-per-task,NTPerNode,MinMemory,\
        Feature,OverSubscribe,Comment,Nice,Requeue,STDOUT:200,STDERR:200";
    let options = |id| cluster.answer(&format!("squeue -h --states=all --Format={fields} -j {id}"));
    assert_eq!(options(2), options(1));
    // When rank 0 exits with 75, srun must report that, and not the status of ranks that it killed.
    assert_says(&cluster.text("errors 1.out"), &["(status 75)"]);
    assert_says(&cluster.text("errors 2.out"), &["of 2 threads", "finished"]);
}

#[test]
fn an_arrays_last_element_goes_on_without_disturbing_the_others() {
    let cluster = Cluster::start();
    for (name, option) in [("requeued", "--requeue"), ("succeeded", "--no-requeue")] {
        cluster.sandbox.write("job-1.toml", ENDLESS_JOB);
        cluster.sandbox.write("job-2.toml", MIXED_JOB);
        let array = cluster.answer(&format!(
            "sbatch --parsable --hold --array=1-2 {option} -o {name}-%a.out \
             \"$SCRIPT\" job-%a.toml {name}-%a"
        ));
        let [sibling, last] = [1, 2].map(|index| format!("{name}-{index}"));
        let release = |index| drop(cluster.answer(&format!("scontrol release {array}_{index}")));
        cluster.hold(&sibling, || release(1));
        let held = cluster.hold(&last, || release(2));
        assert_eq!(held.variable("SLURM_JOB_ID"), Some(array.clone()));
        cluster.warn(&last, &held);

        cluster.await_text(&format!("{last}.out"), "finished");
        let status = cluster.answer(&format!(r#""$RBIM" status {sibling}"#));
        assert_says(&status, &[&format!("Slurm job {array}_1: RUNNING")]);
        assert_eq!(cluster.text(&format!("{sibling}.out")).matches("allocation").count(), 1);
        cluster.answer(&format!("scancel {array}_1"));
        cluster.assert_finished(&last);
    }
}

/// Slurm's shortest time limit is a minute, so three jobs wait it out together.
#[test]
fn time_limits_are_survived_and_scancel_is_final() {
    let cluster = Cluster::start();
    let [punctual, uninformed, late] = [r"back\slash", "uninformed", "late"];
    cluster.wrap("scontrol", r#"[[ -e silent ]] && exit 1; real "$@""#);
    cluster.sandbox.write("uninformed/silent", "");
    cluster.sandbox.write("job.toml", ENDLESS_JOB);
    // While they are held, they use no CPU.
    let held = [late, punctual, uninformed].map(|out| cluster.submit_and_hold(out, "time = '1m'"));
    std::fs::remove_file(cluster.sandbox.path("uninformed/silent")).unwrap();

    for (out, held) in [(punctual, &held[1]), (uninformed, &held[2])] {
        let used = format!("squeue -h --states=all --format=%M --jobs={}", cluster.id(out));
        poll("ten seconds are left", 1000, || cluster.answer(&used).as_str() >= "0:50");
        held.release();
        cluster.await_text(&format!("{out}/slurm.log"), "stopped by");
    }
    assert_says(&cluster.log(punctual), &["stopped by the time limit"]);
    assert_says(&cluster.log(uninformed), &["Slurm does not answer", "the time limit is 00:01:00"]);

    for out in [punctual, uninformed, late] {
        let log = format!("{out}/slurm.log");
        poll("a second allocation computes", 50, || {
            cluster.text(&log).matches("of them to compute").count() > 1
        });
        cluster.answer(&format!("scancel {}", cluster.id(out)));
    }
    cluster.await_empty_queue();
    assert_says(&cluster.log(late), &["the time limit came before rbim had stopped"]);
    for out in [punctual, uninformed, late] {
        assert_says(&cluster.control("run", &[RBIM, "status", out]).stdout, &["CANCELLED"]);
        assert_says(&cluster.log(out), &["cancelled; submitting"]);
        let results = format!("{out}/results.h5");
        assert_eq!(cluster.sandbox.digits(out), cluster.sandbox.digits(&results));
    }
}

#[test]
fn a_job_that_cannot_go_on_fails_and_says_why() {
    let cluster = Cluster::start();
    let no_progress = "3 allocations in a row made no progress";
    let submit = |out, launcher: &str| {
        let profile = format!("tasks = 2\nlauncher = '{launcher}'\nsbatch = ['--no-requeue']");
        cluster.submit(out, &profile).code(0);
    };
    submit("foreign", "srun --mpi=none");
    // It starts nothing, and reports success.
    submit("liar", "true");
    submit("absent", "no-such-launcher");
    cluster.answer(r#"RBIM=/no/rbim sbatch -o lost.out "$SCRIPT" job.toml lost"#);
    cluster.sandbox.write("bad.toml", "[[scan]]\nMM = 4");
    cluster.answer(r#"sbatch --ntasks=2 -o bad.out "$SCRIPT" bad.toml bad"#);
    cluster.await_empty_queue();
    assert_says(&cluster.log("foreign"), &["each is alone as rank 0 of 1", no_progress]);
    assert_says(&cluster.log("liar"), &["the launcher returned 0", no_progress]);
    assert_says(&cluster.text("bad.out"), &["unknown key", "refused its input"]);
    assert_says(&cluster.text("lost.out"), &["does not start here"]);
    assert_says(&cluster.log("absent"), &["could not be started"]);
    assert_eq!(cluster.log("absent").matches("allocation").count(), 1);
    for out in ["foreign", "liar", "bad", "absent"] {
        assert_eq!(cluster.state(out), "FAILED");
    }
}
