"""Arrays pass to and from the benchmark as files of f64 in the working directory."""

import time

import numpy as np


def read(name):
    return np.fromfile(f"{name}.f64")


def report(name, answer, seconds=0.0):
    np.ascontiguousarray(answer).ravel().view(np.float64).tofile(f"{name}.answer")
    print(f"{seconds} {name}")


def timed(name, run, answer=lambda result: result, setup=tuple):
    """Reports the best of several runs. `setup` makes fresh arguments, outside the timing."""
    best, deadline = np.inf, time.perf_counter() + 0.3
    for count in range(200):
        arguments = setup()
        start = time.perf_counter()
        result = run(*arguments)
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() > deadline and (count >= 2 or best > 1):
            break
    report(name, answer(result), best)
