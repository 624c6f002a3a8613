//! A solver for singularly perturbed differential equations in one space dimension.
//!
//! There are two ways in. [`run`] takes a script in the spp language and gives its results as data.
//! [`Problem`] states a linear system with Rust closures; [`Problem::solve`] solves it, and
//! [`error_table`] tabulates its errors over ε and N.

// Each module uses only those above it; docs/architecture.md says what each does.
mod base;

mod syntax;

mod expr;

mod linalg;

mod problem;

mod mesh;
mod scheme;
mod stepper;

mod solver;

mod study;

mod report;

mod interpreter;

mod cli;
mod library;

#[cfg(test)]
mod testing;

pub use library::{
    Coefficient, Condition, Equation, Error, Problem, Report, Solution, Table, error_table, run,
};

/// Runs the `spp` command on the process's arguments. The binary calls it; it is not part of the API.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
