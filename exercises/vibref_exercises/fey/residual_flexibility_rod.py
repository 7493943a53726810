r"""What a residual flexibility mode does for a rod under an end load.

A uniform, undamped rod has the length $L$, the axial stiffness $EA$ and the mass per length
$\rho A$. It is clamped at $x = 0$, and pulled by $F \cos \omega t$ at $x = L$. Its natural
frequencies are $\omega_k$, and $\omega = \Omega \omega_1$. The steady motion is
$u = U(x) (F L / EA) \cos \omega t$, with the modal expansion

$$U(x) = \sum_k p_k \sin\left(\frac{(2k - 1) \pi x}{2L}\right)$$

The residual flexibility mode is the static deflection, less the first term of its modal expansion.
Find $U$ exactly, and by three models of two coordinates:

1. The model "two modes" keeps the first two terms of the expansion.
2. The model "static residual" keeps the first term, and adds the residual flexibility mode as it
   is.
3. The model "dynamic residual" multiplies that mode by $1 / (1 - \omega^2 / \omega_r^2)$, where
   $\omega_r$ is the frequency that Rayleigh's quotient gives for it.

Compare them at the ten places $x / L = 0.1, 0.2, \ldots, 1$. The relative error of a displacement
or of a strain $dU/dx$ is $|1 - a / a_0|$, where $a$ is the model's value and $a_0$ the exact one.
The best model is that with the least mean square of its ten relative errors.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vibref import continua
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)

MODELS = ("two modes", "static residual", "dynamic residual")
TENTHS = np.linspace(0.1, 1, 10)

exercise = Exercise(
    "fey.residual_flexibility_rod",
    __doc__,
    covers=["Appendix A"],
    tags=["modal", "harmonic", "reduction"],
    latex=True,
    parameters={
        "frequency_ratio": Real(
            0.5,
            r"$\Omega$, the frequency of the load over $\omega_1$",
            allowed="[0, 0.999999]",
            draw=(0.1, 0.9),
        )
    },
    quantities={
        "wavenumbers": Quantity(
            r"the values of $\omega_k L \sqrt{\rho / E}$ of the first three modes",
            shape=(3,),
            weight=0,
        ),
        "modal_amplitudes": Quantity(
            "$p_k$, the first three coefficients of the expansion", shape=(3,)
        ),
        "artificial_ratio": Quantity(r"the ratio $\omega_r / \omega_2$", weight=0),
        "exact": Quantity("the exact $U$ at the ten places", shape=(10,)),
        "approximations": Quantity(
            "the values of $U$ at the ten places, a row for each model", shape=(3, 10)
        ),
        "strain_errors": Quantity(
            "the relative errors of the strain at the ten places, a row for each model",
            "%",
            shape=(3, 10),
            tolerance=Tolerance(rel=1e-6, abs=1e-6),
        ),
        "exceptions": Quantity(
            "the places $x / L$, ascending, at which two modes give a better strain than at "
            "least one of the other models",
            shape=(None,),
        ),
        "best_strain": Quantity("the best model for the strain", words=MODELS),
        "best_displacement": Quantity(
            "the best model for the displacement", words=MODELS, weight=0
        ),
    },
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A rod that is clamped on the left, with a harmonic force along it at its free end."""
    rod = model(0.5).system
    at = s.member(rod, "rod", sections=[r"EA, \rho A"], lengths=["L"], coordinates=("x", "u"))
    s.force(at(1), "right", r"F \, \cos \omega t", pull=True)


Amplitudes = Callable[[Array, int], Array]  # of x and the derivative: exact, then each model


def rod_models(frequency_ratio: float) -> tuple[Answer, Amplitudes]:
    rod = model(frequency_ratio).system
    modes = continua.normal_modes(rod, 3)
    frequency, tips = frequency_ratio * modes.frequencies[0], modes.shapes(1.0)
    exact, static = (continua.harmonic_response(rod, w, forces={1: 1}) for w in (frequency, 0))
    modal = tips / (modes.frequencies**2 - frequency**2)

    def residual(x: Array, derivative: int = 0) -> Array:
        static_amplitude = tips[0] / modes.frequencies[0] ** 2
        return np.asarray(static(x, derivative) - static_amplitude * modes.fields[0](x, derivative))

    artificial = continua.rayleigh(rod, residual).frequency

    def amplitudes(x: Array, derivative: int) -> Array:
        first, second, _ = modal[:, None] * modes.shapes(x, derivative)
        rest, factor = residual(x, derivative), 1 / (1 - (frequency / artificial) ** 2)
        return np.array([exact(x, derivative), first + second, first + rest, first + factor * rest])

    spectrum = {
        "wavenumbers": modes.frequencies,
        "modal_amplitudes": np.sqrt(2) * modal,
        "artificial_ratio": artificial / modes.frequencies[1],
    }
    return spectrum, amplitudes


def errors(values: Array) -> Array:
    return np.asarray(100 * np.abs(values[1:] / values[0] - 1))


def compared(amplitudes: Amplitudes) -> Answer:
    displacements, strain_errors = amplitudes(TENTHS, 0), errors(amplitudes(TENTHS, 1))
    return {
        "exact": displacements[0],
        "approximations": displacements[1:],
        "strain_errors": strain_errors,
        "exceptions": TENTHS[strain_errors[0] < strain_errors[1:].max(axis=0)],
        "best_strain": MODELS[(strain_errors**2).sum(axis=1).argmin()],
        "best_displacement": MODELS[(errors(displacements) ** 2).sum(axis=1).argmin()],
    }


@exercise.model
def model(frequency_ratio: float) -> Model[continua.Rod]:
    rod = continua.Rod([continua.Segment(1, 1, 1)], "fixed", "free")
    pull = {"at": [1], "direction": "x", "type": "force", "value": 1}
    exact = _models.result(
        "harmonic", frequency=frequency_ratio * np.pi / 2, loads=[pull], at=TENTHS
    )
    return Model(rod, {"wavenumbers": _models.frequencies(3), "exact": exact})


@exercise.solution
def solve(frequency_ratio: float) -> Answer:
    spectrum, amplitudes = rod_models(frequency_ratio)
    return spectrum | compared(amplitudes)


@exercise.second_route("sines, and Ritz's method on a line and the first mode", closed_form=True)
def by_ritz(frequency_ratio: float) -> Answer:
    roots = np.pi / 2 * np.array([1, 3, 5])
    w = frequency_ratio * roots[0]
    modal = 2 * np.sin(roots) / (roots**2 - w**2)
    stiffness = np.array([[1, 1], [1, roots[0] ** 2 / 2]])
    mass = np.array([[1 / 3, roots[0] ** -2], [roots[0] ** -2, 1 / 2]])
    ritz = np.linalg.solve(stiffness - w**2 * mass, [1, 1])

    def amplitudes(x: Array, derivative: int) -> Array:
        line = x ** (1 - derivative)
        exact, first, second = (
            b**derivative * np.sin(b * x + derivative * np.pi / 2) for b in (w, *roots[:2])
        )
        return np.array(
            [
                exact / (w * np.cos(w)),
                modal[0] * first + modal[1] * second,
                line + (modal[0] - 2 / roots[0] ** 2) * first,
                ritz[0] * line + ritz[1] * first,
            ]
        )

    artificial = np.sqrt(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real.max())
    spectrum = {"wavenumbers": roots, "modal_amplitudes": modal}
    return spectrum | {"artificial_ratio": artificial / roots[1]} | compared(amplitudes)


@exercise.figure("Figure A.2", "The exact strain, for the three Ω of the figures that follow.")
def strains(canvas: Canvas) -> None:
    axes, x = canvas.axes("x / L", "strain over F / EA"), np.linspace(0, 1, 201)
    for ratio in (0.1, 0.5, 0.9):
        axes.plot(x, rod_models(ratio)[1](x, 1)[0], label=f"Ω = {ratio}")


def plot_errors(canvas: Canvas, frequency_ratio: float) -> None:
    axes, x = canvas.axes("x / L", "error in the strain (%)"), np.linspace(0, 1, 401)
    curves = errors(rod_models(frequency_ratio)[1](x, 1))
    for name, style, curve in zip(MODELS, ("-", "--", "-."), curves, strict=True):
        axes.semilogy(x, curve, style, label=name)
    axes.set_ylim(1e-4, 200)
    canvas.legend_above(axes)


@exercise.figure("Figure A.3", "Errors in the strain at Ω = 0.1, with (A.12) corrected.")
def errors_slow(canvas: Canvas) -> None:
    plot_errors(canvas, 0.1)


@exercise.figure("Figure A.4", "Errors in the strain at Ω = 0.5, with (A.12) corrected.")
def errors_halfway(canvas: Canvas) -> None:
    plot_errors(canvas, 0.5)


@exercise.figure("Figure A.5", "Errors in the strain at Ω = 0.9, with (A.12) corrected.")
def errors_near_resonance(canvas: Canvas) -> None:
    plot_errors(canvas, 0.9)
