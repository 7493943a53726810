"""Random plane frames, held or floating, and the dense linear algebra that checks them."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from hypothesis import strategies as st

from vibref import fem, reduction

DIRECTIONS = ("x", "y", "rotation")


@dataclass(frozen=True)
class Frame:
    """A chain of members from the first of its ``points`` to the last, with a branch."""

    points: np.ndarray
    branch: np.ndarray
    section: fem.Section
    support: tuple | None  # the directions that are held at the tip of the branch
    element_length: float = 0.4

    def members(self):
        return [*zip(self.points[:-1], self.points[1:], strict=True), (self.points[1], self.branch)]

    def structure(self):
        free = fem.plane_frame(self.members(), self.section, self.element_length)
        return free if self.support is None else free.supported(self.branch, *self.support)

    @property
    def rigid_count(self):
        return 3 - len(self.support or ())

    def component(self, ends=(0, -1), damping=(0, 0)):
        model = self.structure()
        boundary = [model.dof(self.points[end], way) for end in ends for way in DIRECTIONS]
        rayleigh = damping[0] * model.mass + damping[1] * model.stiffness
        return reduction.Component(model.mass, model.stiffness, boundary, rayleigh)

    def moved(self, angle=0.0, shift=(0, 0)):
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        return replace(self, points=self.points @ turn + shift, branch=self.branch @ turn + shift)


@st.composite
def frames(draw, supports=(None, ("x", "y"), DIRECTIONS)):
    """Starting at the origin and always advancing along x, so that no two members meet."""
    steps = st.tuples(st.floats(0.5, 1.2), st.floats(-0.6, 0.6))
    points = np.cumsum([(0, 0), *draw(st.lists(steps, min_size=2, max_size=4))], axis=0)
    branch = points[1] + (draw(st.floats(-0.2, 0.2)), draw(st.floats(0.6, 1.2)))
    area = 10 ** draw(st.floats(-4, -2))
    section = fem.Section(2.1e11, 7850, area, area * draw(st.floats(0.01, 0.05)) ** 2)
    return Frame(points, branch, section, draw(st.sampled_from(supports)))


def spectrum(mass, stiffness):
    """Every ω², by LAPACK alone."""
    return scipy.linalg.eigvalsh(stiffness.toarray(), mass.toarray())


def assert_close(actual, expected, tolerance=1e-7):
    """Equal within a fraction of the largest entry."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def assert_same_span(first, second):
    first, second = (basis / np.linalg.norm(basis, axis=0) for basis in (first, second))
    assert np.linalg.matrix_rank(first) == np.linalg.matrix_rank(second) == first.shape[1]
    assert scipy.linalg.subspace_angles(first, second).max() < 1e-6
