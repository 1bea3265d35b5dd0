"""Checks whose tolerances come from Monte Carlo error, shared by the tests of the samplers."""

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-4  # the chance that one check fails a correct sampler


def critical_value(n_comparisons, n_replicates):
    """How many estimated standard errors the largest of several differences may reach."""
    return stats.t(n_replicates - 1).isf(FALSE_ALARM / 2 / n_comparisons)


def mean_and_error(by_chain):
    """The mean over independent chains (the first axis) and its standard error."""
    by_chain = np.asarray(by_chain, dtype=float)
    return by_chain.mean(axis=0), by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))


def agrees(estimate, error, exact, n_chains, limit=0.02, resolution=5e-4):
    """Whether `estimate` is within both Monte Carlo error and `limit` of the oracle's `exact`.

    An event too rare for any chain to have seen gets an estimated error of 0, so no error is
    taken to be smaller than `resolution`.
    """
    difference = np.abs(np.asarray(estimate) - exact.value)
    spread = np.maximum(np.hypot(error, exact.error), resolution)
    allowed = critical_value(difference.size, n_chains) * spread
    return bool((difference <= np.minimum(allowed, limit)).all())


def rank_among(truth, draws, rng):
    """The place of `truth` among `draws` (the last axis), in (0, 1), with ties broken at random."""
    truth = np.asarray(truth)[..., None]
    below, tied = (draws < truth).sum(axis=-1), (draws == truth).sum(axis=-1)
    return (below + (tied + 1) * rng.random(below.shape)) / (draws.shape[-1] + 1)


def miscalibrated(ranks):
    """The names in `ranks` ({name: one rank per data set}) whose ranks are not uniform.

    A biased posterior shifts the ranks, and one too narrow or too wide changes their spread.
    """
    failed = set()
    for name, values in ranks.items():
        centred = np.asarray(values) - 0.5
        shift, spread = centred.mean() * 12**0.5, (np.mean(centred**2) - 1 / 12) * 180**0.5
        limit = critical_value(2 * len(ranks), len(values)) / np.sqrt(len(values))
        if max(abs(shift), abs(spread)) > limit:
            failed.add(name)
    return failed
