"""The frequency spectrum of a time history (Fey figure 7.23)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A one-sided amplitude spectrum.

    Attributes
    ----------
    frequencies : ndarray, shape (lines,)
        In Hz, unlike the other frequencies of vibref. ``frequencies_hz`` is the clearer name.
    amplitudes : ndarray, shape (lines,)
        In the unit of the signal.
    """

    frequencies: Array
    amplitudes: Array

    @property
    def frequencies_hz(self) -> Array:
        """The frequencies of the spectral lines, in Hz."""
        return self.frequencies


def amplitude_spectrum(signal: ArrayLike, step: float) -> Spectrum:
    """Compute the one-sided amplitude spectrum of a signal, by FFT with a Hann window.

    A harmonic that falls on a spectral line shows its true amplitude. One between two lines shows
    up to 15 % less. The line at 0 Hz shows the absolute value of the mean.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        Equally spaced samples.
    step : float
        The time between samples, in s.

    Returns
    -------
    Spectrum
        The amplitudes, at frequencies in Hz.

    Examples
    --------
    >>> time = np.arange(1000) / 100
    >>> spectrum = amplitude_spectrum(1 + 3 * np.cos(2 * np.pi * 5 * time), 0.01)
    >>> float(spectrum.frequencies_hz[50]), spectrum.amplitudes[[0, 50]].round(9).tolist()
    (5.0, [1.0, 3.0])
    """
    samples = _require.array("signal", signal, (None,))
    count = _require.whole("the length of the signal", len(samples), 4, 10**9)
    frequencies = np.fft.rfftfreq(count, _require.positive("step", step)).astype(float)
    window = np.hanning(count + 1)[:-1]
    window /= window.sum()
    mean = window @ samples
    amplitudes = 2 * np.abs(np.fft.rfft(window * (samples - mean)))
    amplitudes[0] = abs(mean)
    if count % 2 == 0:
        amplitudes[-1] /= 2  # this line is its own mirror image
    return Spectrum(frequencies, amplitudes)
