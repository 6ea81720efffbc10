//! Input without end, and sizes that a file merely declares, are refused within 2 GB of memory.

use crate::common::{Ended, RBIM, Running, Sandbox};

/// Runs `rbim` with `arguments` on the output of the shell command `source`.
fn fed(source: &str, arguments: &str) -> Ended {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 100");
    let script = format!("ulimit -v 2000000; {{ {source}; }} | \"$0\" {arguments}");
    Running::start(sandbox.command("bash", &["-c", &script, RBIM])).wait()
}

const EXACT: &str = "exact - --T 1";
const SCALING: &str = "analyze scaling /dev/stdin";
const PLAN: &str = "plan /dev/stdin";
const SUBMIT: &str = "submit job.toml --out out --cluster /dev/stdin";

#[test]
fn an_endless_line_is_refused_by_every_reader() {
    for arguments in [EXACT, SCALING, PLAN, SUBMIT] {
        fed("tr '\\0' , < /dev/zero", arguments).code(2).says(&["MB"]);
        fed("cat /dev/zero", arguments).code(2);
    }
}

#[test]
fn endless_lines_are_refused() {
    for (line, arguments, cause) in [
        ("a title", EXACT, "no row of numbers"),
        ("", EXACT, "no row of numbers"),
        ("0 0 1 1", EXACT, "repeated"),
        ("8,0.1,1,0.1", SCALING, "limit"),
        ("[[scan]]", PLAN, "16 MB"),
    ] {
        fed(&format!("yes '{line}'"), arguments).code(2).says(&[cause]);
    }
}

#[test]
fn settings_too_many_to_hold_are_refused() {
    for item in ["1,", "{a=1},", "[],"] {
        let source = format!("echo -n 'x = ['; yes '{item}' | tr -d '\\n' | head -c 16000000");
        fed(&source, PLAN).code(2).says(&["line 1", "too many"]);
    }
}

#[test]
fn declared_sizes_cost_nothing() {
    for (text, cause) in [
        ("1e12 1\n1 2 1", "limit"),
        ("4000000 1\n1 2 1", "only 1 bond"),
        ("2 1e18\n1 2 1", "promises"),
        ("1 1e16 1", "limit"),
        ("1e9 1e9\n0 0 E 1", "limit"),
        ("500 8000\n0 0 E 1", "only 1 bond"),
        ("0 0 1 1\n3999999 511 1 1", "missing"),
    ] {
        fed(&format!("echo '{text}'"), EXACT).code(2).says(&["line", cause]);
    }
    fed("echo '1 4000000 1'", EXACT).code(0).says(&["2 sites and 1 bond"]);
}
