//! `rbim completions`

use clap_complete::Shell;

use super::output;
use crate::error::Result;

pub const EXAMPLES: &str = "Add the line for your shell to its start-up file:
  ~/.bashrc                    eval \"$(rbim completions bash)\"
  ~/.zshrc, after compinit     eval \"$(rbim completions zsh)\"
  ~/.config/fish/config.fish   rbim completions fish | source";

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

pub fn main(arguments: &Arguments, mut program: clap::Command) -> Result<()> {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut program, "rbim", &mut script);
    output::print(|out| out.write_all(&script))
}
