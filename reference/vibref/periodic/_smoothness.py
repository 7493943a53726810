"""Whether the forces and the load of a model are smooth enough for a grid, and where not."""

import numpy as np

from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations

LOAD_SAMPLES = 16384  # in one period, to search a load that cannot be traced for short pulses
CELLS = 256  # that search compares the load with its chord over each of this many intervals
NEGLIGIBLE = 1e-6  # a harmonic or a pulse below this fraction of the load is ignored


def suits_grid(model: Oscillator | System, points: int) -> bool:
    """Tell whether the forces are smooth, and this many points in a period resolve the load."""
    if not isinstance(model, Oscillator) or model.stops or has_contacts(model):
        return False
    if not callable(model.load):
        return bool(2 * model._harmonics[0].max(initial=0) < points)
    equations, period = Equations(model, 2 * model.size), model.period or 0.0
    timeline = equations.timeline(0.0, period)
    if timeline.scale < period / points or len(timeline.breaks):
        return False
    # The load may still jump where its period ends, or have parts that its trace does not show.
    count = 4 * points if equations.traces[-1] else max(LOAD_SAMPLES, 4 * points)
    spectrum = np.abs(np.fft.rfft(sample_load(model, count), axis=0))
    return bool(spectrum[points // 2 :].max() <= NEGLIGIBLE * spectrum.max())


def has_contacts(model: Oscillator) -> bool:
    """Tell whether a force is nonsmooth in the state, as at a contact or under dry friction."""
    return len(model.surfaces[1]) > 0 or (
        bool(model._user_forces) and Equations(model, 2 * model.size).nonsmooth
    )


def sample_load(model: Oscillator, count: int) -> Array:
    """Evaluate the load at equal intervals over its period, with a row for each instant."""
    return model.excitation(2 * np.pi / count * np.arange(count))


def find_pulses(model: Oscillator | System, state: Array) -> Array:
    """Find short pulses in a load that cannot be traced, as fractions of the period.

    The period is cut into cells. If the load departs unusually far from its chord in a cell, the
    sample that departs most is returned. An integrator that ends a step there sees the pulse in
    its error estimate, and then resolves the rest of it.
    """
    if isinstance(model, System):
        times = (model.period or 0.0) / LOAD_SAMPLES * np.arange(LOAD_SAMPLES)
        samples = np.array([model.rate(time, state) for time in times.tolist()])
    elif callable(model.load):
        samples = sample_load(model, LOAD_SAMPLES)
    else:
        return np.empty(0)
    width, cells = LOAD_SAMPLES // CELLS, samples.reshape(CELLS, -1, samples.shape[1])
    first, fractions = cells[:, :1], (np.arange(width) / width)[:, None]
    chords = first + fractions * (np.roll(first, -1, axis=0) - first)
    departures = (np.abs(cells - chords) / (np.ptp(samples, axis=0) + 1e-300)).max(axis=2)
    largest = departures.max(axis=1)
    unusual = np.flatnonzero(largest > 2 * np.median(largest) + NEGLIGIBLE)
    return np.asarray((unusual * width + departures[unusual].argmax(axis=1)) / LOAD_SAMPLES)
