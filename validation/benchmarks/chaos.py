"""The Lyapunov spectrum of Fey's (6.23) against heyoka and SciPy, and that of the four-dof beam.

Each route takes 1000 + 9000 periods. The peers get the tolerance 1e-10, and ours is tightened from
there until its error is no larger than heyoka's. Times are processor time on one core.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc

import heyoka
import numpy as np
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

from vibref import chaos, integration
from vibref_exercises.fey._chaos import bilinear, duffing

DUFFING = duffing(3600, 0.1)
IDENTITY = 1.0, 0.0, 0.0, 1.0
FIRST_CALL = """
import time
from vibref import integration, oscillators
integrate, model = integration.integrate, oscillators.Oscillator(1, 0, 1)
start = time.process_time()
integrate(model, [1, 0], [0, 1])
print(time.process_time() - start)
"""


def timed(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def first_call(**environment):
    command = [sys.executable, "-c", FIRST_CALL]
    return float(subprocess.check_output(command, env=os.environ | environment))


def heyoka_steppers(tolerance):
    """One for the state alone, and one with the variational equations."""
    q, v = heyoka.make_vars("q", "v")
    system = [(q, v), (v, heyoka.cos(2 * heyoka.time) - 0.1 * v - q - 3600 * q * q * q)]
    return [
        heyoka.taylor_adaptive(equations, [0.0, 0.0], tol=tolerance, compact_mode=False)
        for equations in (system, heyoka.var_ode_sys(system, heyoka.var_args.vars))
    ]


def flow_of(stepper):
    def flow(state, duration):
        stepper.time, stepper.state[:] = 0.0, state
        stepper.propagate_until(duration)
        return stepper.state.tolist()

    return flow


def scipy_flow(state, duration):
    def rates(t, x):
        q, v, a, b, c, d = x.tolist()
        k = -1 - 10800 * q * q
        force = math.cos(2 * t) - 0.1 * v - q - 3600 * q**3
        return v, force, c, d, k * a - 0.1 * c, k * b - 0.1 * d

    return solve_ivp(rates, (0, duration), state, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]


def spectrum(flow, start, periods):
    """Both exponents, with the QR decomposition of each period written out in plain floats."""
    state, first, second = [*start, *IDENTITY], 0.0, 0.0
    for _ in range(periods):
        q, v, a, b, c, d = flow(state, math.pi)
        length = math.hypot(a, c)
        first += math.log2(length)
        second += math.log2(abs(a * d - b * c) / length)
        state = q, v, a / length, -c / length, c / length, a / length
    return np.array([first, second]) / (periods * math.pi)


def our_flow(tolerance):
    def flow(state, duration):
        end = integration.integrate(
            DUFFING, state[:2], [0, duration], tangent=True, tolerance=tolerance
        )
        return [*end.states[-1], *end.tangent.ravel()]

    return flow


def error(flow, exact):
    """The mean relative error of the state and its tangent map after a period, on the attractor."""
    starts = [[*point, *IDENTITY] for point in chaos.poincare_section(DUFFING, [0, 0], 100)]
    found, truth = (np.array([f(start, math.pi) for start in starts]) for f in (flow, exact))
    return np.mean(np.abs(found - truth).max(axis=1) / np.abs(truth).max(axis=1))


def peak_memory(periods):
    tracemalloc.start()
    chaos.lyapunov_spectrum(DUFFING, [0, 0], periods, base=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e3:.0f} kB for {periods} periods"


def main():
    heyoka.llvm_state.set_diskcache_enabled(False)
    compiling, steppers = timed(lambda: heyoka_steppers(1e-10), 1)
    plain, varied = map(flow_of, steppers)
    exact = flow_of(heyoka_steppers(1e-16)[1])
    target = error(varied, exact)
    tolerance = next(t for t in np.logspace(-10, -15, 11) if error(our_flow(t), exact) <= target)

    def ours(tolerance):
        return chaos.lyapunov_spectrum(DUFFING, [0, 0], 9000, base=2, tolerance=tolerance).exponents

    peer, exponents = timed(lambda: spectrum(varied, plain([0, 0], 1000 * math.pi), 9000))
    rows = [("heyoka", peer, target, exponents)]
    for each in dict.fromkeys([tolerance, 1e-10]):
        seconds, exponents = timed(lambda each=each: ours(each))
        rows.append((f"vibref at {each:.0e}", seconds, error(our_flow(each), exact), exponents))
    seconds, exponents = timed(lambda: spectrum(scipy_flow, [0.1, 0.1], 100), 1)
    rows.append(("SciPy, 100 periods × 100", 100 * seconds, error(scipy_flow, exact), exponents))
    for name, seconds, miss, exponents in rows:
        speed = f"{seconds:7.3f} s, {peer / seconds:5.3f} × heyoka's speed"
        print(f"{name:25} {speed}, error {miss:.1e}, exponents {exponents.round(3)}")

    beam = bilinear(48.15)
    seconds, found = timed(
        lambda: chaos.lyapunov_spectrum(beam, np.zeros(8), 4000, skip=6000, base=2), 1
    )
    print(f"The beam at 48.15 Hz, 6000 + 4000 periods: {seconds:.2f} s, {found.exponents.round(1)}")
    print("Peak memory:", peak_memory(9000), "and", peak_memory(90_000))
    with tempfile.TemporaryDirectory() as empty:
        cold = first_call(NUMBA_CACHE_DIR=empty)
    print(f"Compiling: vibref {cold:.1f} s once for all models, then {first_call():.1f} s to load;")
    print(f"heyoka {compiling:.1f} s for this model.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
