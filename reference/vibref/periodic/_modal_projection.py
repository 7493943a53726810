"""A stiff model, reduced to its lowest modes and residual flexibility modes (Fey 2.2)."""

from dataclasses import replace
from typing import Any

import numpy as np

from vibref import InputError
from vibref._types import Array, ComplexArray
from vibref.oscillators import Coupled, Oscillator
from vibref.periodic._grid_multipliers import undamped_modes
from vibref.periodic._scheme import Model
from vibref.periodic._smoothness import sample_load

DEPENDENT = 1e-6  # a residual mode that adds less than this fraction to the others is left out
LOAD_SAMPLES = 1024  # the spatial shapes of a load function are found from this many samples


class Projection:
    """The Galerkin projection q = basis η, for one model and for those of its family.

    The basis holds the lowest modes, and the static response of all the others to the loads, the
    local nonlinearities and the dampers. ``complement`` spans the rest. Both have unit modal mass.
    """

    def __init__(self, model: Model, count: int) -> None:
        if not isinstance(model, Oscillator) or model.stops or model.angles:
            raise InputError("modes is for an Oscillator without rigid stops or wrapped angles")
        squares, modes = undamped_modes(model)
        low, high = modes[:, :count], modes[:, count:]
        forces = modes.T @ np.hstack([_force_shapes(model), model.damping @ low])
        lengths = np.linalg.norm(forces, axis=0)
        omitted = np.linalg.norm(forces[count:], axis=0) > DEPENDENT * lengths
        flexibility = 1 / np.maximum(squares[count:], 1e-12 * np.abs(squares).max() or 1.0)
        static = flexibility[:, None] * forces[count:, omitted]
        shapes, sizes, _ = np.linalg.svd(static / np.linalg.norm(static, axis=0))
        rank = min(int((sizes > DEPENDENT).sum()), count)
        self.basis = np.hstack([low, high @ shapes[:, :rank]])
        self.complement = high @ shapes[:, rank:]
        self.left_inverse = self.basis.T @ (model.mass + model.mass.T) / 2
        self._last = model, self._project(model)

    def restrict(self, states: Array) -> Array:
        """Project rows of states onto the reduced coordinates."""
        return (states.reshape(-1, len(self.basis)) @ self.left_inverse.T).reshape(len(states), -1)

    def expand(self, states: Array) -> Array:
        """Express rows of reduced states in the model's own coordinates."""
        return (states.reshape(2 * len(states), -1) @ self.basis.T).reshape(len(states), -1)

    def reduced(self, model: Any) -> Oscillator:
        """Project a model. The last projection is reused if only the frequency has changed."""
        last, reduced = self._last
        names = "mass", "damping", "stiffness", "nonlinearities", "load", "breaks", "max_step"
        if any(getattr(model, name) is not getattr(last, name) for name in names):
            reduced = self._project(model)
            self._last = model, reduced
        return reduced.replace(frequency=model.frequency)

    def omitted_exponents(self, model: Any) -> ComplexArray:
        """Return the eigenvalues of the free motion of the omitted modes, in 1/s."""
        return np.linalg.eigvals(state_matrix(*_projected(model, self.complement))).astype(complex)

    def _project(self, model: Oscillator) -> Oscillator:
        basis, load = self.basis, model.load

        def project(part: Any) -> Any:
            if not isinstance(part, Coupled):
                return replace(part, at=part.weights(model.size) @ basis)
            return Coupled(lambda q, v: np.asarray(part.function(basis @ q, basis @ v)) @ basis)

        return Oscillator(
            *_projected(model, basis),
            [project(part) for part in model.nonlinearities],
            (lambda phase: np.asarray(load(phase)) @ basis)
            if callable(load)
            else map(project, load),
            model.frequency,
            breaks=model.breaks,
            max_step=model.max_step,
        )


def state_matrix(mass: Array, damping: Array, stiffness: Array) -> Array:
    """Return the matrix A of x' = A x for a linear model, with the state x = (q, q')."""
    matrix = np.eye(2 * len(mass), k=len(mass))
    matrix[len(mass) :] = -np.linalg.solve(mass, np.hstack([stiffness, damping]))
    return matrix


def _projected(model: Oscillator, basis: Array) -> tuple[Array, Array, Array]:
    mass, damping, stiffness = basis.T @ [model.mass, model.damping, model.stiffness] @ basis
    return mass, damping, stiffness


def _force_shapes(model: Oscillator) -> Array:
    """Return the spatial distribution of each local nonlinearity and load, as columns."""
    parts: list[Any] = [part for part in model.nonlinearities if not isinstance(part, Coupled)]
    rows = [part.weights(model.size) for part in parts]
    if callable(model.load):
        samples = sample_load(model, LOAD_SAMPLES)
        _, sizes, shapes = np.linalg.svd(samples, full_matrices=False)
        rows += list(shapes[sizes > DEPENDENT * sizes[0]])
    else:
        rows += [part.weights(model.size) for part in model.load]
    return np.reshape(rows, (-1, model.size)).T
