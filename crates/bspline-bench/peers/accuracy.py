"""The answers of mpmath, then of SciPy, to one task: accuracy.py TASK [NUMBER...]."""

import sys

import mpmath as mp
import numpy as np
from exchange import read, report
from scipy import interpolate as si
from scipy import linalg
from speed import by_nufft

mp.mp.dps = 40


def row(t, k, x):
    """The index of the first non-zero B-spline at x, and the k values."""
    span, x, b = min(int(np.searchsorted(t, float(x), "right")), len(t) - k) - 1, mp.mpf(x), [mp.mpf(1)]
    for j in range(1, k):
        ups = [v * (x - t[span + 1 + r - j]) / (mp.mpf(t[span + 1 + r]) - t[span + 1 + r - j]) for r, v in enumerate(b)]
        b = [v - up + below for v, up, below in zip(b + [0], ups + [0], [0] + ups)]
    return span - k + 1, b


def value(t, c, k, x):
    first, b = row(t, k, x)
    return mp.fdot(b, c[first : first + k].tolist())


def exact_fit(t, k, x, y):
    n = len(t) - k
    normal, rhs = mp.zeros(n), mp.zeros(n, 1)
    for xi, yi in zip(x, y.tolist()):
        first, b = row(t, k, xi)
        for r in range(k):
            rhs[first + r] += b[r] * yi
            for s in range(k):
                normal[first + r, first + s] += b[r] * b[s]
    report("mpmath", [float(c) for c in mp.lu_solve(normal, rhs)])


def evaluate(order):
    t, c, x, k = read("knots"), read("coefficients"), read("x"), int(order)
    report("mpmath", [float(value(t, c, k, xi)) for xi in x])
    report("BSpline", si.BSpline(t, c, k - 1)(x))


def least_squares(order):
    t, x, y, k = read("knots"), read("x"), read("y"), int(order)
    exact_fit(t, k, x, y)
    report("make_lsq_spline by QR", si.make_lsq_spline(x, y, t, k - 1).c)


def interpolate():
    x, y = read("x"), read("y")
    spline = si.make_interp_spline(x, y)
    exact_fit(spline.t, 4, x, y)
    report("make_interp_spline", spline.c)


def dense(name):
    b = read("b")
    a = read("a").reshape(len(b), -1)
    report("mpmath", [float(v) for v in mp.lu_solve(mp.matrix(a.tolist()), b.tolist())])
    if name == "toeplitz":
        return report("solve_toeplitz", linalg.solve_toeplitz(a[0], b))
    report("solveh_banded", linalg.solveh_banded([np.r_[np.diag(a, d), np.zeros(d)] for d in range(4)], b, lower=True))


def fourier(highest):
    t, c, highest = read("knots"), read("coefficients"), int(highest)
    rule = list(zip(*mp.gauss_quadrature(24, "legendre")))
    halves = [(a, (mp.mpf(b) - a) / 2) for a, b in zip(t[3:-4].tolist(), t[4:-3].tolist())]
    terms = [(a + h * (1 + u), h * w * value(t, c, 4, a + h * (1 + u)) / (2 * mp.pi)) for a, h in halves for u, w in rule]
    report("mpmath", [complex(mp.fsum(f * mp.expj(-j * x) for x, f in terms)) for j in range(-highest, highest + 1)])
    report("Gauss nodes and FINUFFT", by_nufft(t, c, highest, 16))


tasks = dict(globals(), cholesky=lambda: dense("cholesky"), toeplitz=lambda: dense("toeplitz"))
tasks[sys.argv[1]](*map(float, sys.argv[2:]))
