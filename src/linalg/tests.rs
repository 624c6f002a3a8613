use super::*;
use crate::base::control::Control;
use crate::base::error::Kind;
use crate::testing::{levels, seeded};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed | 1;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

fn random_matrix(
    size: usize,
    nodes: usize,
    diagonal: f64,
    next: &mut impl FnMut() -> f64,
) -> BlockTridiagonal {
    let mut matrix = BlockTridiagonal::zeros(size, nodes);
    matrix.entries.fill_with(next);
    matrix.entries[..size * size].fill(0.0);
    matrix.entries[(3 * nodes - 1) * size * size..].fill(0.0);
    for (node, k) in (0..nodes).flat_map(|node| (0..size).map(move |k| (node, k))) {
        *matrix.entry(node, OWN, k, k) += diagonal;
    }
    matrix
}

fn dense_solution(matrix: &BlockTridiagonal, right: &[f64]) -> DVector<f64> {
    let mut dense = DMatrix::zeros(right.len(), right.len());
    matrix.nonzeros().for_each(|(row, column, value)| dense[(row, column)] = value);
    dense.full_piv_lu().solve(&DVector::from_column_slice(right)).unwrap()
}

fn distance(got: &[f64], want: &DVector<f64>) -> f64 {
    (DVector::from_column_slice(got) - want).norm() / want.norm()
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn block_elimination_agrees_with_a_dense_solve(size in 1..8usize, nodes in 3..12usize, seed: u64) {
        let mut next = noise(seed);
        let matrix = random_matrix(size, nodes, 3.0 * size as f64 + 1.0, &mut next);
        let mut values: Vec<f64> = (0..size * nodes).map(|_| next()).collect();
        let want = dense_solution(&matrix, &values);
        let middle = 1 + seed as usize % (nodes - 2);
        BlockLu::new(matrix, middle, &Control::default()).unwrap().solve(&mut values);
        prop_assert!(distance(&values, &want) < 1e-13);
    }

    #[test]
    fn the_band_solve_agrees_with_a_dense_solve_without_dominance(size in 1..5usize, nodes in 2..12usize, seed: u64) {
        let mut next = noise(seed);
        let matrix = random_matrix(size, nodes, 0.0, &mut next);
        let mut values: Vec<f64> = (0..size * nodes).map(|_| next()).collect();
        let want = dense_solution(&matrix, &values);
        BandLu::new(matrix.unknowns(), size, matrix.nonzeros()).unwrap().solve(&mut values);
        prop_assert!(distance(&values, &want) < 1e-9);
    }

    #[test]
    fn the_lane_sweep_agrees_with_a_dense_solve_on_every_instruction_set(
        m in 1..6usize, three_stages: bool, shared_mass: bool, nodes in 3..10usize, cells in 1..5usize, seed: u64,
    ) {
        let (stages, mut next) = (if three_stages { 3 } else { 1 }, noise(seed));
        let size = m * stages;
        let fold = Fold { nodes, middle: 1 + seed as usize % (nodes - 2), lanes: (2 * cells).next_power_of_two() };
        for level in levels() {
            let mut sweep = Sweep::new(fold, m, stages);
            let (mut load, mut values) = (LaneVector::zeros(fold, size), LaneVector::zeros(fold, m));
            let mut wanted = Vec::new();
            for cell in 0..cells {
                let matrix = random_matrix(size, nodes, 3.0 * size as f64 + 1.0, &mut next);
                let masses: Vec<[f64; 3]> = (0..nodes * m).map(|_| [next(), next(), next()]).collect();
                // Only later cells have rows of their own, so that earlier ones are repacked.
                let mass = |node: usize, k: usize| masses[node * m + if shared_mass || cell == 0 { 0 } else { k }];
                let start: Vec<f64> = (0..nodes * m).map(|_| next()).collect();
                let mut right = vec![0.0; nodes * size];
                for (index, sum) in right.iter_mut().enumerate() {
                    let (node, k) = (index / size, index % m);
                    *sum = next();
                    *load.entry(cell, node, index % size) = *sum;
                    for j in (0..3).filter(|j| (1..=nodes).contains(&(node + j))) {
                        *sum += mass(node, k)[j] * start[(node + j - 1) * m + k];
                    }
                }
                let solved = dense_solution(&matrix, &right);
                wanted.push(DVector::from_fn(nodes * m, |i, _| 2.0 * solved[i / m * size + size - m + i % m] - start[i]));
                values.write(cell, &start);
                sweep.set(cell, &BlockLu::new(matrix, fold.middle, &Control::default()).unwrap(), mass);
            }
            sweep.step(level, &load, Update { solution: 2.0, previous: -1.0 }, &mut values);
            for (cell, want) in wanted.iter().enumerate() {
                let mut got = vec![0.0; nodes * m];
                values.read(cell, &mut got);
                prop_assert!(distance(&got, want) < 1e-13, "{level:?}");
            }
        }
    }
}

#[test]
fn lane_arithmetic_is_right_on_every_instruction_set() {
    for (level, lanes) in levels().into_iter().flat_map(|level| [2, 4, 8].map(|lanes| (level, lanes))) {
        let (coarse_fold, fine_fold) =
            (Fold { nodes: 6, middle: 2, lanes }, Fold { nodes: 11, middle: 4, lanes });
        let (mut coarse, mut fine) = (LaneVector::zeros(coarse_fold, 1), LaneVector::zeros(fine_fold, 1));
        let cell = lanes / 2 - 1;
        coarse.write(cell, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        fine.write(cell, &[1.5, 99.0, 2.0, 99.0, 3.0, 99.0, 4.0, 99.0, 5.0, 99.0, 4.0]);
        let mut largest = [0.0; MOST_LANES];
        coarse.track_difference(level, &fine, 2, 0..1, &mut largest);
        assert_eq!(largest[2 * cell..][..2], [0.5, 2.0]);

        let (mut sum, mut got) = (LaneVector::zeros(coarse_fold, 1), [0.0; 6]);
        sum.mix(level, 0, false, &[2.0; MOST_LANES], &coarse, 0);
        sum.mix(level, 0, true, &[3.0; MOST_LANES], &coarse, 0);
        sum.read(cell, &mut got);
        assert_eq!(got, [5.0, 10.0, 15.0, 20.0, 25.0, 30.0]);
    }
}

#[test]
fn a_tiny_pivot_is_left_to_the_band_solve() {
    let mut matrix = random_matrix(1, 6, 4.0, &mut noise(7));
    *matrix.entry(0, OWN, 0, 0) = 1e-12;
    assert_eq!(BlockLu::new(matrix, 3, &Control::default()).err().unwrap().kind, Kind::NeedsPivoting);
}

#[test]
fn the_band_solve_reports_a_singular_matrix() {
    let entries = [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 4.0)];
    assert!(BandLu::new(2, 1, entries.into_iter()).is_none());
}
