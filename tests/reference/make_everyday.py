"""Writes everyday.json: local interpolants and a bounded fit from SciPy."""

import json
from pathlib import Path

import numpy as np
import scipy
from scipy import interpolate as si
from scipy.optimize import lsq_linear

rng = np.random.default_rng(41)


def local(x, y):
    at = np.linspace(x[0], x[-1], 2 * len(x) + 37)
    akima = {method: si.Akima1DInterpolator(x, y, method=method)(at) for method in ("akima", "makima")}
    return dict(x=x, y=y, at=at, pchip=si.PchipInterpolator(x, y)(at), cubic=si.CubicSpline(x, y)(at), **akima)


def uneven(m):
    return np.cumsum(rng.uniform(0.2, 1.5, m))


def bounded(q, low, high):
    """In terms of q free coefficients and those of derivative q, the bounds are a box."""
    x = np.sort(rng.uniform(0, 3, 60))
    y, t = np.sin(3 * x) + rng.normal(0, 0.1, 60), np.r_[0, 0, 0, 0, 0.4, 0.9, 1.3, 2.0, 2.4, 3, 3, 3, 3]
    splines = si.BSpline(t, np.eye(9), 3)
    back = np.linalg.inv(np.vstack([np.eye(9)[:q], splines.derivative(q).c[: 9 - q]]))
    box = (np.r_[[-np.inf] * q, [low] * (9 - q)], np.r_[[np.inf] * q, [high] * (9 - q)])
    c = back @ lsq_linear(splines(x) @ back, y, box, method="bvls", tol=1e-14).x
    return dict(x=x, y=y, knots=t, q=q, low=low, high=high, coefficients=c)


steps = np.arange(11) / 10
ramps = np.column_stack([np.abs(steps - 0.5) + 0.3 * steps, np.round(3 * steps)])
result = dict(
    scipy=scipy.__version__,
    local=[local(uneven(m), rng.uniform(-1, 1, (m, 2))) for m in (2, 3, 4, 12, 65, 130)] + [local(steps, ramps)],
    bounded=[bounded(1, -1.5, 2.0), bounded(2, -4.0, 6.0), bounded(3, -20.0, 5.0)],
)
Path(__file__).with_name("everyday.json").write_text(json.dumps(result, default=np.ndarray.tolist) + "\n")
