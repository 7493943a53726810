r"""The flywheel of a four-stroke engine.

The torque $T_m$ of an engine is given at equal steps of the crank angle $\psi$, from 0 to one step
short of $4\pi$. It is linear in between, and repeats after $4\pi$. A constant load torque $T_w$
takes its mean. The shaft is rigid, and its speed may vary by

$$\varepsilon = \frac{\omega_{\max} - \omega_{\min}}{\omega},$$

where $\omega$ lies midway between the two extremes.

1. The surplus work $F(\psi)$ is the integral of $T_m - T_w$ over the crank angle. Find the
   difference between its largest and its least value, which may lie between the given angles.
2. Find the constant moment of inertia $I$ that is needed in all.
3. The engine has the moment of inertia $I_0$ already. Find that of the flywheel, $I_f$.
"""

from __future__ import annotations

import numpy as np

from vibref import machines
from vibref_exercises import Answer, Canvas, Exercise, Quantity, Real, Reals, Sketch
from vibref_exercises._roots import roots_between
from vibref_exercises.meijers import engine_torque

TORQUES = (0, 900, 500, 180, 0, -20, -10, 20, 0, -30, -10, 20, 0, -30, -110, -290)


def diesel_torques(fraction: float) -> list[float]:
    """A diesel cylinder of one litre, every 15 degrees from firing, from part to full load."""
    cycle = engine_torque.torque(
        ratio=0.25, compression=16, cut_off=1.4 + fraction, exponent=1.35, inertia=3
    )
    scale = 1e5 * 1e-3 / 2  # p0 A r is the pressure times half the swept volume
    return [float(round(t)) for t in scale * cycle(np.radians(np.arange(0, 720, 15)))]


exercise = Exercise(
    "meijers.flywheel",
    __doc__,
    covers=["Section 2.5"],
    tags=["formula"],
    latex=True,
    notes="The source has no data. The torques are ours: drawn ones follow an ideal diesel.",
    parameters={
        "torques": Reals(
            TORQUES, "$T_m$", "N m", allowed="[-1e12, 1e12]", lengths=(2, 10000), draw=(-600, 1400)
        ),
        "speed": Real(150, r"$\omega$", "rad/s", allowed="[1e-6, 1e6]", draw=(50, 200)),
        "irregularity": Real(0.01, r"$\varepsilon$", allowed="[1e-9, 1]", draw=(0.0034, 0.025)),
        "present": Real(0.1, "$I_0$", "kg m²", allowed="[0, 1e12]", draw=(0, 0.1)),
    },
    regimes={"a diesel cylinder": {"torques": diesel_torques}},
    quantities={
        "energy_swing": Quantity(r"$F_{\max} - F_{\min}$", "J"),
        "total_inertia": Quantity("$I$", "kg m²"),
        "inertia": Quantity("$I_f$, or 0 if no flywheel is needed", "kg m²"),
    },
)


def curve(torques: tuple[float, ...]) -> machines.TorqueCurve:
    angles = np.linspace(0, 4 * np.pi, len(torques), endpoint=False)
    return machines.TorqueCurve(angles, torques, strokes=4)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A shaft with the engine's own inertia and a flywheel, between a drive and a load."""
    s.bar(-1.6, 5, width=0.2)
    s.disc(0, "I_0", 1.2)
    s.disc(3, "I_f", 2.4)
    s.twist(-1.1, "T_m")
    s.twist(1.5, r"\psi")
    s.twist(4.4, "-T_w")


@exercise.solution
def solve(torques: tuple[float, ...], speed: float, irregularity: float, present: float) -> Answer:
    return vars(curve(torques).flywheel(speed, irregularity, present))


@exercise.second_route("the work as a spline, and a search for the inertia that gives ε")
def by_search(
    torques: tuple[float, ...], speed: float, irregularity: float, present: float
) -> Answer:
    from scipy.interpolate import PPoly, make_interp_spline

    angles = np.linspace(0, 4 * np.pi, len(torques) + 1)
    surplus = make_interp_spline(angles, np.array([*torques, torques[0]]) - np.mean(torques), k=1)
    crossings = PPoly.from_spline(surplus.tck).roots(extrapolate=False)
    swing = np.ptp(surplus.antiderivative()(crossings[np.isfinite(crossings)]))
    slowest = speed * (1 - irregularity / 2)

    def excess(inertia: float) -> float:
        return float((np.sqrt(slowest**2 + 2 * swing / inertia) - slowest) / speed - irregularity)

    (total,) = roots_between(excess, [1e-9, 1e9])
    return {"energy_swing": swing, "total_inertia": total, "inertia": max(total - present, 0)}


@exercise.figure(
    "Figure 2.16",
    """The torque of an engine and of its load, and the surplus work between them. The text has no
    data, so the torques are our own.""",
)
def surplus(canvas: Canvas) -> None:
    above, below = canvas.panels("crank angle ψ (rad)", ["torque (N m)", "surplus work (J)"])
    motor, psi = curve(TORQUES), np.linspace(0, 4 * np.pi, 1601)
    torque, load = motor(psi), motor.mean + 0 * psi
    above.plot(psi, torque, label="engine, Tm")
    above.plot(psi, load, label="load, Tw")
    above.fill_between(psi, load, np.maximum(torque, load), color="C0", alpha=0.25, linewidth=0)
    above.fill_between(psi, load, np.minimum(torque, load), color="C1", alpha=0.25, linewidth=0)
    gains = np.diff(psi) * ((torque[:-1] + torque[1:]) / 2 - motor.mean)
    below.plot(psi, np.append(0, np.cumsum(gains)))
