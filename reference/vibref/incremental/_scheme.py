"""Linear finite elements in axes that turn with the links after every step: Danias 5.1 and 5.3."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require, fem
from vibref._pointwise import tabulated
from vibref._types import Array
from vibref.incremental._linkage import Linkage
from vibref.incremental._sampling import warn_of_sampling_errors
from vibref.incremental._theta import MOST_STEPS, MOST_VALUES

if TYPE_CHECKING:
    from vibref.incremental._kernel import Frame

CHUNK = 20_000  # steps in one compiled call


@dataclass(frozen=True, eq=False)
class Response:
    """The time histories of a linkage. Its angles are not wrapped to one turn.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    positions, velocities : dict of str to ndarray
        The history of each coordinate in m or rad, and of its rate. Rotations are measured from the
        initial position.
    angles : dict of str to ndarray
        The history of each link's angle Ψ from the x axis, in rad.
    """

    times: Array
    positions: dict[str, Array]
    velocities: dict[str, Array]
    angles: dict[str, Array]


def simulate(
    linkage: Linkage,
    loads: Mapping[str, Callable[[Array], ArrayLike]],
    step: float,
    count: int,
    *,
    theta: float = 0.55,
    scheme: Literal["corrected", "published"] = "corrected",
    every: int = 1,
) -> Response:
    """Simulate an elastic linkage from rest by incremental finite elements: Danias section 5.3.

    Each step solves M x'' + K x = f by the θ method, with the element matrices rotated to the
    links' current angles.

    Parameters
    ----------
    linkage : Linkage
        The mechanism in its initial position.
    loads : mapping of str to callable
        The force in N or moment in N m on a coordinate, as a function of time.
    step : float
        The time step, in s.
    count : int
        The number of steps.
    theta : float, optional
        The weight θ of the end of the step, from 0.5 to 1.
    scheme : {"corrected", "published"}, optional
        The published scheme resets the translations to zero after each step. That discards the
        strain, so the links creep, and faster at a smaller step: it does not converge. It also
        adds the bending to the rotations anew in every step. The corrected scheme starts each step
        with the elastic forces of the current shape, and converges at order 1.
    every : int, optional
        Store only one step in this many.

    Returns
    -------
    Response
        The histories, from t = 0.

    Warns
    -----
    AccuracyWarning
        If the steps miss a pulse in a load, or alias a sinusoid in it.

    Examples
    --------
    >>> from vibref.fem import Section
    >>> from vibref.incremental import Link
    >>> bar = Link("A", "B", Section(2e11, density=3000, area=1e-3, second_moment=1e-6))
    >>> arm = Linkage({"A": (0, 0), "B": (1, 0)}, {"arm": bar}, fixed=["A.x", "A.y"])  # 1 kg m²
    >>> response = simulate(arm, {"arm.A": lambda t: 2.0}, step=1e-4, count=20_000)
    >>> print(response.angles["arm"][-1].round(2))
    4.0
    """
    from vibref.incremental import _kernel

    names, h = linkage.coordinates, _require.positive("step", step)
    theta = _require.real("theta", theta, "[0.5, 1]")
    count = _require.whole("count", count, 1, MOST_STEPS)
    every = _require.whole("every", every, 1 + 3 * count * len(names) // MOST_VALUES, count)
    published = _require.one_of("scheme", scheme, ["corrected", "published"]) == "published"
    for name, load in loads.items():
        _require.one_of("coordinate", name, names)
        if not callable(load):
            raise InputError(f"the load on {name} must be a function of time")
        values = partial(_sampled, name, load)
        warn_of_sampling_errors(f"the load on {name}", load, values, h, count, theta)

    frame = _as_arrays(linkage)
    x = frame.initial.copy()
    state = _kernel.State(x, np.zeros_like(x), frame.angles.copy(), np.zeros_like(x))
    rows, taken, link = [np.r_[state.x, state.v, state.angles][None]], 0, -1
    while taken < count and link < 0:
        numbers = np.arange(taken, min(count, taken + CHUNK))
        forces = np.zeros((len(numbers), len(names)))
        for name, load in loads.items():
            forces[:, [names.index(name)]] = _sampled(name, load, (numbers + theta) * h)
        out = np.zeros((len(numbers), rows[0].size))
        done, link = _kernel.advance(frame, forces, h, theta, published, state, out)
        rows.append(out[:done][(numbers[:done] + 1) % every == 0])
        taken += done
    table, n = np.concatenate(rows).T, len(names)
    response = Response(
        h * every * np.arange(table.shape[1], dtype=float),
        dict(zip(names, table[:n], strict=True)),
        dict(zip(names, table[n : 2 * n], strict=True)),
        dict(zip(linkage.links, table[2 * n :], strict=True)),
    )
    if taken < count:
        raise ConvergenceError(
            f"at t = {taken * h:.6g} s, link {list(linkage.links)[link]} moves too far in one step "
            "for linear elements: take a smaller one",
            response,
        )
    return response


def _as_arrays(linkage: Linkage) -> Frame:
    from vibref.incremental._kernel import Frame

    names = linkage.coordinates
    ends = np.array([[names.index(name) for name in linkage.ends(link)] for link in linkage.links])
    initial, point_masses = np.zeros(len(names)), np.zeros(len(names))
    for node, position in linkage.nodes.items():
        both = [names.index(f"{node}.x"), names.index(f"{node}.y")]
        initial[both], point_masses[both] = position, linkage.masses.get(node, 0.0)
    chords = (initial[ends[:, 3:5]] - initial[ends[:, :2]]) @ np.array([1, 1j])
    sections = (link.section for link in linkage.links.values())
    elements = list(map(fem.frame_element, np.abs(chords), sections))
    return Frame(
        ends=ends,
        masses=np.array([element.mass for element in elements]),
        stiffnesses=np.array([element.stiffness for element in elements]),
        lengths=np.abs(chords),
        angles=np.angle(chords),
        initial=initial,
        point_masses=point_masses,
        springs=np.array([linkage.springs.get(name, 0.0) for name in names], dtype=float),
        free=np.array([name not in linkage.fixed for name in names]),
    )


def _sampled(name: str, load: Callable[[Array], ArrayLike], times: Array) -> Array:
    """Evaluate a load at these times, as a column."""

    def read(given: ArrayLike) -> Array:
        values = _require.array(f"the load on {name}", given)
        _require.array(f"the load on {name}", values, times.shape if values.ndim else ())
        return np.broadcast_to(values, times.shape)

    return tabulated(load, times, read)[:, None]
