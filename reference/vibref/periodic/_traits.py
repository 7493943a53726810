"""What the choice of a scheme must know about a model."""

import numpy as np

from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations

TAYLOR_ORDER, TAYLOR_REACH = 20, 5.0  # a step of the integrator is about this over the fastest rate
SCAN, CELLS = 16384, 256  # the samples of a load that cannot be traced, and the cells they fill
NEGLIGIBLE = 1e-6  # a harmonic of such a load, relative to its largest


def is_compiled(model: Oscillator | System, width: int) -> bool:
    """Whether it is integrated without calls of Python."""
    return Equations(model, width).traced


def suits_grid(model: Oscillator | System, points: int) -> bool:
    """Whether its forces are smooth, and this many points in a period resolve its load."""
    if not isinstance(model, Oscillator) or model.stops:
        return False
    if not callable(model.load):
        resolved = 2 * model._harmonics[0].max(initial=0) < points
        return bool(resolved) and not has_contacts(model)
    traced, period = Equations(model, 2 * model.size), model.period or 0.0
    timeline = traced.timeline(0.0, period)
    if traced.nonsmooth or timeline.scale < period / points or len(timeline.breaks):
        return False
    # The load may still jump where its period ends, or have parts that the trace does not show.
    samples = scan(model, 4 * points if traced.traces[-1] else max(SCAN, 4 * points))
    spectrum = np.abs(np.fft.rfft(samples, axis=0))
    return bool(spectrum[points // 2 :].max() <= NEGLIGIBLE * spectrum.max())


def has_contacts(model: Oscillator) -> bool:
    """Whether a force changes its law with the state."""
    return len(model.surfaces[1]) > 0 or (
        bool(model._user_forces) and Equations(model, 2 * model.size).nonsmooth
    )


def scan(model: Oscillator, count: int) -> Array:
    """The load at equal intervals over its period."""
    return model.excitation(2 * np.pi / count * np.arange(count))


def hidden_pulses(model: Oscillator | System, state: Array) -> Array:
    """Fractions of the period at which a step must end, to see a load that cannot be traced.

    The period is cut into cells. Where the load strays from the chord of a cell, the sample that
    strays most is marked: a step that ends there finds the rest of the pulse by its error.
    """
    if isinstance(model, System):
        times = (model.period or 0.0) / SCAN * np.arange(SCAN)
        samples = np.array([model.rate(time, state) for time in times.tolist()])
    elif callable(model.load):
        samples = scan(model, SCAN)
    else:
        return np.empty(0)
    cells = samples.reshape(CELLS, -1, samples.shape[1])
    rises, width = np.roll(cells[:, :1], -1, axis=0) - cells[:, :1], SCAN // CELLS
    strays = np.abs(cells - cells[:, :1] - rises * (np.arange(width) / width)[:, None])
    strays = (strays / (np.ptp(samples, axis=0) + 1e-300)).max(axis=2)
    peaks = strays.max(axis=1)
    marked = np.flatnonzero(peaks > 2 * np.median(peaks) + NEGLIGIBLE)
    return np.asarray((marked * width + strays[marked].argmax(axis=1)) / SCAN)


def shooting_effort(model: Oscillator, period: float) -> float:
    """The multiplications that one integration over the period takes, with its tangent map."""
    size = model.size
    matrix = np.eye(2 * size, k=size)
    matrix[size:] = -model.inverse_mass @ np.hstack([model.stiffness, model.damping])
    steps = 10 + np.abs(np.linalg.eigvals(matrix)).max() * period / TAYLOR_REACH
    return float(steps * TAYLOR_ORDER * (2 * size + 1) * 2 * size**2)
