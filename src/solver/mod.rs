//! Chooses a method, assembles its equations, and marches.
//!
//! [`operator`] holds the one discretisation. [`newton`] can step any problem with it; [`lanes`]
//! takes the same steps with everything constant hoisted, for several problems at once.

mod lanes;
mod load;
mod method;
mod newton;
mod operator;
mod profile;
mod rounding;
mod run;
mod setup;
mod sides;
mod steady;
mod stencil;
mod system;

pub use method::{Choice, MeshChoice, Method, Purpose, Wishes};
pub use operator::Operator;
pub use profile::Profile;
pub use run::{Run, profiles_at, with_pivoting_if_needed};
pub use setup::{Case, Setup};

#[cfg(test)]
mod tests;
