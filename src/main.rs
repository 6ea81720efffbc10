//! The `rbim` program.

fn main() -> std::process::ExitCode {
    rbim::main()
}
