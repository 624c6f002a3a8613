//! x
mod base;
mod cli;
mod expr;
mod interpreter;
mod linalg;
mod mesh;
mod problem;
mod report;
mod scheme;
mod solver;
mod stepper;
mod study;
mod syntax;
#[cfg(test)]
mod testing;

/// Runs the `spp` command on the process's arguments.
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
