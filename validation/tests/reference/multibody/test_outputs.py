"""The interpolation and the projection of the outputs within a step, against their contracts."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyder, polyval
from numpy.testing import assert_allclose

from tests.reference.multibody.kernel import knee, oscillator, prepared, spy, swing
from tests.reference.multibody.kernel import plain_python as plain_python
from vibref import multibody as mb
from vibref.multibody._kernel import _derivatives, _newton, _output, _radau
from vibref.multibody._kernel._arrays import ROUNDING
from vibref.multibody._kernel._tableau import NODES


def displace(data, x, v):
    """Put the first coordinates off their initial state, and return the strains of that state."""
    state, slots = data.instant.state, data.instant.slots
    state[:] = data.run.state
    state[:2, : np.size(x)] += np.reshape([x, v], (2, -1))
    _derivatives.evaluate_slots(data.tables, *state, slots)
    data.step.interpolated[:, data.n :] = data.model.evaluate(*data.run.state[:, None])[:, 0]
    return data.step.interpolated[:2, data.n :].copy()


def stepped(mechanism, times, h, **options):
    data = prepared(mechanism, times, **options)
    assert _newton.solve_stages(*data.common, data.stages, 0, h)[0]
    _radau._record_path(data.tables, data.run.state, data.instant, data.step, h)
    return data


def test_cubics_are_interpolated_exactly():
    data = prepared(oscillator(12), [2, 5])
    cubics = np.random.default_rng(2).normal(size=(4, 2, data.step.path.shape[2]))
    data.step.path[:] = polyval([0, *NODES], cubics).transpose(0, 2, 1)
    _output._interpolate(data.step, 0.37, 0.6, data.instant.state)
    expected = np.r_[polyval(0.37, cubics), polyval(0.37, polyder(cubics))[1:] / 0.6]
    assert_allclose(data.step.interpolated, expected)
    assert_allclose(data.instant.state, expected[:, : data.n])


@pytest.mark.parametrize(
    ("x", "v", "expected"),
    [([-0.3, 0], [0.1, 0], 0.3), ([0, 0], [-5, 0], 5 * 0.6 * NODES[0]), ([0, 1e-4], [0, 9], 1e-4)],
)
def test_the_mismatch_counts_every_strain_and_the_rates_of_the_flexible_ones(x, v, expected):
    data = prepared(oscillator(12), [2, 5], start={"m.x": 40.7}, rates={"m.x": -1.9})
    displace(data, x, v)
    found = _output._strain_mismatch(data.tables, data.instant, data.step, 0.6)
    assert found == pytest.approx(expected / (40 if x[1] else 40 * 2**0.5), rel=1e-6)


@pytest.mark.parametrize(("stiffness", "damping"), [(1e-3, 0), (12, 0), (5, 7), (1e9, 0)])
def test_the_projection_restores_a_link_as_far_as_its_stiffness_outweighs_the_inertia(
    stiffness, damping, monkeypatch
):
    data = prepared(oscillator(stiffness, damping), [2, 5], 1e-6, {"m.x": 40.7}, {"m.x": -1.9})
    displace(data, 0.2, 0.5)
    passes = spy(monkeypatch, _output, "evaluate_slots")
    targets = data.step.interpolated
    _output._project_onto_strains(data.tables, data.instant, targets, data.flexible, 0.6, 1.0)
    left = 3 / (3 + 0.6 * damping + 0.36 * stiffness)
    assert_allclose(data.instant.state[:2, 0], [40.7 + 0.2 * left, -1.9 + 0.5 * left], rtol=1e-12)
    assert len(passes) == 2  # the second finds that the strains have no curvature


@pytest.mark.parametrize("stretch", [mb.RIGID, mb.Elastic(1e18)])
@pytest.mark.parametrize("finest", [1e-4, 1e-7, 1e-10, 0])
@pytest.mark.parametrize("h", [0.02, 30])
def test_the_projection_goes_on_until_the_strains_are_right(stretch, finest, h, monkeypatch):
    monkeypatch.setattr(_output, "MOST_PASSES", 20)
    data = prepared(swing(stretch), [2, 5], rates={"m.x": 1.2, "m.y": 0.9})
    wanted, states = displace(data, [0.3, -0.1], [0.05, -0.02]), [data.instant.state[:2].copy()]
    after = spy(monkeypatch, _output, "evaluate_slots", lambda _, x, v, *rest: np.array([x, v]))
    targets = data.step.interpolated
    _output._project_onto_strains(data.tables, data.instant, targets, data.flexible, h, finest)
    moves = np.abs(np.diff(states + after, axis=0) * [[1], [h]]).max(axis=(1, 2)) / 40
    assert moves[-1] <= finest + ROUNDING < moves[-2]
    errors = data.model.evaluate(*data.instant.state[:, None])[:2, 0] - wanted
    assert_allclose(errors * [[1], [h]], 0, atol=finest + 1e-11)


@pytest.mark.parametrize(("stiffness", "left"), [(3e10, 0), (3e-10, 1)])
def test_a_stiff_link_gets_the_rate_of_its_strain_and_a_soft_one_keeps_its_own(stiffness, left):
    body = oscillator(stiffness)
    body.node("cam", (9, 0), fixed="y")
    body.support("drive", "cam", (1, 0), mb.Prescribed(lambda t: t**2))
    data, t = prepared(body, [2, 5]), 0.6 * np.r_[0, NODES]
    path, extension = data.step.path, 0.7 + 0.2 * t - 0.9 * t**3
    for point, (e, time) in enumerate(zip(extension, 2 + t, strict=True)):
        x, v = np.array([[[40 + e, 0, 0, 0, 9 + time**2, 0]], [[0.4, 0, 0, 0, 2 * time, 0]]])
        path[:, point] = np.c_[np.r_[x, v], data.model.evaluate(x, v, 0 * v)[:2, 0]]
    _output.correct_stiff_rates(*data.common, data.flexible, 0, 0.6)
    rate = 0.4 if left else 0.2 - 2.7 * 0.36
    assert_allclose(data.run.state[1], [rate, 0, 0, 0, 5.2, 0], atol=1e-8)
    assert data.run.state[0, 0] == 40


def sensitivity(data):
    return _output.make_consistent(data.tables, data.instant, data.rigid, data.run.stresses[0])


@pytest.mark.parametrize("metre", [1e-3, 1e4])
@pytest.mark.parametrize("height", [0.3, 1e-2, 1e-4])
def test_the_sensitivity_is_about_the_size_of_the_inverse_jacobian(height, metre):
    data = prepared(knee(height, metre), [2, 5])
    model = data.model
    inverse = np.linalg.inv(model.scaled(model.jacobian(model.reference), model.constrained))
    assert 0.3 < sensitivity(data) / np.abs(inverse).sum(axis=1).mean() / 0.3 < 3


@pytest.mark.parametrize(
    ("most", "move", "regular"), [(1.1, 0.8, True), (0.9, 0.8, False), (1.1, 1.2, False)]
)
def test_an_output_is_projected_only_where_that_converges_fast(most, move, regular):
    data = prepared(knee(0.1, 30), [2, 5])
    here = sensitivity(data)
    offset = move * _output.SMALL_PROJECTION / here * 60
    displace(data, [offset, 0], [0.4, 0.6])
    given, run = data.instant.state.copy(), data.run._replace(most_sensitivity=most * here)
    run.states[:, 1] = 9
    assert _output._store(data.tables, run, data.instant, data.rigid, 1) == regular
    expected = data.run.state if regular else given
    assert_allclose(run.states[:, 1], expected, atol=0.2 * offset * regular)
    assert list(run.regular) == [True, regular]


@pytest.mark.parametrize(("failing", "last"), [(0, 4), (1, 4), (2, 2), (3, 4)])
def test_only_an_output_well_inside_a_step_needs_a_step_of_its_own(failing, last, monkeypatch):
    data = stepped(oscillator(12), [2, 2 + 1e-9, 2.2, 2.5, 2.6], 0.5, rates={"m.x": 3})
    monkeypatch.setattr(_output, "_store", lambda *given: given[-1] != failing)
    assert _output.write_outputs(*data.common, *data.systems[1:], 0, 1, 0.5, 2.5, 1e-6) == last


@pytest.mark.parametrize("mismatch", [0.9, 1.1])
@pytest.mark.parametrize(("peak", "allowed"), [(0.04, 1e-2), (9e3, 1e-6)])
def test_the_strains_are_projected_within_a_step_if_they_are_off(
    mismatch, peak, allowed, monkeypatch
):
    """They may be off by their own tolerance, and by what one linear projection can mend."""
    data = stepped(oscillator(12), [2, 2.2, 2.5], 0.5, tolerance=1e-4, rates={"m.x": 3})
    data.step.strain_peaks[-1] = peak
    limit = min(1e-3 * peak / (40 * 2**0.5), _output.SMALL_PROJECTION * allowed**0.5)
    monkeypatch.setattr(_output, "_strain_mismatch", lambda *given: mismatch * limit)
    projections = spy(monkeypatch, _output, "_project_onto_strains")
    _output.write_outputs(*data.common, *data.systems[1:], 0, 1, 0.5, 2.5, allowed)
    assert len(projections) == (mismatch > 1)
    assert_allclose(data.run.states[0, :, 0], 40 + 1.5 * np.sin([0, 0.4, 1]), atol=2e-3)
