"""Table 1 or 3 of Kumar and Rao (2012) with NumPy and LAPACK's band solver.

usage: band.py 1|3
"""

import sys
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.special import lambertw

Array = NDArray[np.float64]


def reaction(table: int, x: Array) -> Array:
    """A, by row, column and node."""
    one = np.ones_like(x)
    if table == 1:
        return np.array([[2 + x, -1 - x], [-1 - x, np.exp(x) + 1]])
    return np.array([[3 * one, x - 1, x - 1], [-2 * one, 4 + x, -one], [-2 * one, -3 * one, 6 + x]])


def source(table: int, x: Array, t: float) -> Array:
    bump = (x * (1 - x)) ** 2
    parts = [bump, bump] if table == 1 else [16 * bump, np.full_like(x, t**3), 16 * bump]
    return np.column_stack(parts).ravel()


def cell_widths(cells: int, eps: float) -> Array:
    sigma = min(0.25, 4 * eps**0.5 * float(lambertw(cells).real))
    s = np.linspace(0, 0.5, cells // 2 + 1)
    half = np.diff(4 * sigma * s + 64 * (0.5 - 2 * sigma) * np.clip(s - 0.25, 0, None) ** 3)
    return np.concatenate([half, half[::-1]])


def levels(table: int, widths: Array, eps: float, steps: int) -> Iterator[Array]:
    """The interior values after each Crank-Nicolson step, by node and component."""
    x = np.concatenate([[0.0], np.cumsum(widths)])
    a, dt = reaction(table, x), 1 / steps
    m, cells, left, right = len(a), len(widths), widths[:-1], widths[1:]
    node, both = np.arange(1, cells), left + right
    second = [2 / (left * both), -2 / (left * right), 2 / (right * both)]
    averages, couplings = [], []
    for k in range(m):
        resolved = widths.max() ** 2 * np.abs(a[k, k] + 2 / dt).max() <= 6 * eps
        compact = resolved | (4 * node < cells) | (4 * node > 3 * cells)
        sides = [compact * (2 * p - q) / (6 * both) for p, q in ((left, right), (right, left))]
        for shift, weight in enumerate([sides[0], 1 - compact / 6, sides[1]]):
            row, at = (node - 1) * m + k, node + shift - 1
            averages.append((weight, row, at * m + k))
            couplings.append((-eps * second[shift], row, at * m + k))
            couplings.extend((weight * a[k, j, at], row, at * m + j) for j in range(m))
    shape = ((cells - 1) * m, (cells + 1) * m)
    average, operator = (
        sparse.csr_array((values, (rows, columns)), shape=shape)
        for values, rows, columns in (map(np.concatenate, zip(*parts)) for parts in (averages, couplings))
    )
    implicit, explicit = ((average + sign * dt / 2 * operator)[:, m:-m] for sign in (1, -1))
    entries, width = implicit.tocoo(), 2 * m - 1
    band = np.zeros((3 * width + 1, shape[0]), order="F")
    band[2 * width + entries.row - entries.col, entries.col] = entries.data
    factors, pivots, _ = lapack.dgbtrf(band, width, width)
    values, before = np.zeros(shape[0]), average @ source(table, x, 0)
    for step in range(1, steps + 1):
        now = before if table == 1 else average @ source(table, x, step * dt)
        values = lapack.dgbtrs(factors, width, width, explicit @ values + dt / 2 * (before + now), pivots)[0]
        before = now
        yield values.reshape(-1, m)


def error(table: int, cells: int, steps: int, eps: float) -> float:
    widths = cell_widths(cells, eps)
    fine = levels(table, np.repeat(widths / 2, 2), eps, 2 * steps)
    pairs = zip(levels(table, widths, eps, steps), fine, fine)
    return max(float(np.abs(coarse - second[1::2]).max()) for coarse, _, second in pairs)


if __name__ == "__main__":
    for power in range(4, 33, 4):
        for column in range(5):
            print(error(int(sys.argv[1]), 64 << column, 2 << 2 * column, 2.0**-power))
