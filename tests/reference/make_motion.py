"""Writes motion.json: the errors of SciPy's RotationSpline on keyframes of a top, in Euler's angles."""

import json
from pathlib import Path

import numpy as np
import scipy
from scipy.spatial.transform import Rotation, RotationSpline

rng = np.random.default_rng(51)


def top(t, spin):
    return Rotation.from_euler("ZXZ", np.column_stack([0.7 * t + 0.3 * np.sin(t), 1 + 0.5 * np.sin(1.3 * t), spin * t]))


def case(keys, spin, jitter):
    t = (np.arange(keys) + np.r_[0, rng.uniform(-jitter, jitter, keys - 2), 0]) * 8 / (keys - 1)
    at = np.linspace(0, 8, 801)
    errors = (RotationSpline(t, top(t, spin))(at).inv() * top(at, spin)).magnitude()
    return dict(t=t, spin=spin, worst=errors.max(), rms=np.sqrt(np.mean(errors**2)), inner=errors[300:501].max())


cases = [case(keys, spin, jitter) for keys in (12, 25, 100) for spin in (-0.4, 2.0) for jitter in (0, 0.25)]
Path(__file__).with_name("motion.json").write_text(json.dumps(dict(scipy=scipy.__version__, cases=cases), default=np.ndarray.tolist) + "\n")
