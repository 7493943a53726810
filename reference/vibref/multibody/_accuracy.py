"""Warnings of the errors that the tolerance on the positions does not bound.

The vibration of a stiff link can be far below that tolerance and still carry much of the link's
stress. The Radau method damps such a vibration out. The steps add up the energy that they take from
each elastic mode, and that is compared here with what is left.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import eigh

from vibref import AccuracyWarning
from vibref._tracing import warn
from vibref._types import Array
from vibref.multibody._kernel._arrays import ROUNDING, Modes
from vibref.multibody._kernel._dissipation import DAMPED_OUT
from vibref.multibody._model import Model
from vibref.multibody._motion import Motion

RIGID_MODE = 1e-13  # a squared frequency below this fraction of the highest is a rounded zero
DAMPING_ERROR = 0.1  # the part of a stress that may be damped out without a warning
PARTICIPATION = 0.1  # the part of a damped mode's energy by which it belongs to an undamped one
SMALL_STRESS = 0.1  # a stress is judged as if it were at least this part of the largest one
ROUNDING_ERROR = 1e-3  # the part of a stress, or of the motion, that rounding may spoil


class ElasticModes:
    """The modes of small vibration in the initial position, without geometric stiffness.

    ``arrays`` is what the compiled steps need of them. ``stresses`` has a column for each mode, and
    ``fastest`` is the highest frequency or rate of decay.
    """

    def __init__(self, model: Model, jacobian: Array, null: Array, inertia: Array) -> None:
        strains, squares = np.zeros((len(model.strains), 0)), np.zeros(0)
        if null.size and model.flexible.size:
            strains = jacobian @ null
            strains[model.constrained] = 0.0
            squares, shapes = eigh(strains.T @ model.stiffness @ strains, inertia)
            strains = strains @ shapes
        damping = strains.T @ model.damping @ strains
        elastic = squares > RIGID_MODE * squares.max(initial=0.0)
        frequencies, count = np.sqrt(squares[elastic]), len(model.times)
        self.fastest = float(np.r_[0.0, frequencies, np.diag(damping)].max())
        self.stresses = model.stiffness @ strains[:, elastic]
        self.arrays = Modes(
            frequencies=frequencies,
            decay_rates=_decay_rates(np.sqrt(squares * elastic), damping)[elastic],
            projection=(self.stresses / frequencies**2).T.copy(),
            jumps=np.zeros((2, len(model.strains))),
            dissipated=np.zeros(len(frequencies)),
            dissipated_by=np.zeros((count, len(frequencies))),
            step_at=np.zeros(count),
        )


def _decay_rates(frequencies: Array, damping: Array) -> Array:
    """Return the slowest rate at which a vibration of each mode decays, given the modal damping.

    A strong damper can lock, and then damps far less than its diagonal entry suggests. So where the
    damping couples the modes, the eigenvalues of the damped system decide.
    """
    rates, n = np.diag(damping) / 2, len(damping)
    if np.abs(damping - np.diag(2 * rates)).max(initial=0.0) <= 1e-9 * rates.max(initial=0.0):
        return rates
    omega = np.diag(frequencies)  # the state is (ωq, q'), whose squares are energies
    roots, vectors = np.linalg.eig(np.block([[0 * omega, omega], [-omega, -damping]]))
    energies = np.abs(vectors[:n]) ** 2 + np.abs(vectors[n:]) ** 2
    belongs = (energies > PARTICIPATION) & (roots.imag > 0)
    return np.asarray(np.minimum(rates, np.where(belongs, np.abs(roots.real), np.inf).min(axis=1)))


def warn_of_hidden_errors(
    model: Model, motion: Motion, modes: ElasticModes, strain_peaks: Array, displacement: float
) -> None:
    """Warn if rounding, or the damping of the steps, has spoilt the motion or a stress.

    ``strain_peaks`` and the scaled ``displacement`` are the largest over all steps.
    """
    if displacement <= 10 * ROUNDING:  # the mechanism is at rest
        return
    if displacement < 10 * ROUNDING / ROUNDING_ERROR:
        warn(
            f"the mechanism moves by only {displacement:.0e} of its size, so rounding may spoil "
            "the motion: scale the loads up, and the result down",
            AccuracyWarning,
        )
    elif modes.stresses.size:
        # Stresses of all kinds are compared by their work over the scale of their strain.
        rows, scale = model.flexible, model.strain_scale[model.flexible]
        stiffness, peaks = np.diag(model.stiffness)[rows], np.abs(motion.stresses).max(axis=0)
        rounding = np.finfo(float).eps * max(1.0, model.norm(motion.states[0])) * scale * stiffness
        largest = (np.maximum(peaks[rows], stiffness * strain_peaks[rows]) * scale).max()
        sizes = np.maximum(peaks[rows], SMALL_STRESS * largest / scale)
        _warn_of_rounded_stress(model, motion, rounding, max(largest, *peaks * model.strain_scale))
        allowed = DAMPING_ERROR * np.maximum(sizes, rounding / ROUNDING_ERROR)
        _warn_of_damped_vibration(model, motion, modes, allowed)


def _warn_of_rounded_stress(model: Model, motion: Motion, rounding: Array, work: float) -> None:
    """Warn if a link is so stiff that its strain, and with it its stress, is lost in rounding.

    The measure is the ``work`` of the largest stress, or the kinetic energy if that is more.
    """
    errors = rounding * model.strain_scale[model.flexible]
    if errors.max() <= ROUNDING_ERROR * work:
        return
    mass, v = model.matrices(motion.states[0, :1])[1][0], motion.states[1]
    if errors.max() > ROUNDING_ERROR * np.sum(v @ mass * v, axis=1).max():
        worst = int(errors.argmax())
        warn(
            f"{model.strains[model.flexible[worst]]} is so stiff that rounding changes its stress "
            f"by about {rounding[worst]:.1g}, and the accelerations with it: make it RIGID",
            AccuracyWarning,
        )


def _warn_of_damped_vibration(
    model: Model, motion: Motion, modes: ElasticModes, allowed: Array
) -> None:
    """Warn if at some output a flexible stress lacks more vibration than is ``allowed``."""
    arrays, stresses = modes.arrays, modes.stresses[model.flexible]
    if (stresses**2 @ arrays.dissipated_by.max(axis=0) <= allowed**2).all():
        return
    # The amplitude that is left follows from the rates, which the static deflection hardly affects.
    _, rates, accelerations = model.evaluate(*motion.states) @ arrays.projection.T
    left = np.hypot(rates / arrays.frequencies, accelerations / arrays.frequencies**2)
    left[np.outer(arrays.step_at, arrays.frequencies) > DAMPED_OUT] = 0.0
    lacking = np.sqrt(left**2 + arrays.dissipated_by) - left
    errors = np.sqrt(lacking**2 @ stresses.T**2)  # for each output and stress
    if (errors > allowed).any():
        row = int((errors.max(axis=0) / allowed).argmax())
        first = int((errors[:, row] > allowed[row]).argmax())
        mode = np.abs(lacking.max(axis=0) * stresses[row]).argmax()
        warn(
            f"the steps damp out a vibration of {arrays.frequencies[mode]:.3g} rad/s from t = "
            f"{motion.times[first]:.6g} s on, though it adds about {errors[:, row].max():.2g} to "
            f"the stress of {model.strains[model.flexible[row]]}: lower the tolerance, ask for 20 "
            "times in each of its cycles, or give the link its real damping",
            AccuracyWarning,
        )
