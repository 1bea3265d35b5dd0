"""Rank calibration of both samplers of the paper's model, on data simulated from the prior.

If the truth is drawn from the prior and the reads from the truth, the truth is one more draw from
the posterior. Its rank among a correct sampler's draws is then uniform, for any statistic.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from monte_carlo import miscalibrated, rank_among
from paper_samplers import Unknowns, engine_draws, plain_draws

from treeclone.inference import sampler
from treeclone.model.genotypes import VARIANT_COPIES
from treeclone.model.likelihood import log_likelihood, read_probabilities
from treeclone.model.settings import Settings


class Design(NamedTuple):
    tree: tuple
    n_pairs: int
    n_samples: int
    depth: int
    prior: Settings


DESIGNS = {
    "defaults": Design((0, 1, 1, 2), 4, 2, 12, Settings()),
    "twins, purity and noise": Design(
        (0, 1, 1), 4, 2, 16, Settings(purity=(0.4, np.nan), purity_strength=20, d0=1, d1=0.5)
    ),
    "saturated": Design((0, 1, 2, 3, 4, 5), 3, 1, 16, Settings(lam=4, d=1, d0=0.5)),
}
every_design = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


def simulated(design, n_datasets, rng):
    """The truth and the counts of each data set."""
    tree, n_pairs, n_samples, depth, prior = design
    target = sampler.Target(np.zeros((n_samples, n_pairs, 8)), tree, prior)
    state = sampler.start(target, (n_datasets,), rng)
    truth = Unknowns(target.rows[state.rows], state.log_proportions, state.rho)
    within_class = read_probabilities(truth.genotypes, state.proportions, state.rho)
    return truth, rng.multinomial(depth, within_class * np.repeat([0.5, 0.25], 4))


def statistics(unknowns, counts):
    """Data sets x draws of each statistic. None depends on which twin has which number."""
    genotypes, log_proportions, rho = unknowns
    proportions = np.exp(log_proportions.clip(-300))
    loads = VARIANT_COPIES[genotypes].sum(axis=-1)
    first_reads = read_probabilities(genotypes, proportions, rho)[..., 0, 0, :]
    return {
        "likelihood": log_likelihood(counts[:, None], genotypes, proportions, rho),
        "first pair's reference reads": first_reads[..., 0],
        "mutations": loads.sum(axis=(-2, -1)),
        "first pair's mutations": loads[..., 0, :].sum(axis=-1),
        "first locus": VARIANT_COPIES[genotypes][..., 0].sum(axis=(-2, -1)),
        "saturated cells": (loads == 4).sum(axis=(-2, -1)),
        "background": log_proportions[..., 0, 0],
        "normal": log_proportions[..., 0, 1],
        "normal in the last sample": log_proportions[..., -1, 1],
        "largest subclone": log_proportions[..., 0, 2:].max(axis=-1),
        "smallest subclone": log_proportions[..., -1, 2:].min(axis=-1),
        "noise of complete reads": rho[..., 0],
        "noise of left missing reads": rho[..., 4],
        "noise of right missing reads": rho[..., 6],
        "evenness of the noise": np.log(rho).sum(axis=-1),
    }


def failures(truth, draws, counts, rng):
    true = statistics(Unknowns(*(part[:, None] for part in truth)), counts)
    drawn = statistics(draws, counts)
    return miscalibrated({name: rank_among(true[name][:, 0], drawn[name], rng) for name in true})


def by_plain_sampler(counts, tree, prior):
    """The last draws of three independent chains for each data set."""
    repeated = np.repeat(counts, 3, axis=0)[:, None]
    draws = plain_draws(repeated, tree, replace(prior, n_chains=len(repeated), n_draws=60))
    return Unknowns(*(part[:, -1].reshape(len(counts), 3, *part.shape[2:]) for part in draws))


def by_engine(counts, tree, prior):
    """Two draws far apart from each of two chains, for each data set."""
    kept = []
    for seed, reads in enumerate(counts):
        draws = engine_draws(reads, tree, replace(prior, n_chains=2, n_draws=100, seed=seed))
        kept.append([part[:, 49::50].reshape(4, *part.shape[2:]) for part in draws])
    return Unknowns(*map(np.array, zip(*kept, strict=True)))


every_sampler = pytest.mark.parametrize("sample", [by_plain_sampler, by_engine])


@every_design
@every_sampler
def test_the_truth_ranks_uniformly(sample, design):
    rng = np.random.default_rng(0)
    truth, counts = simulated(design, 400, rng)
    draws = sample(counts, design.tree, design.prior)
    assert not failures(truth, draws, counts, rng)

    # Taken from another data set, a part has the right prior but ignores its reads. The reads
    # say little about rho unless the background is large.
    informed = Unknowns._fields if design.prior.d0 >= 1 else Unknowns._fields[:2]
    for part in informed:
        deaf = draws._replace(**{part: np.roll(getattr(draws, part), 1, axis=0)})
        assert failures(truth, deaf, counts, rng), part


def test_the_deep_design_often_saturates_a_parent():
    truth, _ = simulated(DESIGNS["saturated"], 400, np.random.default_rng(0))
    assert (VARIANT_COPIES[truth.genotypes[..., 4]].sum(axis=-1) == 4).any(axis=1).mean() > 0.3


@every_sampler
def test_a_sampler_with_the_wrong_prior_is_noticed(sample):
    rng, design = np.random.default_rng(0), DESIGNS["twins, purity and noise"]
    truth, counts = simulated(design, 200, rng)
    wrong = replace(design.prior, purity=None, lam=0.5, d1=2)
    noticed = failures(truth, sample(counts, design.tree, wrong), counts, rng)
    assert {"normal", "mutations", "evenness of the noise"} <= noticed
