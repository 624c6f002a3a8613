//! What every stage shares: errors, limits, interruption and the spelling of numbers.

pub mod control;
pub mod error;
pub mod limits;
pub mod number;
pub mod options;
pub mod point;
