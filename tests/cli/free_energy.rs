//! `measure = "free-energy"`, from a job to a table.

use crate::common::Sandbox;

/// The first scan has a full block and a part of one. The others leave the measure to rbim.
const JOB: &str = "
[[scan]]
measure = 'free-energy'
M = 4
p = 0.1093
T = 'nishimori'
L = 17000001

[[scan]]
lattice = 'triangular'
disorder = 'gaussian'
sigma = 1.2
erasure = [0, 0.1]
M = 12
T = ['nishimori', 0.7]
L = 30000
seed = [1, 2]
";

fn csv(sandbox: &Sandbox, input: &str) -> String {
    sandbox.rbim(&["show", input, "--measure", "free-energy", "--format", "csv"]).code(0).stdout
}

#[test]
fn a_job_gives_the_same_digits_on_threads_and_ranks_and_when_it_is_extended_or_collected() {
    let sandbox = Sandbox::with_job(JOB);
    sandbox.start("straight", &["--threads", "1"]).wait().code(0);
    let straight = csv(&sandbox, "straight");
    let values = "free_energy signed_epsilon1 inv_xi inv_xi_disorder inv_xi_spin plain_free_energy \
                  plain_inv_xi_disorder";
    let values: Vec<_> = values.split(' ').map(|name| format!("{name},{name}_err")).collect();
    assert!(straight.contains(&format!(",T,M,L,chi,{},", values.join(","))), "{straight}");
    assert_eq!(csv(&sandbox, "straight/results.h5"), straight);

    sandbox.write("short.toml", JOB.replace("17000001", "16777999").replace("[1, 2]", "1"));
    sandbox.rbim(&["run", "short.toml", "--out", "out"]).code(0);
    sandbox.rbim(&["collect", "out", "straight", "--out", "all.h5"]).code(0);
    assert_eq!(csv(&sandbox, "all.h5"), straight);

    sandbox
        .start_on_ranks(2, "out", &["--threads", "2"])
        .wait()
        .code(0)
        .says(&["computed 5 blocks"]);
    assert_eq!(csv(&sandbox, "out"), straight);
}

#[test]
fn plan_says_where_digits_may_run_out() {
    for (keys, note) in [
        ("M = 16; T = 'nishimori'", None),
        ("M = 128; T = 1.2; erasure = 0.1", None),
        ("M = 32; T = 0.2", Some("104 bits may be too few")),
    ] {
        let job = format!("[[scan]]; measure = 'free-energy'; p = 0.1; L = 1e6; {keys}");
        let plan = Sandbox::with_job(&job.replace("; ", "\n")).rbim(&["plan", "job.toml"]).code(0);
        let notes: Vec<_> = plan.stdout.lines().filter(|line| line.starts_with("note")).collect();
        assert!(plan.stdout.contains("core-hours") && notes.len() == usize::from(note.is_some()));
        assert!(note.is_none_or(|note| notes[0].contains(note)), "{notes:?}");
    }
}

#[test]
fn a_wide_block_that_was_swept_by_rows_agrees_with_its_better_estimate_and_pools() {
    let fixture = |name| crate::common::repository(&format!("tests/fixtures/by-rows/{name}"));
    let (job, old) = (std::fs::read_to_string(fixture("job.toml")).unwrap(), fixture("results.h5"));
    let sandbox = Sandbox::with_job(&format!("{job}seed = [1, 2]"));
    sandbox.run("both");
    sandbox.write("job.toml", &job);
    sandbox.run("new");
    let [old_row, new_row] = [&*old, "new"].map(|input| sandbox.rows(input).swap_remove(0));
    let difference = |column| {
        (crate::common::number(&old_row, column) - crate::common::number(&new_row, column)).abs()
    };
    assert!(difference("plain_inv_xi_disorder") < 2e-6 && difference("inv_xi_disorder") > 2e-5);

    sandbox.rbim(&["collect", &old, "both", "--out", "all.h5"]).code(0);
    assert_eq!(sandbox.rows("all.h5")[0]["L"], 2 * 12288);
}
