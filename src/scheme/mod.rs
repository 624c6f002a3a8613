//! Three-point schemes. Each is one file that weights a node's row, and one line in [`SCHEMES`].
//!
//! A row is −ε·δ²U + Σ weight·(u_t + g), with g sampled at the node and its neighbours.

pub mod central;
pub mod compact;
pub mod fitted;
pub mod hybrid;
pub mod hybrid_upwind;
mod layer_compact;
mod upwind;

use crate::base::options::{About, Accepts, OptionSpec};

pub const RICHARDSON: OptionSpec =
    OptionSpec { name: "richardson", accepts: Accepts::Switch, help: "extrapolates from the bisected mesh" };
pub const SCHEME_OPTIONS: &[&OptionSpec] = &[&RICHARDSON];

pub static SCHEMES: &[&Scheme] = &[
    &central::SCHEME,
    &compact::SCHEME,
    &hybrid::SCHEME,
    &layer_compact::SCHEME,
    &upwind::SCHEME,
    &hybrid_upwind::SCHEME,
    &fitted::SCHEME,
];

pub struct Scheme {
    pub about: About,
    /// The ε-uniform order on a mesh that suits it, less logarithms.
    pub order: u32,
    /// What Richardson extrapolation adds to that.
    pub extrapolation_gain: u32,
    /// Whether a node changes its formula as the mesh is refined, which makes convergence uneven.
    pub switches: bool,
    /// Whether it averages over three nodes. Such a scheme cannot take convection; it measures
    /// lengths as ∫dx/p, and gets a helper node beside each flux condition.
    pub averages: bool,
    pub row: fn(&Site) -> Weights,
    /// The flux at an end or seam is a difference over one cell, corrected by the cell's width
    /// times these weights of u_t + g at that node and at its neighbour.
    pub half_row: fn(&HalfSite) -> [f64; 2],
}

/// What a scheme knows of one equation at an interior node.
pub struct Site {
    /// The widths l and r of the two cells.
    pub left: f64,
    pub right: f64,
    pub diffusion: f64,
    /// b at the left neighbour, the node and the right neighbour.
    pub speeds: [f64; 3],
    pub reaction: f64,
    /// Whether the equation has a term in its own component's u_x.
    pub convects: bool,
    /// Whether both cells lie in a layer part of the mesh.
    pub in_layer: bool,
    /// Whether γ·h_max²·max|a_kk + 2/Δt| ≤ ε: even the widest cell resolves the equation.
    pub resolved: bool,
}

/// The same for the one cell beside an end or seam.
pub struct HalfSite {
    /// b·h/ε, positive if the flow runs towards the node.
    pub peclet: f64,
    pub in_layer: bool,
    pub resolved: bool,
}

/// The difference that stands for u_x in a sample of g. At a seam it also picks the data's limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Backward,
    Central,
    Forward,
}

pub struct Weights {
    /// Of g at the left neighbour (forward), at the node (backward, central, forward), and at the
    /// right neighbour (backward).
    pub samples: [f64; 5],
    /// A factor on ε.
    pub fitting: f64,
}

impl Weights {
    const CENTRAL: Weights = Weights::average(0.0, 0.0);

    const fn average(left: f64, right: f64) -> Weights {
        Weights { samples: [left, 0.0, 1.0 - left - right, 0.0, right], fitting: 1.0 }
    }

    /// The difference on the side that the flow comes from, with a share of g taken at that neighbour.
    fn upstream(speed: f64, share: f64) -> Weights {
        let samples = match speed {
            0.0 => return Weights::CENTRAL,
            0.0.. => [share, 1.0 - share, 0.0, 0.0, 0.0],
            _ => [0.0, 0.0, 0.0, 1.0 - share, share],
        };
        Weights { samples, fitting: 1.0 }
    }
}
