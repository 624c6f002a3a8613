//! What is measured of solves: errors, spectra and hypotheses; and a sweep's cells, run on threads.

mod batch;
mod cautions;
mod corners;
mod errors;
mod exact;
mod hypotheses;
mod powers;
mod quantity;
mod resolution;
mod spectrum;
mod tolerance;
mod transition;

pub use batch::answer_all;
pub use cautions::Caution;
pub use errors::{By, ERROR, ErrorMeasure};
pub use hypotheses::{Verdict, hypotheses};
pub use quantity::{Answer, Job, Quantity};
pub use spectrum::Extreme;
pub use tolerance::{Refined, solve_within};

#[cfg(test)]
mod tests;
