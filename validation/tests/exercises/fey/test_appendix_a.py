import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises import find

ID = "fey.residual_flexibility_rod"


@pytest.mark.figure(ID, "strains")
def test_the_strain_is_the_sum_of_the_modes(curves):
    odd = np.arange(1, 200_000, 2)[:, None]  # the 100 000 terms of the text
    for ratio, (x, strain) in zip((0.1, 0.5, 0.9), curves, strict=True):
        terms = 4 / np.pi * np.sin(odd * np.pi / 2) * odd / (odd**2 - ratio**2)
        series = (terms * np.cos(odd * np.pi / 2 * x[:-1:40])).sum(axis=0)
        assert_allclose(strain[:-1:40], series, rtol=1e-4)
        assert strain[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    (),
    [
        pytest.param(marks=pytest.mark.figure(ID, name), id=name)
        for name in ("errors_slow", "errors_halfway", "errors_near_resonance")
    ],
)
def test_only_the_residual_mode_gets_the_strain_at_the_load(curves):
    (_, two_modes), (_, static), (_, dynamic) = curves
    assert two_modes[-1] == pytest.approx(100)
    assert max(static[-1], dynamic[-1]) < two_modes[-1] / 10
    assert dynamic.mean() < static.mean() < two_modes.mean()


def test_the_errors_move_with_the_frequency_as_the_text_says():
    errors = [find(ID).solve(frequency_ratio=r)["strain_errors"] for r in (0, 0.1, 0.5, 0.9)]
    worst = np.array(errors)[:, :, :-1].max(axis=2)  # short of the load itself
    assert (np.diff(worst[:, 0]) < 0).all()
    assert_allclose(worst[0, 1:], 0, atol=1e-9)
    assert (np.diff(worst[:, 1:], axis=0) > 0).all()
