//! The stretch between two neighbouring ends or interior points, and ways to place nodes on it.

use crate::base::error::{Fault, Result};
use crate::base::options::Options;

#[derive(Clone, Debug)]
pub struct Grading {
    /// σ₀·w for each distinct scale, ascending.
    pub depths: Vec<f64>,
    /// The least width that a layer here may have.
    pub thinnest: f64,
}

pub struct Segment<'a> {
    pub length: f64,
    pub cells: usize,
    /// N, the cells of the whole mesh.
    pub total: f64,
    /// The layer at each end.
    pub layers: [Option<Grading>; 2],
    pub options: &'a Options,
}

/// Nodes as distances from the nearer end, so that neither layer is lost to rounding.
#[derive(Default)]
pub struct Nodes {
    /// From each end, starting with 0. One cell lies between the last of one and the last of the other.
    pub distances: [Vec<f64>; 2],
    pub layer_cells: [usize; 2],
    pub remark: Option<String>,
}

/// The part of a segment that one layer grades: all of it, or half if both ends have a layer.
#[derive(Clone, Copy)]
pub struct Reach {
    pub length: f64,
    /// The fraction of the segment: 1 or 1/2.
    pub share: f64,
}

impl Segment<'_> {
    pub fn reach(&self) -> Reach {
        let share = if self.layers.iter().all(Option::is_some) { 0.5 } else { 1.0 };
        Reach { length: share * self.length, share }
    }

    /// ⌈N/4⌉ for two layers, ⌈N/2⌉ for one.
    pub fn layer_cells(&self) -> usize {
        (0.5 * self.reach().share * self.cells as f64).ceil() as usize
    }

    pub fn uniform(&self) -> Nodes {
        self.with_uniform_middle([vec![0.0], vec![0.0]])
    }

    /// Joins the layer parts with equal cells.
    pub fn with_uniform_middle(&self, mut distances: [Vec<f64>; 2]) -> Nodes {
        let layer_cells = [0, 1].map(|end| distances[end].len() - 1);
        let extents = [0, 1].map(|end| distances[end][layer_cells[end]]);
        let middle_cells = self.cells - layer_cells[0] - layer_cells[1];
        let width = (self.length - extents[0] - extents[1]) / middle_cells as f64;
        for (end, count) in [middle_cells / 2, (middle_cells - 1) / 2].into_iter().enumerate() {
            distances[end].extend((1..=count).map(|i| extents[end] + i as f64 * width));
        }
        Nodes { distances, layer_cells, remark: None }
    }

    /// Places nodes by a generating function from s in [0, 1] to a distance in [0, reach].
    pub fn generated<F: Fn(f64) -> f64>(&self, function: impl Fn(&Grading) -> Result<F>) -> Result<Nodes> {
        let counts = match &self.layers {
            [None, None] => return Ok(self.uniform()),
            [Some(_), None] => [self.cells - 1, 0],
            [None, Some(_)] => [0, self.cells - 1],
            [Some(_), Some(_)] => [self.cells / 2, (self.cells - 1) / 2],
        };
        let mut nodes = Nodes { distances: [vec![0.0], vec![0.0]], ..Nodes::default() };
        let cells_in_reach = self.reach().share * self.cells as f64;
        for (end, layer) in self.layers.iter().enumerate() {
            let Some(layer) = layer else { continue };
            let function = function(layer)?;
            nodes.distances[end].extend((1..=counts[end]).map(|i| function(i as f64 / cells_in_reach)));
            nodes.layer_cells[end] = self.layer_cells().min(counts[end]);
        }
        Ok(nodes)
    }

    /// The same from a function for one scale. With several, the density of nodes is their mean.
    pub fn generated_by_scale<F: Fn(f64) -> f64>(&self, function: impl Fn(f64) -> F) -> Result<Nodes> {
        self.generated(|layer| {
            self.check_room(layer)?;
            let functions: Vec<F> = layer.depths.iter().map(|&depth| function(depth)).collect();
            let table = (functions.len() > 1)
                .then(|| mean_inverse(&functions, self.reach().share * self.cells as f64));
            Ok(move |s: f64| {
                table.as_ref().map_or_else(
                    || functions[0](s),
                    |(s_values, x_values)| interpolate(s_values, x_values, s),
                )
            })
        })
    }

    pub fn check_room(&self, layer: &Grading) -> Result<()> {
        match layer.depths.len() {
            count if count <= self.layer_cells() => Ok(()),
            count => Err(Fault::new(format!("N = {} is too small for {count} nested layers", self.total))
                .help("raise N, or use `mesh logarithmic`, which takes any number of scales")),
        }
    }
}

fn interpolate(from: &[f64], to: &[f64], at: f64) -> f64 {
    let i = from.partition_point(|value| *value <= at).clamp(1, from.len() - 1);
    to[i - 1] + (to[i] - to[i - 1]) * ((at - from[i - 1]) / (from[i] - from[i - 1]))
}

/// The mean s(x) of the functions' inverses, as a table over the nodes of them all.
fn mean_inverse(functions: &[impl Fn(f64) -> f64], cells: f64) -> (Vec<f64>, Vec<f64>) {
    let s_values: Vec<f64> = (0..=cells.ceil() as usize).map(|i| (i as f64 / cells).min(1.0)).collect();
    let meshes: Vec<Vec<f64>> = functions.iter().map(|f| s_values.iter().map(|&s| f(s)).collect()).collect();
    let mut all = meshes.concat();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|a, b| *a <= *b * (1.0 + 1e-12));
    let mean = |&x: &f64| {
        meshes.iter().map(|mesh| interpolate(mesh, &s_values, x)).sum::<f64>() / meshes.len() as f64
    };
    (all.iter().map(mean).collect(), all)
}
