"""Writes scipy.json: expected values from SciPy and NumPy."""

import json
from pathlib import Path

import numpy as np
import scipy
from scipy import interpolate as si
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

rng = np.random.default_rng(20)


def sites(m):
    return np.cumsum(rng.uniform(0.5, 1.5, m)) / 4


def clamped(a, b, intervals, order):
    return np.r_[[a] * (order - 1), np.linspace(a, b, intervals + 1), [b] * (order - 1)]


def interpolation():
    x = sites(15)
    y = rng.uniform(-1, 1, 15)
    y[-1] = y[0]
    at = np.linspace(x[0], x[-1], 23)
    cases = []
    for order in range(2, 9):
        ends = [("not-a-knot", "not-a-knot", [], []), ("periodic", "periodic", [], [])]
        if order > 2:
            left = [(q, rng.uniform(-1, 1)) for q in range(1, (order - 1) // 2 + 1)]
            right = [(q, rng.uniform(-1, 1)) for q in range(1, order // 2)]
            ends.append(("derivatives", (left, right or None), left, right))
        if order in (4, 6, 8):
            zero = [(q, 0.0) for q in range(order // 2, order - 1)]
            ends.append(("natural", (zero, zero), [], []))
        if order == 4:
            ends.append(("clamped", "clamped", [], []))
        for name, bc, left, right in ends:
            spline = si.make_interp_spline(x, y, order - 1, bc_type=bc)
            given = dict(left=[v for _, v in left], right=[v for _, v in right])
            cases.append(dict(order=order, ends=name, values=spline(at), **given))
    steps = np.round(rng.uniform(-1, 2, 15))
    return dict(x=x, y=y, at=at, cases=cases, steps=steps, pchip=[si.PchipInterpolator(x, v)(at) for v in (y, steps)])


def smoothing():
    x = sites(40)
    y, w = np.sin(x) + rng.normal(0, 0.2, 40), rng.uniform(0.5, 2, 40)
    at, lambdas = np.linspace(x[0], x[-1], 17), [1e-5, 0.02, 30.0]
    return dict(x=x, y=y, w=w, at=at, lambdas=lambdas, values=[si.make_smoothing_spline(x, y, w, lam)(at) for lam in lambdas])


def curves():
    angle = np.sort(rng.uniform(0, 6, 40))
    points = np.array([np.cos(angle), np.sin(2 * angle), np.sin(angle)]) + rng.normal(0, 0.01, (3, 40))
    at = np.linspace(0, 1, 19)
    through, u = si.make_splprep(points, s=0)
    near, _ = si.make_splprep(points, s=0.02)
    # With s = 0, make_splprep ignores bc_type, so only its parameters are used.
    ring = np.c_[points, points[:, 0]]
    loop = si.make_interp_spline(si.make_splprep(ring, s=0)[1], ring, bc_type="periodic", axis=1)
    near_values = dict(knots=near.t, residual=np.sum((near(u) - points) ** 2), near=near(at).T)
    return dict(points=points.T, parameters=u, at=at, through=through(at).T, closed=loop(at).T, **near_values)


def grids():
    x, y = sites(9), sites(7)
    z = rng.uniform(-1, 1, (9, 7))
    surface = si.RectBivariateSpline(x, y, z)
    at = np.c_[rng.uniform(x[0], x[-1], 12), rng.uniform(y[0], y[-1], 12)]
    knots = [clamped(x[0], x[-1], 3, 4), clamped(y[0], y[-1], 2, 4)]
    designs = [si.BSpline.design_matrix(s, t, 3).toarray() for s, t in zip((x, y), knots)]
    differences = [np.diff(np.eye(b.shape[1]), 2, axis=0) for b in designs]
    normal = np.kron(*[b.T @ b + lam * d.T @ d for b, d, lam in zip(designs, differences, (0.5, 3.0))])
    flat = dict(
        x=x, y=y, z=z, at=at,
        values=surface.ev(*at.T),
        mixed=surface.ev(*at.T, dx=1, dy=2),
        integral=surface.integral(x[1], x[6], y[0], y[4]),
        least_squares=np.linalg.lstsq(np.kron(*designs), z.ravel())[0],
        penalised=np.linalg.solve(normal, np.kron(*designs).T @ z.ravel()),
    )
    t = [sites(n + 3) for n in (5, 4, 6)]
    c = rng.uniform(-1, 1, (5, 4, 6))
    field = si.NdBSpline(tuple(t), c, 2)
    at = np.array([rng.uniform(s[1], s[-2], 20) for s in t]).T
    return flat, dict(knots=t, coefficients=c, at=at, values=field(at), derivative=field(at, nu=(1, 0, 2)))


def shapes():
    """Each constrained fit comes from its dual, a dense non-negative least-squares problem."""
    x = np.sort(rng.uniform(0, 1, 80))
    y = np.exp(2 * x) / 7 + 0.1 * np.sin(14 * x) + rng.normal(0, 0.05, 80)
    t = np.r_[[0.0] * 4, 0.1, 0.15, 0.3, 0.45, 0.5, 0.65, 0.8, 0.9, [1.0] * 4]
    design, n = si.BSpline.design_matrix(x, t, 3).toarray(), len(t) - 4
    first = np.diff(np.eye(n), axis=0)
    second = np.diff(first / (t[4:-1] - t[1:-4])[:, None], axis=0)
    rows = dict(
        increasing=(first, 0), decreasing=(-first, 0), convex=(second, 0), concave=(-second, 0),
        at_least=(np.eye(n), 0.25), at_most=(-np.eye(n), -0.8),
    )
    cases = []
    for names in [[name] for name in rows] + [["increasing", "convex"], ["increasing", "at_least", "at_most"]]:
        for lam in (0.0, 0.05):
            g = np.vstack([rows[name][0] for name in names])
            h = np.concatenate([np.full(len(rows[name][0]), rows[name][1]) for name in names])
            r = cholesky(design.T @ design + lam * first.T @ first)
            free = np.linalg.solve(r.T @ r, design.T @ y)
            e = solve_triangular(r, g.T, trans="T")
            stacked, unit = np.vstack([e, h - g @ free]), np.eye(n + 1)[n]
            residual = stacked @ nnls(stacked, unit, maxiter=10000)[0] - unit
            c = free + solve_triangular(r, -residual[:n] / residual[n])
            cases.append({"shapes": names, "lambda": lam, "coefficients": c})
    return dict(x=x, y=y, knots=t, cases=cases)


def fitpack():
    x = np.linspace(0, 1, 600)
    noise = rng.normal(0, 1, 600)
    noise = np.round(noise / np.sqrt(np.mean(noise**2)), 6)
    functions = [np.sin(20 * x), np.abs(x - 0.3), 1 / (1 + 400 * (x - 0.5) ** 2), np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.05))]
    cases = [
        dict(function=i, sigma=sigma, order=order, knots=len(si.splrep(x, f + sigma * noise, k=order - 1, s=600 * sigma**2)[0]))
        for i, f in enumerate(functions) for sigma in (0.002, 0.05) for order in (2, 3, 4, 6)
    ]
    return dict(noise=noise, cases=cases)


def gsl_periodic():
    """The least-squares solution of GSL's example 7, with every point where it belongs."""
    example = json.loads(Path(__file__).with_name("gsl-2.8.json").read_text())["example_7_periodic"]
    design = si.BSpline.design_matrix(example["x"], example["periodic"]["knots"], 5).toarray()
    design[:, :5] += design[:, 10:]
    c, residual = np.linalg.lstsq(design[:, :10], example["y"])[:2]
    spline = si.BSpline(example["periodic"]["knots"], np.r_[c, c[:5]], 5)
    ends = [spline(np.array(example["x"])[[0, -1]], q) for q in range(6)]
    return dict(coefficients=c, chisq=example["weight"] * residual[0], derivatives_0_to_5_at_ends=ends)


flat, solid = grids()
result = dict(
    scipy=scipy.__version__, interpolation=interpolation(), smoothing=smoothing(), curves=curves(),
    surface=flat, field=solid, shapes=shapes(), fitpack=fitpack(), gsl_periodic=gsl_periodic(),
)
Path(__file__).with_name("scipy.json").write_text(json.dumps(result, default=np.ndarray.tolist) + "\n")
