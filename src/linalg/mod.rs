//! Block tridiagonal systems: their factors, and sweeps over scalars or vector lanes.

mod arnoldi;
mod band;
mod block_lu;
mod blocks;
mod folded;
mod sweep;

pub use arnoldi::{Complex, complex_eigenvalues, ritz_values};
pub use band::BandLu;
pub use block_lu::BlockLu;
pub use blocks::{BlockTridiagonal, LOWER, OWN, UPPER};
pub use folded::{Fold, LaneVector, MOST_LANES};
pub use sweep::{Sweep, Update};

#[cfg(test)]
mod tests;
