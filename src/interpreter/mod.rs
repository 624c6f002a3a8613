//! Declarations set state; commands report on it.

mod cache;
mod calls;
mod case;
mod commands;
mod declare;
mod evaluate;
mod flow;
pub mod help;
mod lower;
mod methods;
mod names;
mod operators;
mod relation;
mod session;
mod settings;
mod state;
mod topics;

pub use session::{Flow, Mode, Session};

#[cfg(test)]
mod tests;
