//! The examples in the help, and the completions.

use crate::common::{Running, Sandbox};

#[test]
fn the_job_in_the_help_of_run_is_a_valid_one() {
    let sandbox = Sandbox::new();
    let help = sandbox.rbim(&["run", "--help"]).code(0).stdout;
    let job = &help[help.find("[[scan]]").unwrap()..help.find("Then:").unwrap()];
    sandbox.write("job.toml", job);
    let plan = sandbox.rbim(&["plan", "job.toml"]).code(0).stdout;
    assert!(plan.contains("18 tasks") && plan.contains("Nishimori line"), "{plan}");
}

#[test]
fn bash_completes_commands_options_and_measures() {
    let sandbox = Sandbox::new();
    sandbox.write("rbim.bash", sandbox.rbim(&["completions", "bash"]).code(0).stdout);
    let complete = |words: &str| {
        let script = format!(
            "source rbim.bash; COMP_WORDS=(rbim {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _rbim rbim \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[*]}}\""
        );
        Running::start(sandbox.command("bash", &["-c", &script])).wait().code(0).stdout
    };
    assert_eq!(complete("pl"), "plan plot\n");
    assert_eq!(complete("show --sp"), "--spectra\n");
    assert_eq!(complete("plot --measure ch"), "chain\n");
    for shell in ["zsh", "fish"] {
        assert!(sandbox.rbim(&["completions", shell]).code(0).stdout.contains("spectra"));
    }
    sandbox.rbim(&["completions", "csh"]).code(2).says(&["bash"]);
}
