"""R-hat and effective sample sizes (Vehtari et al. 2021), for all of a fit's parameters at once.

They equal ArviZ's, which takes longer to import than most fits take to run. Arrays here are
parameters by chains by draws.
"""

import numpy as np
from scipy.special import ndtri

from bycatch.arrays import Floats

TAILS = (0.05, 0.95)


def rhat_and_ess(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Rank-normalised split R-hat, bulk ESS and tail ESS. All are NaN if a draw is not finite."""
    with np.errstate(all="ignore"):  # a stuck chain gives NaN, which fails the fit
        halves = _split(values)
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        points = np.quantile(values, TAILS, axis=(1, 2), keepdims=True)
        found = np.array(
            [
                np.maximum(_rhat(scores), _rhat(folded)),
                _ess(scores),
                np.minimum(*(_ess((halves <= point).astype(float)) for point in points)),
            ]
        )
    found[:, ~np.isfinite(values).all(axis=(1, 2))] = np.nan
    return found[0], found[1], found[2]


def _split(values: Floats) -> Floats:
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """The normal quantile of each draw's rank among all chains. Ties share their mean rank."""
    pooled = values.reshape(len(values), -1)
    count, order = pooled.shape[1], pooled.argsort(axis=1)
    ordered = np.take_along_axis(pooled, order, axis=1)
    starts_tie = np.ones(pooled.shape, bool)
    starts_tie[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    first = np.flatnonzero(starts_tie)
    tied = np.diff(first, append=pooled.size)
    half_ranks = np.arange(2, 2 * count + 1) / 2
    quantiles = ndtri((half_ranks - 3 / 8) / (count + 1 / 4))
    in_order = np.repeat(quantiles[2 * (first % count) + tied - 1], tied)
    scores = np.empty_like(pooled)
    np.put_along_axis(scores, order, in_order.reshape(pooled.shape), axis=1)
    return scores.reshape(values.shape)


def _rhat(values: Floats) -> Floats:
    draws = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    between = values.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt(between / within + (draws - 1) / draws)


def _ess(values: Floats) -> Floats:
    """From the autocorrelations, summed by Geyer's initial monotone sequence."""
    _, chains, draws = values.shape
    means = values.mean(axis=2, keepdims=True)
    padded = 1 << (2 * draws - 1).bit_length()
    spectrum = np.fft.rfft(values - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :draws] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1

    most = (draws - 1) // 2
    even, odd = correlation[:, 0 : 2 * most : 2], correlation[:, 1 : 2 * most : 2]
    pairs = even + odd
    positive = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
    summed = (np.minimum.accumulate(pairs[:, :-1], axis=1) * positive).sum(axis=1)
    end = np.arange(len(values)), positive.sum(axis=1)
    last = np.where(pairs[end] >= 0, even[end], np.maximum(even[end], 0))
    size = chains * draws
    ess = size / np.maximum(2 * summed + last - 1, 1 / np.log10(size))
    return np.where(np.ptp(values, axis=(1, 2)) == 0, size, ess)
