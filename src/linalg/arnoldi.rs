//! Arnoldi's method: estimates of the outer eigenvalues of an operator.

use nalgebra::{ComplexField, DMatrix, DVector, Schur};

pub type Complex = nalgebra::Complex<f64>;

/// The eigenvalues of a small dense matrix; `None` if the QR iteration stalls.
pub fn complex_eigenvalues(matrix: DMatrix<Complex>) -> Option<Vec<Complex>> {
    let scale = matrix.camax();
    if !scale.is_normal() {
        return (scale == 0.0).then(|| vec![Complex::default(); matrix.nrows()]);
    }
    let iterations = 100 * matrix.nrows();
    let values = Schur::try_new(matrix.unscale(scale), 4.0 * f64::EPSILON, iterations)?.eigenvalues()?;
    Some(values.iter().map(|value| value * scale).collect())
}

/// Ritz values after at most `steps` steps from `start`, each with the norm of its residual.
pub fn ritz_values<T: ComplexField<RealField = f64> + Copy>(
    start: Vec<T>,
    steps: usize,
    mut apply: impl FnMut(&[T], &mut [T]),
) -> Vec<(Complex, f64)> {
    let mut hessenberg = DMatrix::<Complex>::zeros(steps + 1, steps);
    let mut basis = vec![DVector::from_vec(start).normalize()];
    let mut size = 0;
    while size < steps {
        let mut next = DVector::<T>::zeros(basis[0].len());
        apply(basis[size].as_slice(), next.as_mut_slice());
        let (original, mut length) = (next.norm(), f64::INFINITY);
        // A second pass restores orthogonality when the first has cancelled most of the vector.
        for _ in 0..2 {
            for (row, vector) in basis.iter().enumerate() {
                let overlap = vector.dotc(&next);
                next.axpy(-overlap, vector, T::one());
                hessenberg[(row, size)] += Complex::new(overlap.real(), overlap.imaginary());
            }
            length = next.norm();
            if length > 0.05 * original {
                break;
            }
        }
        size += 1;
        if !length.is_finite() {
            return Vec::new();
        } else if length <= 1e-13 * original {
            break;
        }
        hessenberg[(size, size - 1)] = length.into();
        basis.push(next.unscale(length));
    }
    let converged = |size: usize| {
        let square = hessenberg.view((0, 0), (size, size)).into_owned();
        let leak = hessenberg[(size, size - 1)].re;
        let values = complex_eigenvalues(square.clone())?;
        Some(values.into_iter().map(|value| (value, leak * last_component(&square, value))).collect())
    };
    (1..=size).rev().find_map(converged).unwrap_or_default()
}

/// The size of the last entry of the unit eigenvector, by one step of inverse iteration.
fn last_component(hessenberg: &DMatrix<Complex>, value: Complex) -> f64 {
    let size = hessenberg.nrows();
    let mut shifted = hessenberg.unscale(hessenberg.camax());
    let shift = value * (1.0 + 1e-14) / hessenberg.camax();
    (0..size).for_each(|i| shifted[(i, i)] -= shift);
    let mut vector = DVector::from_fn(size, |i, _| Complex::from(f64::from(i == 0)));
    // One subdiagonal means one elimination a column.
    for j in 0..size - 1 {
        if shifted[(j + 1, j)].norm1() > shifted[(j, j)].norm1() {
            shifted.swap_rows(j, j + 1);
            vector.swap_rows(j, j + 1);
        }
        let multiplier = shifted[(j + 1, j)] / shifted[(j, j)];
        for column in j..size {
            let above = shifted[(j, column)];
            shifted[(j + 1, column)] -= multiplier * above;
        }
        let above = vector[j];
        vector[j + 1] -= multiplier * above;
    }
    if shifted[(size - 1, size - 1)].norm1() == 0.0 {
        shifted[(size - 1, size - 1)] = f64::EPSILON.into();
    }
    shifted.solve_upper_triangular_mut(&mut vector);
    vector[size - 1].modulus() / vector.norm()
}
