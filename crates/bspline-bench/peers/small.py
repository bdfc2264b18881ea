"""Times SciPy on every job of the sweep over small sizes: small.py all NOISE INTERVALS SURFACE_INTERVALS."""

import sys

import numpy as np
from exchange import read, timed
from scipy import interpolate as si
from scipy import optimize
from scipy.spatial.transform import Rotation, RotationSpline

noise, intervals, surface_intervals = map(float, sys.argv[2:])
x, y, at = read("x"), read("y"), read("at")

closed, columns = np.r_[y[:-1], y[0]], y[:, None] + x[:, None] * np.arange(8)
slopes = np.cos(x)
for job, build in {
    "cubic: SciPy": lambda: si.CubicSpline(x, y),
    "quintic: SciPy": lambda: si.make_interp_spline(x, y, 5),
    "natural: SciPy": lambda: si.CubicSpline(x, y, bc_type="natural"),
    "periodic: SciPy": lambda: si.CubicSpline(x, closed, bc_type="periodic"),
    "pchip: SciPy": lambda: si.PchipInterpolator(x, y),
    "akima: SciPy": lambda: si.Akima1DInterpolator(x, y),
    "makima: SciPy": lambda: si.Akima1DInterpolator(x, y, method="makima"),
    "hermite: SciPy": lambda: si.CubicHermiteSpline(x, y, slopes),
}.items():
    timed(job, build, lambda spline: spline(at))
timed("columns: SciPy", lambda: si.make_interp_spline(x, columns), lambda spline: spline(at)[:, 7])

keys, places = Rotation.from_rotvec(np.c_[0.3 * x * x, 0.2 + 0 * x, x]), np.c_[x, x, x]
angles = lambda spline: spline(at).as_rotvec()[:, 2]
timed("rotations: SciPy", lambda: RotationSpline(x, keys), angles)
timed("poses: SciPy", lambda: (RotationSpline(x, keys), si.CubicSpline(x, places))[0], angles)

inner = np.linspace(0, 1, int(intervals) + 1)[1:-1]
timed("least squares: FITPACK", lambda: si.splrep(x, y, task=-1, t=inner), lambda tck: si.splev(x, tck))
timed("adaptive: FITPACK", lambda: si.splrep(x, y, s=noise**2 * len(x)), lambda tck: si.splev(x, tck))
path, on_path = [x, read("heights")], lambda result: np.transpose(si.splev(result[1], result[0]))
timed("path: FITPACK", lambda: si.splprep(path, s=0), on_path)
timed("noisy path: FITPACK", lambda: si.splprep(path, s=noise**2 / len(x)), on_path)


def rising():
    """The coefficients are a start and steps that are not negative. The start is the difference of two."""
    design = si.BSpline.design_matrix(x, np.r_[[0.0] * 4, inner, [1.0] * 4], 3).toarray()
    steps = np.c_[np.cumsum(design[:, ::-1], axis=1), -np.ones_like(x)]
    return steps, optimize.nnls(steps, y)[0]


timed("rising: SciPy nnls", rising, lambda result: result[0] @ result[1])

axis, cells, values = read("axis"), read("cells"), read("values")
(u, v), table = np.ascontiguousarray(read("points").reshape(-1, 2).T), cells.reshape(len(axis), -1)
inner, box = np.linspace(0, 1, int(surface_intervals) + 1)[1:-1], [0, 1, 0, 1]
t = np.r_[[0.0] * 4, inner, [1.0] * 4]
timed("grid: FITPACK", lambda: si.RectBivariateSpline(axis, axis, table), lambda f: f(axis, axis))
timed(
    "grid fit: SciPy",
    lambda: si.make_lsq_spline(axis, si.make_lsq_spline(axis, table, t).c.T, t).c.T,
    lambda c: si.BSpline(t, si.BSpline(t, c.T, 3)(axis).T, 3)(axis),
)
at_points = lambda surface: surface.ev(u, v)
timed("scattered fit: FITPACK", lambda: si.LSQBivariateSpline(u, v, values, inner, inner, bbox=box), at_points)
timed("scattered smoothing: FITPACK", lambda: si.SmoothBivariateSpline(u, v, values, s=noise**2 * len(u)), at_points)
