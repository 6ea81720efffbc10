//! A Slurm whose commands fail, or whose answers mislead.

use super::cluster::Cluster;
use crate::common::assert_says;

const TIME_OUT: &str = "echo 'error: Socket timed out on send/recv operation' >&2; exit 1";

#[test]
fn a_failing_squeue_neither_ends_a_campaign_nor_doubles_it() {
    let cluster = Cluster::start();
    // Of every three calls to scontrol, one times out, one says nothing, and one adds a site's line.
    cluster.wrap(
        "scontrol",
        &format!(
            r#"echo >>calls
            case $(($(wc -l <calls) % 3)) in 1) {TIME_OUT} ;; 2) exit 0 ;; esac
            echo 'NOTICE'; real "$@""#
        ),
    );
    cluster.wrap("squeue", &format!(r#"[[ ! -e $here/busy ]] || {{ {TIME_OUT}; }}; real "$@""#));
    let held = cluster.hold("out", || {
        cluster.submit("out", "time = '20m'").code(0);
        cluster.sandbox.write("busy", "");
    });
    for _ in 0..3 {
        cluster.submit("out", "").code(1).says(&["in use by Slurm job 1"]);
    }
    assert!(!cluster.log("out").contains("does not answer"));
    cluster.warn("out", &held);
    cluster.await_text("out/slurm.log", "finished");
    std::fs::remove_file(cluster.sandbox.path("busy")).unwrap();
    cluster.assert_finished("out");
}

#[test]
fn a_successor_that_was_queued_without_an_answer_is_not_queued_twice() {
    let cluster = Cluster::start();
    // This is how Slurm 26.05 shows a job that shares its nodes.
    cluster
        .wrap("scontrol", r#"real "$@" | sed 's/OverSubscribe=OK/OverSubscribe=NO Exclusive=NO/'"#);
    let held = cluster.hold("out", || {
        cluster.answer(r#"SQUEUE_PARTITION=urgent sbatch --no-requeue "$SCRIPT" job.toml out"#);
    });
    let status =
        cluster.answer(r#"SQUEUE_PARTITION=urgent SQUEUE_USERS=nobody "$RBIM" status out"#);
    assert_says(&status, &["Slurm job 1: RUNNING"]);
    cluster.wrap("sbatch", &format!(r#"real "$@" >/dev/null; {TIME_OUT}"#));
    cluster.warn("out", &held);
    cluster.assert_finished("out");
    assert_eq!(cluster.answer("squeue -h --states=all --sort=i --format=%i"), "1\n2");
    assert_says(&cluster.text("slurm-1.out"), &["timed out", "submitted job 2"]);
    assert_says(&cluster.text("slurm-2.out"), &["finished"]);
    assert_eq!(cluster.answer("squeue -h --states=all --format=%h"), "OK\nOK");
}

/// Real clusters of this kind need an accounting database, so wrappers stand in for the second one.
#[test]
fn a_job_on_another_cluster_is_looked_for_there() {
    let cluster = Cluster::start();
    cluster.wrap("sbatch", r#"echo "$(real --hold "$@");far""#);
    for program in ["squeue", "scontrol"] {
        cluster.wrap(
            program,
            r#"[[ $1 != --clusters=far ]] || { echo 'CLUSTER: far'; real "${@:2}"; exit; }
            [[ $* != 'show config' ]] || { real "$@"; exit; }
            echo 'error: Invalid job id specified' >&2; exit 1"#,
        );
    }
    cluster.submit("out", "").code(0);
    assert_eq!(cluster.id("out"), "1");
    assert_says(&cluster.answer(r#""$RBIM" status out"#), &["job 1 on cluster far: PENDING"]);
    cluster.submit("out", "").code(1).says(&["already queued", "scancel --clusters=far 1"]);

    // Version 0.1.0 noted no cluster. That job is looked for here, where it is unknown.
    std::fs::remove_file(cluster.sandbox.path("out/slurm.cluster")).unwrap();
    assert_says(&cluster.answer(r#""$RBIM" status out"#), &["job 1: no longer in the queue"]);
}
