"""A 200 by 200 Mathieu chart, against a loop over SciPy's solve_ivp at equal accuracy.

    python validation/benchmarks/machines.py

The loop runs on a random sample of the points, and its time is scaled to the whole chart. It gets
DOP853 with the loosest tolerance, in steps of √10, at which it is as accurate as the chart there.
"""

import time

import numpy as np
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

from vibref.floquet import stability_chart

A, Q = np.linspace(-2, 10, 200), np.linspace(0, 5, 200)
SAMPLE = 400


def mathieu(t, a, q):
    return [[0, 1], [2 * q * np.cos(2 * t) - a, 0]]


def by_scipy(a, q, tolerance):
    def rates(t, x):
        spring = 2 * q * np.cos(2 * t) - a
        return x[2], x[3], spring * x[0], spring * x[1]

    run = solve_ivp(rates, (0, np.pi), [1, 0, 0, 1], "DOP853", rtol=tolerance, atol=tolerance)
    return np.abs(np.linalg.eigvals(run.y[:, -1].reshape(2, 2))).max()


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    rows, columns = np.random.default_rng(0).integers(200, size=(2, SAMPLE))

    def loop(tolerance):
        return np.array(
            [by_scipy(A[i], Q[j], tolerance) for i, j in zip(rows, columns, strict=True)]
        )

    exact = loop(1e-13)
    stability_chart(np.pi, mathieu, [1], [1])  # loads the modules
    chart, ours = timed(stability_chart, np.pi, mathieu, A, Q)
    error = np.abs(chart.largest[rows, columns] / exact - 1).max()
    for tolerance in 10 ** -np.arange(5, 12.5, 0.5):
        found, seconds = timed(loop, tolerance)
        if (their_error := np.abs(found / exact - 1).max()) <= error:
            break
    theirs = seconds * chart.largest.size / SAMPLE
    print(f"stability_chart  {ours:7.2f} s  largest relative error {error:.1e}")
    print(f"solve_ivp        {theirs:7.2f} s  largest relative error {their_error:.1e}")
    print(f"{theirs / ours:.0f} times faster, in CPU time; the target is 50")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
