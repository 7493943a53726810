"""The systems of Fey 6.3 and 7.4, and what the exercises on the routes to chaos share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vibref import chaos, oscillators
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Count, Quantity, Real
from vibref_exercises import _attractors as shared
from vibref_exercises._parameters import Parameter
from vibref_exercises.fey import _texts
from vibref_exercises.fey._supports import supported_beam

CUBIC = Real(3600, "$k_3$, the cubic stiffness over the mass", "1/(m² s²)", allowed="[-1e9, 1e9]")
DAMPING = Real(0.1, "$b$, the damping coefficient over the mass", "1/s", allowed="[0, 100]")
STEADY_STATE: dict[str, Quantity] = {"kind": shared.KIND, "order": shared.ORDER}
SINE = -np.pi / 2
Y, SPEED = "y (mm)", "y' (mm/s)"
STATEMENT = _texts.supported_beam(
    _texts.STOP,
    data=r"Let $\alpha = 6$. The beam starts from rest at $t = 0$. Leave out the first 6000 "
    "periods of the load as a transient.",
    size=_texts.FIRST_MODE_ALONE,
    load=r"F \cos(2 \pi f t + \psi)",
)


def among(*values: float) -> Callable[[float], float]:
    """Draw one of these values.

    A range of chaos is riddled with periodic windows, and beside it a chaotic transient chooses the
    attractor. The answer at each listed value is confirmed by the second route, and stays the same
    when the value changes by two parts in a million.
    """
    return lambda fraction: values[min(int(fraction * len(values)), len(values) - 1)]


LIGHT_CHAOS = {"cubic": among(3350, 3450, 3550, 3650, 3750), "damping": 0.08}
STIFF_CHAOS = {"cubic": 8400, "damping": 0.2}
DAMPED_CHAOS = {"cubic": 4600, "damping": 0.45}


def duffing(cubic: float, damping: float) -> oscillators.Oscillator:
    """Duffing's oscillator of Fey (6.18) and (6.23)."""
    spring, load = oscillators.Cubic(cubic), oscillators.Harmonic(1)
    return oscillators.Oscillator(1, damping, 1, spring, load, 2)


def bilinear(
    frequency_hz: float, dof: int = 4, xi: float = 0.05, phase: float = SINE
) -> oscillators.Oscillator:
    """The beam of 7.4 on a one-sided linear spring with α = 6."""
    return supported_beam(dof, xi, alpha=6, phase=phase)(frequency_hz)


def beam_parameters(
    hz: float,
    draw: tuple[float, float],
    dof: int = 4,
    xi: float = 0.05,
    phase: float = SINE,
    *,
    whole: bool = False,
) -> dict[str, Parameter]:
    """The frequency is drawn from ``draw``, and with ``whole`` the dof and the damping are too."""
    return {
        "frequency_hz": Real(
            hz, "$f$, the frequency of the load", "Hz", allowed="[1, 1000]", draw=draw
        ),
        "dof": Count(
            dof, "$n$, the dof of the reduced beam", allowed=(1, 8), draw=(1, 4) if whole else None
        ),
        "xi": Real(
            xi, r"$\xi$, the damping ratio", allowed="[0, 2]", draw=(0.01, 0.1) if whole else None
        ),
        "phase": Real(phase, r"$\psi$, the phase of the load", "rad", allowed="[-7, 7]"),
    }


def steady_state(model: oscillators.Oscillator) -> Answer:
    """Classify the motion from rest, after the 6000 periods that Fey leaves out."""
    found = chaos.classify(model, np.zeros(2 * model.size), skip=6000, periods=8000)
    return {"kind": found.kind, "order": found.period}


def steady_state_by_merson(model: oscillators.Oscillator) -> Answer:
    advance = shared.advancing(model, "merson", 1e-7)
    return shared.steady_state(advance, np.zeros(2 * model.size), 3000, 4000)


def section(model: oscillators.Oscillator) -> Array:
    """Fey's 4000 points after 6000 periods, in mm and mm/s."""
    return 1e3 * chaos.poincare_section(model, np.zeros(2 * model.size), 4000, skip=6000)


def plot_sections(canvas: Canvas, frequencies: list[float], columns: int) -> None:
    panels = canvas.panels(Y, SPEED, [f"{hz} Hz" for hz in frequencies], columns)
    for axes, hz in zip(panels, frequencies, strict=True):
        shared.plot_section(axes, section(bilinear(hz)))
        if axes is not panels[0]:
            axes.sharex(panels[0])
            axes.sharey(panels[0])
    panels[0].autoscale()


def plot_convergence(canvas: Canvas, spectrum: chaos.LyapunovSpectrum) -> None:
    axes = canvas.axes("time after the transient (s)", "Lyapunov exponent (bit/s)")
    for number, estimates in enumerate(spectrum.history.T, 1):
        axes.plot(spectrum.times, estimates, "-" if number < 8 else "--", lw=1, label=f"λ{number}")
    canvas.legend_above(axes)
