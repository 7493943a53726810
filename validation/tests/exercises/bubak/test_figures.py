import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import continua
from vibref_exercises.bubak import _steel_rod as steel


@pytest.mark.figure("bubak.rod_with_end_mass", "frequency_response")
def test_the_peaks_are_those_of_table_1(curves):
    table = [[302, 1011, 1816, 2655, 3507], [296, 1003, 1811, 2651, 3502]]
    for printed, (hz, gain) in zip(table, curves, strict=True):
        peaks = hz[1:-1][(gain[1:-1] > gain[:-2]) & (gain[1:-1] > gain[2:])]
        assert_allclose(peaks, printed, atol=1)  # the curves have a point each hertz


@pytest.mark.figure("bubak.transport_delay", "time_response")
def test_the_reaction_waits_as_the_travelling_wave_does(curves):
    (ms, displacement), (_, reaction), ((arrival, _), _) = curves
    rod, t = steel.steel_rod(3, steel.END_MASS.default), ms / 1e3
    load = {3: lambda t: 1000 * np.sin(400 * np.pi * t)}
    waves = continua.travelling_waves(rod, t[-1], forces=load, samples=500)
    assert arrival == pytest.approx(0.578, abs=1e-3)
    assert np.abs(waves.force(0, t[ms < 0.57])).max() == 0
    assert np.abs(reaction[ms < arrival]).max() < 0.01 * np.abs(reaction).max()
    assert displacement[ms < arrival].max() > 0.03 * displacement.max()
    first = ms < 2  # later, the two-port's 2 % in frequency adds up
    assert_allclose(reaction[first], waves.force(0, t[first]), atol=0.04 * np.abs(reaction).max())
