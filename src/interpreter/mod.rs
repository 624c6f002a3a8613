//! Declarations set state; commands report on it.

mod calls;
mod case;
mod commands;
mod declare;
mod evaluate;
pub mod help;
mod lower;
mod methods;
mod names;
mod relation;
mod session;
mod state;

pub use session::{Flow, Mode, Session};

#[cfg(test)]
mod tests;
