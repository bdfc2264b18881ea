"""Writes surfaces.json: tables and scattered fits from SciPy, and penalised ones by dense algebra."""

import json
from functools import reduce
from itertools import product
from math import factorial, prod
from pathlib import Path

import numpy as np
import scipy
from scipy import interpolate as si
from scipy.optimize import minimize

rng = np.random.default_rng(31)


def clamped(edges, order):
    return np.r_[[edges[0]] * (order - 1), edges, [edges[-1]] * (order - 1)]


def least_squares():
    points = rng.uniform(0, 1, (400, 2)) * [2, 5]
    values, w = np.sin(3 * points[:, 0]) * points[:, 1] + rng.normal(0, 0.1, 400), rng.uniform(0.5, 2, 400)
    edges = [np.array([0, 0.5, 0.9, 1.6, 2]), np.array([0, 2, 3.0, 5])]
    cases = []
    for order in (2, 3, 4, 6):
        inner = [e[1:-1] for e in edges]
        fit = si.LSQBivariateSpline(*points.T, values, *inner, w=np.sqrt(w), bbox=[0, 2, 0, 5], kx=order - 1, ky=order - 1)
        cases.append(dict(order=order, coefficients=fit.get_coeffs(), residual=fit.get_residual()))
    design = si.NdBSpline.design_matrix(points[:3], tuple(clamped(e, 4) for e in edges), 3)
    design.resize(3, 42)
    return dict(points=points, values=values, weights=w, edges=edges, cases=cases, design=design.toarray())


def table(orders):
    axes = [np.cumsum(rng.uniform(0.5, 1.5, max(orders) + 1 + a)) for a in range(len(orders))]
    values = c = rng.uniform(-1, 1, [len(x) for x in axes])
    knots = []
    for a, (x, order) in enumerate(zip(axes, orders)):
        line = si.make_interp_spline(x, c, order - 1, axis=a)
        c = np.moveaxis(line.c, 0, a)
        knots.append(line.t)
    spline = si.NdBSpline(tuple(knots), c, [order - 1 for order in orders])
    at, unit = np.array([rng.uniform(x[0] - 0.2, x[-1] + 0.2, 8) for x in axes]).T, np.eye(len(orders), dtype=int)
    gradient = np.transpose([spline(at, nu=a) for a in unit])
    hessian = np.transpose([[spline(at, nu=a + b) for a in unit] for b in unit])
    return dict(orders=orders, axes=axes, values=values, at=at, value=spline(at), gradient=gradient, hessian=hessian)


class Axis:
    def __init__(self, edges, periodic):
        self.edges, n, length = edges, len(edges) - 1, edges[-1] - edges[0]
        t = np.r_[edges[-4:-1] - length, edges, edges[1:4] + length] if periodic else clamped(edges, 4)
        self.spline = si.BSpline(t, np.eye(n)[np.arange(n + 3) % n] if periodic else np.eye(n + 3), 3)

    def gram(self, q):
        u, w = np.polynomial.legendre.leggauss(4)
        half = np.diff(self.edges)[:, None] / 2
        b = self.spline((self.edges[:-1, None] + half * (1 + u)).ravel(), q)
        return b.T @ (b * (half * w).ravel()[:, None])


def rows(axes, points, q):
    return np.array([reduce(np.kron, [axis.spline(x, j) for axis, x, j in zip(axes, p, q)]) for p in points])


def best(criterion, count):
    start = min(product(np.arange(-12.0, 1, 3), repeat=count), key=criterion)
    return np.exp(minimize(criterion, start, method="Nelder-Mead", options=dict(xatol=1e-6, fatol=1e-10)).x)


def dense(x, y, w, penalty, free, rules, at, slope):
    def solve(lambdas):
        p = penalty(lambdas)
        h = x.T @ (w[:, None] * x) + p
        c = np.linalg.solve(h, x.T @ (w * y))
        return p, h, c, w @ (y - x @ c) ** 2, len(c) - np.trace(np.linalg.solve(h, p))

    def reml(logs):
        p, h, c, residual, _ = solve(np.exp(logs))
        prior = np.log(np.abs(np.linalg.eigvalsh(p)[free:])).sum()
        return (len(y) - free) * np.log(residual + c @ p @ c) + np.linalg.slogdet(h)[1] - prior

    def gcv(logs):
        *_, residual, dof = solve(np.exp(logs))
        return len(y) * np.log(residual / (len(y) - dof) ** 2)

    def report(rule):
        lambdas = best(dict(reml=reml, gcv=gcv)[rule], 2) if isinstance(rule, str) else np.array(rule)
        _, h, c, residual, dof = solve(lambdas)
        error = lambda b: np.sqrt(np.sum(b.T * np.linalg.solve(h, b.T), 0) * residual / (len(y) - dof))
        return dict(rule=rule, lambdas=lambdas, coefficients=c, residual=residual, dof=dof, errors=error(at), slope_errors=error(slope))

    return [report(rule) for rule in rules]


def penalised(periodic, q, free, rules):
    count = len(periodic)
    axes = [Axis(np.r_[0, np.sort(rng.uniform(0.3, 0.7, 3) + [0, 0.5, 1]), 2] * (1 + a), p) for a, p in enumerate(periodic)]
    unit = rng.uniform(0, 1, (260, count))
    unit = unit[np.linalg.norm(unit - 0.4, axis=1) > 0.25]
    points, at = (u * [axis.edges[-1] for axis in axes] for u in (unit, rng.uniform(0, 1, (6, count))))
    values = np.sin(2 * np.pi * unit[:, 0]) * np.cos(4 * unit[:, 1:].sum(1)) + rng.normal(0, 0.2, len(unit))
    w = rng.uniform(0.5, 2, len(unit))
    orders = [alpha for alpha in product(range(q + 1), repeat=count) if sum(alpha) == q]
    terms = [reduce(np.kron, [axis.gram(j) for axis, j in zip(axes, alpha)]) * factorial(q) / prod(map(factorial, alpha)) for alpha in orders]
    penalty = lambda lambdas: sum(term * np.prod(lambdas ** (np.array(alpha) / q)) for term, alpha in zip(terms, orders))
    flat, first = [0] * count, [1] + [0] * (count - 1)
    fits = dense(rows(axes, points, flat), values, w, penalty, free, rules, rows(axes, at, flat), rows(axes, at, first))
    return dict(edges=[axis.edges for axis in axes], periodic=periodic, q=q, points=points, values=values, weights=w, at=at, fits=fits)


def grid():
    sites, axes = [np.linspace(0, 1, 14), np.linspace(0, 1, 11) ** 1.3], [Axis(np.linspace(0, 1, n), False) for n in (7, 5)]
    points, at = np.array(list(product(*sites))), rng.uniform(0, 1, (6, 2))
    values = np.sin(6 * points[:, 0]) * np.cos(3 * points[:, 1]) + rng.normal(0, 0.2, len(points))
    normal = [axis.spline(x).T @ axis.spline(x) for axis, x in zip(axes, sites)]
    penalty = lambda lambdas: np.kron(*[n + l * axis.gram(2) for n, l, axis in zip(normal, lambdas, axes)]) - np.kron(*normal)
    x, ones = rows(axes, points, [0, 0]), np.ones(len(points))
    fits = dense(x, values, ones, penalty, 4, ["reml"], rows(axes, at, [0, 0]), rows(axes, at, [1, 0]))
    return dict(axes=sites, values=values, at=at, fit=fits[0])


result = dict(
    scipy=scipy.__version__,
    least_squares=least_squares(),
    tables=[table(orders) for orders in ([2, 4], [4, 2], [3, 6], [8, 2], [4, 2, 3])],
    penalised=[
        penalised([False, False], 2, 3, [[0.01, 2.0], [0.3, 0.0], "reml", "gcv"]),
        penalised([True, False], 3, 3, [[1e-4, 0.1], "reml"]),
        penalised([True, True], 1, 1, [[0.1, 0.5]]),
        penalised([False, True, False], 2, 3, [[0.01, 0.1, 1.0]]),
    ],
    grid=grid(),
)
Path(__file__).with_name("surfaces.json").write_text(json.dumps(result, default=np.ndarray.tolist) + "\n")
