"""The problem of benches/tolerance.spp by the method of lines: central differences on a Shishkin
mesh, and SciPy's BDF with a sparse Jacobian. Prints the true error at t = 1.

usage: bdf.py N
"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

Array = NDArray[np.float64]
EPS = 2.0**-24


def true_error(cells: int) -> float:
    tau = min(0.25, 2 * EPS**0.5 * np.log(cells))
    x = np.interp(np.linspace(0, 1, cells + 1), [0, 0.25, 0.75, 1], [0, tau, 1 - tau, 1])
    left, right, x = np.diff(x)[:-1], np.diff(x)[1:], x[1:-1]
    lower, upper = 2 * EPS / (left * (left + right)), 2 * EPS / (right * (left + right))
    jacobian = sparse.diags_array([lower[1:], -1 - lower - upper, upper[:-1]], offsets=[-1, 0, 1]).tocsc()
    shape = np.exp(-x / EPS**0.5) + np.exp((x - 1) / EPS**0.5) - np.cos(np.pi * x) ** 2
    rest = np.cos(np.pi * x) ** 2 + 2 * EPS * np.pi**2 * np.cos(2 * np.pi * x)

    def rate(t: float, u: Array) -> Array:
        return np.asarray(jacobian @ u + np.exp(-t) * shape + np.expm1(-t) * rest)

    start = np.zeros_like(x)
    end = solve_ivp(rate, (0, 1), start, "BDF", t_eval=[1], jac=jacobian, rtol=1e-9, atol=1e-9).y[:, -1]
    return float(np.abs(end + np.expm1(-1) * shape).max())


if __name__ == "__main__":
    print(true_error(int(sys.argv[1])))
