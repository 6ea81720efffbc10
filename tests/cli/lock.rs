//! System locks that outlive their run, as a dead node's do on some cluster file systems.

use std::fs::File;

use nix::sys::signal::Signal;

use crate::common::{ENDLESS_JOB, Sandbox, signal};

const CHECKING: &str = "is still alive";

fn lock_of(host: &str, pid: u32) -> String {
    let fields = r#""started":1,"beat":1,"system_lock":true,"cores":1"#;
    format!("{:511}\n", format!(r#"{{"host":"{host}","pid":{pid},{fields}}}"#))
}

#[test]
fn a_dead_nodes_system_lock_holds_up_only_the_first_run() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100");
    let host = gethostname::gethostname().into_string().unwrap();
    let cases = [
        ("dead", lock_of("node17", 1)),
        // This machine before a reboot. Another process has that number now.
        ("rebooted", lock_of(&host, 1)),
        // As version 0.1.0 leaves it after taking over.
        ("emptied", String::new()),
    ];
    std::thread::scope(|scope| {
        for (out, contents) in &cases {
            let sandbox = &sandbox;
            scope.spawn(move || {
                sandbox.write(&format!("{out}/lock"), contents);
                let held = File::open(sandbox.path(format!("{out}/lock"))).unwrap();
                held.lock().unwrap();
                assert!(sandbox.run(out).contains(CHECKING), "{out}");
                assert!(!sandbox.run(out).contains(CHECKING), "{out}");
            });
        }
    });
}

#[test]
fn a_suspended_run_keeps_its_folder_unless_another_has_been_there() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let running = sandbox.start("out", &["--threads", "1"]);
    sandbox.await_progress("out", 1);
    signal(running.pid(), Signal::SIGSTOP);
    let rival = sandbox.start("out", &["--time-limit", "0s"]).wait();
    // What a run on another node leaves, when it has taken over and finished.
    std::fs::remove_file(sandbox.path("out/lock")).unwrap();
    sandbox.write("out/lock", "");
    running.end_with(Signal::SIGCONT).code(1).says(&["took this one for dead"]);
    rival.code(1).says(&["in use"]);
}
