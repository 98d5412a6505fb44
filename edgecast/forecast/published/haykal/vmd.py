"""Variational mode decomposition (section 3), of many short windows at once."""

import numpy as np

from edgecast.series import Floats

ALPHA = 1000.0  # the penalty on a mode's bandwidth; the paper gives none, and this is customary
_TOLERANCE = 1e-7  # of a window's power
_MAX_ITERATIONS = 500


def decompose(windows: Floats, n_modes: int, tolerance: float = _TOLERANCE) -> Floats:
    """(n_windows, n_modes, length). The modes of a window depend on that window alone.

    The multiplier λ stays zero, so the modes may leave noise out rather than add up exactly.
    """
    length = windows.shape[1]
    # Mirrored ends keep the transform from seeing a jump where the window wraps round.
    before = length // 2
    mirrored = np.pad(windows, ((0, 0), (before, length - before)), mode="symmetric")
    spectra = np.fft.rfft(mirrored)[:, :length]  # a mirrored signal has nothing in the last bin
    gains = _gains(np.abs(spectra) ** 2, n_modes, tolerance)
    modes = np.fft.irfft(gains * spectra, 2 * length)
    return modes[..., before : before + length].transpose(1, 0, 2)


def _gains(power: Floats, n_modes: int, tolerance: float) -> Floats:
    """Each mode's spectrum is the window's times a real gain: (n_modes, n_windows, n_bins)."""
    n_windows, n_bins = power.shape
    frequency = np.arange(n_bins) / (2 * n_bins)  # in cycles a sample
    result = np.zeros((n_modes, n_windows, n_bins))
    gains, unsettled = result.copy(), np.arange(n_windows)
    centres = np.tile(np.arange(n_modes)[:, None] / (2 * n_modes), n_windows)
    for _ in range(_MAX_ITERATIONS):
        left, change = 1 - gains.sum(axis=0), np.zeros_like(power)
        for gain, centre in zip(gains, centres, strict=True):
            # Section 3.3: a Wiener filter on what the other modes leave.
            left += gain
            new = left / (1 + 2 * ALPHA * (frequency - centre[:, None]) ** 2)
            left -= new
            change += (new - gain) ** 2
            gain[:] = new
            # Section 3.4: the centre of gravity of the mode's power.
            own = new**2 * power
            total = own.sum(axis=1)
            np.divide((own * frequency).sum(axis=1), total, out=centre, where=total > 0)
        result[:, unsettled] = gains
        # The mean is left out of the measure: it would hide the changes in all the rest.
        moves = (change * power)[:, 1:].sum(axis=1) > tolerance * power[:, 1:].sum(axis=1)
        if not moves.any():
            break
        gains, centres = gains[:, moves], centres[:, moves]
        power, unsettled = power[moves], unsettled[moves]
    return result
