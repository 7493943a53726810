"""The flexible slider-crank against Exudyn, which has other elements and another integrator."""

import numpy as np
import pytest

from vibref import multibody
from vibref_exercises import find
from vibref_exercises.meijers import flexible_slider_crank as rod

pytest.importorskip("exudyn")
from tests.reference.multibody import peer


@pytest.fixture(autouse=True)
def no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:the steps damp out")  # of the axial vibration, not compared
def test_the_whole_first_turn_agrees_within_one_per_cent_of_the_peak():
    converged, times = peer.deflection(16, 3600, turns=1)[::10], np.radians(np.arange(361)) / 150
    assert converged.max() == pytest.approx(0.015389, rel=1e-3)
    for elements, stretch, error in [(4, False, 1e-2), (8, True, 1e-3)]:
        motion = multibody.simulate(rod.mechanism(150, elements, stretch), times, tolerance=1e-5)
        assert np.abs(rod.deflection(motion, elements)[0] - converged).max() < error * 0.015389


@pytest.mark.parametrize("speed", [40, 220, 300])
def test_the_first_peak_agrees_at_other_speeds(speed):
    history = peer.deflection(16, 1500, turns=0.0014 * speed, speed=speed)
    first = history[np.flatnonzero((np.diff(history) < 0) & (history[1:] > 0.5 * history.max()))[0]]
    ours = find("meijers.flexible_slider_crank").solve(speed=speed, elements=8)["first_peak"]
    assert ours == pytest.approx(first, rel=5e-3)
