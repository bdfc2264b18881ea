"""Times the Python peers on one task: speed.py TASK [NUMBER...]."""

import sys

import finufft
import numpy as np
from exchange import read, report, timed
from scipy import interpolate as si
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh
from scipy.spatial.transform import Rotation, RotationSpline


def evaluate(order, components, batch):
    t, x, order, batch = read("knots"), read("x"), int(order), int(batch)
    spline = si.BSpline(t, read("coefficients").reshape(-1, int(components)), order - 1)
    pieces = [spline(t[order - 1 : -order], q) / np.prod(np.arange(1, q + 1)) for q in reversed(range(order))]
    peers = {"SciPy PPoly": si.PPoly(np.array(pieces), t[order - 1 : len(t) - order + 1])}
    # BSpline searches linearly from the last interval, so random points would take too long.
    if np.all(np.diff(x) >= 0) or len(t) < 100:
        peers["SciPy BSpline"] = spline
    batches = x.reshape(-1, batch)
    for name, peer in peers.items():
        timed(name, lambda: [peer(part) for part in batches], np.concatenate)


def least_squares(order, components):
    t, x, w, k = read("knots"), read("x"), np.sqrt(read("w")), int(order) - 1
    y = read("y").reshape(-1, int(components))
    if k <= 5:
        lines = np.ascontiguousarray(y.T)
        inner = t[k + 1 : -k - 1]
        fit = lambda: [si.splrep(x, line, w, t[0], t[-1], k, task=-1, t=inner)[1][: len(t) - k - 1] for line in lines]
        timed("FITPACK", fit, np.transpose)
    # SciPy's own solvers take time quadratic in the knots, and its normal equations refuse ties.
    if len(t) < 10_000:
        method = "norm-eq" if np.all(np.diff(x) > 0) else "qr"
        timed(f"SciPy {method}", lambda: si.make_lsq_spline(x, y, t, k, w, method=method).c)


def interpolate():
    x, y, at = read("x"), read("y"), read("at")
    timed("SciPy CubicSpline", lambda: si.CubicSpline(x, y), lambda spline: spline(at))
    timed("SciPy make_interp_spline", lambda: si.make_interp_spline(x, y), lambda spline: spline(at))


def makima():
    x, y, at = read("x"), read("y"), read("at")
    timed("SciPy", lambda: si.Akima1DInterpolator(x, y, method="makima"), lambda spline: spline(at))


def rotations(evaluating):
    t, keys, at = read("t"), Rotation.from_quat(read("q").reshape(-1, 4)), read("at")
    if evaluating:
        spline = RotationSpline(t, keys)
        return timed("SciPy", lambda: spline(at), Rotation.as_matrix)
    timed("SciPy", lambda: RotationSpline(t, keys), lambda spline: spline(at).as_matrix())


def cholesky():
    band, b = np.asfortranarray(read("band").reshape(-1, 4).T), read("b")
    timed("LAPACK", lambda a: linalg.lapack.dpbsv(a, b, lower=1, overwrite_ab=1)[1], setup=lambda: [band.copy("F")])


def lu():
    b = read("b")
    rows = read("band").reshape(len(b), -1).T
    side = len(rows) // 2
    band = np.asfortranarray(np.vstack([np.zeros((side, len(b))), rows]))
    timed("LAPACK", lambda a: linalg.lapack.dgbsv(side, side, a, b, overwrite_ab=1)[2], setup=lambda: [band.copy("F")])


def adaptive(order, s):
    x, y = read("x"), read("y")
    summary = lambda tck: [np.sum((si.splev(x, tck) - y) ** 2), len(tck[0])]
    timed("FITPACK", lambda: si.splrep(x, y, k=int(order) - 1, s=s), summary)


def knot_counts():
    x, cases = read("x"), read("cases").reshape(-1, 2)
    lines = read("y").reshape(len(cases), -1)
    report("FITPACK", [float(len(si.splrep(x, y, k=int(order) - 1, s=s)[0])) for y, (order, s) in zip(lines, cases)])


def by_nufft(t, c, highest, nodes):
    u, w = np.polynomial.legendre.leggauss(nodes)
    half = np.diff(t[3:-3])[:, None] / 2
    x = (t[3:-4, None] + half * (1 + u)).ravel()
    values = si.BSpline(t, c, 3)(x) * (half * w).ravel() / (2 * np.pi)
    return finufft.nufft1d1(x, values.astype(complex), 2 * highest + 1, eps=1e-12, isign=-1, nthreads=1)


def fourier(highest):
    t, c, highest = read("knots"), read("coefficients"), int(highest)
    # The peer gets the fewest nodes that reach 1e-12.
    exact = by_nufft(t, c, highest, 20)
    nodes = next(n for n in range(2, 21) if np.abs(by_nufft(t, c, highest, n) - exact).max() < 1e-12)
    timed("SciPy and FINUFFT", lambda: by_nufft(t, c, highest, nodes))


def toeplitz():
    column, b = read("column").view(complex), read("b").view(complex)
    if not column.imag.any() and not b.imag.any():
        column, b = column.real.copy(), b.real.copy()
    timed("SciPy solve_toeplitz", lambda: linalg.solve_toeplitz(column, b, check_finite=False), lambda x: x.astype(complex))


def grid(evaluating):
    x, y, at = read("x"), read("y"), read("at").reshape(-1, 2)
    z, (u, v) = read("z").reshape(len(x), -1), np.ascontiguousarray(at.T)
    if not evaluating:
        return timed("FITPACK", lambda: si.RectBivariateSpline(x, y, z), lambda surface: surface.ev(u, v))
    surface = si.RectBivariateSpline(x, y, z)
    field = si.NdBSpline(surface.get_knots(), surface.get_coeffs().reshape(z.shape), 3)
    timed("FITPACK", lambda: surface.ev(u, v))
    timed("SciPy NdBSpline", lambda: field(at))


def scattered(intervals):
    (x, y), z = np.ascontiguousarray(read("points").reshape(-1, 2).T), read("values")
    inner, box = np.linspace(0, 1, int(intervals) + 1)[1:-1], [0, 1, 0, 1]
    fixed = lambda: si.LSQBivariateSpline(x, y, z, inner, inner, bbox=box)
    # FITPACK is told the noise level.
    chosen = lambda: si.SmoothBivariateSpline(x, y, z, s=0.05**2 * len(z))
    timed("FITPACK", fixed if intervals else chosen, lambda surface: surface.ev(x, y))


def eigenpairs():
    def matrix(name):
        band = read(name).reshape(-1, 8)
        offsets = range(-7, 8)
        return sparse.diags([band[: len(band) - abs(d), abs(d)] for d in offsets], list(offsets), format="csc")

    a, b = matrix("a"), matrix("b")
    # SciPy is told where the lowest level lies.
    timed("SciPy eigsh", lambda: eigsh(a, 10, b, sigma=-0.6), lambda pairs: np.sort(pairs[0]))


if __name__ == "__main__":
    globals()[sys.argv[1]](*map(float, sys.argv[2:]))
