"""The modal curve fit, on responses whose modes are known."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError, reduction
from vibref.reduction._curve_fit import _Problem

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
OMEGA, NATURAL = np.linspace(5, 400, 400), np.array([30, 100, 106, 310])


def receptance(omega, natural, ratios, residues):
    dynamic = natural**2 - omega[:, None] ** 2 + 2j * ratios * natural * omega[:, None]
    return np.tensordot(1 / dynamic, residues, 1)


RESPONSE = receptance(OMEGA, NATURAL, 0.01, [1, -0.5, 0.8, 2]) - 0.2 / OMEGA**2 + 1e-6


@given(count=st.integers(1, 5), power=st.integers(-2, 4), seed=st.integers(0, 1000))
def test_any_modes_come_back_from_a_matrix_of_responses(count, power, seed):
    random, omega = np.random.default_rng(seed), OMEGA * 10.0**power
    natural = np.cumsum(random.uniform(10, 75, count)) * 10.0**power
    ratios, shapes = random.uniform(0.002, 0.1, count), random.normal(size=(count, 2))
    residues, high = shapes[:, :, None] * shapes[:, None], np.eye(2) / omega[-1] ** 2
    response = receptance(omega, natural, ratios, residues) + high - 0.3 / omega[:, None, None] ** 2
    fit = reduction.fit_modes(omega[::-1], response[::-1], count)
    assert_allclose([fit.frequencies, fit.ratios], [natural, ratios], rtol=1e-6)
    assert_allclose([*fit.residues, fit.low], [*residues, np.full((2, 2), 0.3)], atol=1e-6)
    assert_allclose(fit.high, high, atol=1e-6 * high.max())


def test_noise_of_three_per_cent_is_averaged_out():
    noise = 1 + 0.03 * np.random.default_rng(0).normal(size=(400, 2)) @ [1, 1j]
    fit = reduction.fit_modes(OMEGA, RESPONSE * noise, 4)
    assert_allclose(fit.frequencies, NATURAL, rtol=1e-3)
    assert_allclose(fit.ratios, 0.01, rtol=0.1)


@pytest.mark.parametrize(
    ("response", "count", "message"),
    [
        (RESPONSE, 3, "more modes"),
        (RESPONSE, 5, "smaller count"),
        (RESPONSE.conj(), 4, "not a receptance"),
        (1j * OMEGA * RESPONSE, 4, "not a receptance"),
    ],
)
def test_a_wrong_count_or_kind_of_response_gives_a_warning(response, count, message):
    with pytest.warns(AccuracyWarning, match=message) as caught:
        reduction.fit_modes(OMEGA, response, count)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reduction.fit_modes(OMEGA, abs(RESPONSE), 4), "must be complex"),
        (lambda: reduction.fit_modes(OMEGA - 5, RESPONSE, 4), "lowest of the frequencies"),
        (lambda: reduction.fit_modes(OMEGA[1:], RESPONSE, 4), "399 rows"),
        (lambda: reduction.fit_modes(OMEGA, RESPONSE[1:], 4), "400 rows"),
        (lambda: reduction.fit_modes(OMEGA, RESPONSE, 51), "count .* from 1 to 50,"),
        (lambda: reduction.fit_modes(OMEGA[:14], RESPONSE[:14], 4), "from 15 to 100000,"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_vector_fitting_alone_finds_exact_poles_even_of_an_overdamped_mode():
    omega, natural, ratios = (
        OMEGA[::4] / 400,
        np.array([0.2, 0.45, 0.8]),
        np.array([0.03, 1.5, 0.1]),
    )
    data = (
        receptance(omega, natural, ratios, [[1, 2], [-3, 1], [2, 5]])
        + 0.3
        - 0.2 / omega[:, None] ** 2
    )
    rates, squares = _Problem(omega, data, 3)._vector_fit(np.array([0.1, 0.5, 0.9])).reshape(2, 3)
    assert_allclose(np.sort(squares), natural**2, rtol=1e-6)
    assert_allclose(rates[squares.argsort()], 2 * ratios * natural, rtol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "limit"),
    [((-1.0) ** np.arange(100), 0.2), (np.sin(np.arange(100) * 0.7), 0.01)],
    ids=["noise", "trend"],
)
def test_the_misfit_is_the_true_weighted_error_and_is_held_to_its_limit(pattern, limit):
    omega = OMEGA[::4]
    clean = receptance(omega, np.array([170]), 0.1, [3e4])

    def fitted(fraction):
        response = clean * (1 + fraction * limit * pattern / pattern.std())
        fit = reduction.fit_modes(omega, response, 1)
        model = receptance(omega, fit.frequencies, fit.ratios, fit.residues)
        weights = 1 / (np.abs(response) + np.median(np.abs(response)))
        error = weights * (model + fit.high - fit.low / omega**2 - response)
        assert fit.misfit == pytest.approx(
            np.linalg.norm(error) / np.linalg.norm(weights * response)
        )

    fitted(0.8)
    with pytest.warns(AccuracyWarning, match="the fit misses the response by"):
        fitted(1.3)


@pytest.mark.parametrize(
    ("natural", "ratio", "determined"),
    [
        (4.5, 0.05, False),
        (6, 0.05, True),
        (380, 0.05, True),
        (420, 0.05, False),
        (99, -0.002, False),
    ],
)
def test_a_mode_must_be_stable_and_lie_within_the_frequencies(natural, ratio, determined):
    response = receptance(OMEGA[::3], np.array([natural]), ratio, [2])
    expected = pytest.warns(AccuracyWarning, match=f"not determine the modes at {natural} rad/s")
    with nullcontext() if determined else expected:
        assert_allclose(reduction.fit_modes(OMEGA[::3], response, 1).frequencies, natural)


@pytest.mark.parametrize(("residue", "determined"), [(0.003, False), (0.1, True)])
def test_a_mode_must_stand_out_from_the_noise(residue, determined):
    response = receptance(OMEGA, np.array([100, 250]), 0.02, [1, residue])
    response *= 1 + 0.02 * (-1) ** np.arange(400)
    with nullcontext() if determined else pytest.warns(AccuracyWarning, match="not determine"):
        reduction.fit_modes(OMEGA, response, 2)


@pytest.mark.parametrize("unit", [1e-15, 1e12])
def test_modes_over_five_decades_are_found_in_any_units(unit):
    omega, natural = np.geomspace(0.3, 3e5, 300), np.array([1, 7, 90, 2e3, 1e5])
    fit = reduction.fit_modes(omega, receptance(omega, natural, 0.03, unit * natural**2), 5)
    assert_allclose([fit.frequencies, fit.residues], [natural, unit * natural**2], rtol=1e-6)


def test_a_response_that_is_mostly_zero_gives_a_warning():
    with pytest.warns(AccuracyWarning, match="the fit misses"):
        reduction.fit_modes(OMEGA[::8], (RESPONSE * (OMEGA < 150))[::8], 1)
