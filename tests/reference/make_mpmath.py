"""Writes mpmath.json: values and Fourier coefficients of splines, computed to 200 digits."""

import json
import math
import random
from pathlib import Path

import mpmath as mp

mp.mp.dps = 200
random.seed(4)


def piece(t, c, k, span):
    """The coefficients, in powers of x - t[span], of the spline on that interval."""
    t = [mp.mpf(s) - mp.mpf(t[span]) for s in t]
    d = [[mp.mpf(c[span - k + 1 + i])] for i in range(k)]
    for j in range(1, k):
        for i in range(k - j):
            low, high = t[span - k + 1 + i + j], t[span + 1 + i]
            slope = [(b - a) / (high - low) for a, b in zip(d[i], d[i + 1])]
            d[i] = [a - low * s + below for a, s, below in zip(d[i] + [0], slope + [0], [0] + slope)]
    return d[0]


def value(t, c, k, x):
    span = max(i for i in range(k - 1, len(c)) if t[i] <= x)
    d = [mp.mpf(v) for v in c[span - k + 1 : span + 1]]
    for j in range(1, k):
        for i in range(k - j):
            low, high = mp.mpf(t[span - k + 1 + i + j]), mp.mpf(t[span + 1 + i])
            d[i] += (d[i + 1] - d[i]) * (x - low) / (high - low)
    return float(d[0])


def coefficient(pieces, j):
    total = mp.mpc(0)
    for left, h, powers in pieces:
        moment = 0
        for n, a in enumerate(powers):
            if j == 0:
                moment = h ** (n + 1) / (n + 1)
            else:
                moment = ((1 if n == 0 else n * moment) - h**n * mp.expj(-j * h)) / (1j * j)
            total += a * moment * mp.expj(-j * left)
    total /= 2 * mp.pi
    return [float(total.real), float(total.imag)]


def spline(breakpoints, k):
    t = [breakpoints[0]] * (k - 1) + breakpoints + [breakpoints[-1]] * (k - 1)
    return t, [random.uniform(-1, 1) for _ in range(len(t) - k)]


indices = [0, 1, -1, 2, 3, -7, 20, 100, -999, 4096, 10000]
layouts = [[0.0, 2 * math.pi], [0.0, 1e-9], [0.0, 1e-9, 1e-6, 1e-4, 0.01, 0.5, 0.500000001, 2.0, 6.0]]
fourier = []
for k in range(1, 11):
    for breakpoints in layouts:
        t, c = spline(breakpoints, k)
        pieces = [(mp.mpf(t[s]), mp.mpf(t[s + 1]) - t[s], piece(t, c, k, s)) for s in range(k - 1, len(c))]
        fourier.append(dict(order=k, knots=t, coefficients=c, fourier=[coefficient(pieces, j) for j in indices]))

values = []
for k in (4, 10, 80):
    t, c = spline([0.0] + sorted(random.random() ** 3 for _ in range(30)) + [1.0], k)
    at = [random.random() ** 2 for _ in range(20)]
    values.append(dict(order=k, knots=t, coefficients=c, at=at, values=[value(t, c, k, x) for x in at]))

result = dict(mpmath=mp.__version__, indices=indices, fourier=fourier, values=values)
Path(__file__).with_name("mpmath.json").write_text(json.dumps(result) + "\n")
