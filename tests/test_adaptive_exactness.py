"""The adaptive sampler against enumeration, against its prior, and on data from its prior."""

from dataclasses import replace

import adaptive_oracle
import numpy as np
import oracle
import pytest
from adaptive_oracle import Row
from monte_carlo import agrees, mean_and_error, miscalibrated, rank_among

from treeclone.inference import engine
from treeclone.inference.running import Run
from treeclone.model.counts import ReadCounts
from treeclone.model.settings import Settings
from treeclone.model.trees import all_trees, depths, lineage_matrix

PAIR, WITH_GERMLINE = ("somatic", "somatic"), ("somatic", "germline")


def lone(*samples, **options):
    return Row([[0] * 6 + list(counts) for counts in samples], **options)


CASES = {
    "lone SNVs": (
        [lone((2, 9), (9, 1)), lone((6, 4), (5, 5)), lone((12, 0), (7, 3)), lone((8, 2), (9, 0))],
        {},
    ),
    "phase": (
        [
            Row([[14, 5, 6, 0, 3, 1, 2, 1]], PAIR),
            Row([[7, 6, 0, 3, 2, 2, 3, 0]], WITH_GERMLINE),
        ],
        {"alpha": 0.2, "beta": 1.5},
    ),
    "an unmutated locus": ([Row([[9, 0, 4, 0, 3, 0, 0, 0]], PAIR), lone((10, 1))], {"alpha": 0.1}),
    "loh and purity": (
        [
            lone((3, 9), (4, 6), loh=(True, False)),
            lone((2, 8), (7, 3), loh=(True, True)),
            lone((6, 4), (9, 1)),
        ],
        {"d": 1.5, "a_p": 2, "b_p": 5, "alpha": 0.2},
    ),
}


def as_data(rows):
    counts = np.array([row.counts for row in rows]).swapaxes(0, 1)
    germline = ["00|01" if row.loci == WITH_GERMLINE else "00|00" for row in rows]
    loh = np.array([np.broadcast_to(row.loh, len(counts)) for row in rows]).T
    return ReadCounts(counts, germline=germline, loh=loh)


def visits(sample, trees):
    """Chains x trees: the share of each chain's draws."""
    padded = [np.pad(t, (0, sample.parents.shape[2] - len(t)), constant_values=-1) for t in trees]
    return (sample.parents[:, :, None] == np.array(padded)).all(axis=3).mean(axis=1)


@pytest.mark.parametrize("case", CASES)
def test_tree_and_outlier_probabilities_match_enumeration(case):
    rows, prior = CASES[case]
    settings = Settings("adaptive", b=0, c_max=4, n_chains=16, n_draws=2500, **prior)
    sample = engine.infer(as_data(rows), settings, Run()).tree_sample
    trees = [tree for size in (2, 3, 4) for tree in all_trees(size)]
    is_outlier = (sample.origins[:, :, 0, 0] == 0).mean(axis=1)
    found, error = mean_and_error(np.c_[visits(sample, trees), is_outlier])
    normal = (prior.get("a_p", 1), prior.get("b_p", 1))
    exact = adaptive_oracle.posterior(
        rows, trees, settings.alpha, settings.beta, settings.d, normal
    )
    assert agrees(found, error, exact, settings.n_chains)

    # The control: a sampler whose jumps to a larger tree are accepted 1.5 times too often.
    wrong = found[:-1] * [1.5 ** len(tree) for tree in trees]
    assert not agrees(np.r_[wrong / wrong.sum(), found[-1]], error, exact, 16, np.inf)


@pytest.mark.parametrize(("n_rows", "c_max"), [(3, 5), (12, 6)])
def test_no_reads_give_the_tree_prior(n_rows, c_max):
    settings = Settings("adaptive", 0.3, 1.5, 0, c_max=c_max, n_chains=16, n_draws=2500)
    sample = engine.infer(ReadCounts(np.zeros((2, n_rows, 8))), settings, Run()).tree_sample
    trees = [tree for size in range(2, c_max + 1) for tree in all_trees(size)]
    found, error = mean_and_error(visits(sample, trees))

    def matches_prior(alpha, beta):
        weights = np.array([oracle.tree_prior(tree, alpha, beta) for tree in trees])
        return agrees(found, error, oracle.Estimate(weights / weights.sum(), 0), 16, np.inf)

    assert matches_prior(0.3, 1.5)
    assert not matches_prior(0.3, 0.5) and not matches_prior(0.45, 1.5)


def ranks_of_the_truth(settings, n_data_sets):
    rng, trees = np.random.default_rng(0), [t for size in range(2, 6) for t in all_trees(size)]
    weights = np.array([oracle.tree_prior(tree, 0.3, 0.5) for tree in trees])
    ranks = {}
    for seed in range(n_data_sets):
        tree = trees[rng.choice(len(trees), p=weights / weights.sum())]
        counts, origins, shares, kappa = adaptive_oracle.simulate(tree, 12, 2, 40, rng)
        data, run = ReadCounts(counts), Run(threads=1)
        posterior = engine.infer(data, replace(settings, seed=seed), run)
        draws = engine.draws_given(data, replace(settings, seed=seed), posterior, tree, run)
        sample, cells = posterior.tree_sample, draws.proportions[:, :, 0, 1:]
        drawn = [tuple(p[p >= 0].tolist()) for p in sample.parents.reshape(-1, settings.c_max)]
        places = sample.origins[..., 0].reshape(len(drawn), -1)
        above = [np.pad(lineage_matrix(t), (1, 0)) for t in (tree, *drawn)]
        nested = [a[np.ix_(p, p)].sum() for a, p in zip(above, (origins, *places), strict=True)]
        quantities = {
            "size": (len(tree), np.array([len(t) for t in drawn])),
            "depth": (depths(tree).max(), np.array([depths(t).max() for t in drawn])),
            "nested pairs": (nested[0], np.array(nested[1:])),
            "outliers": ((origins == 0).sum(), (places == 0).sum(axis=1)),
            "normal share": (shares[0, 0], (cells[..., 0] / cells.sum(axis=2)).ravel()),
            "overdispersion": (1 / kappa, draws.overdispersion.ravel()),
        }
        for name, (truth, values) in quantities.items():
            ranks.setdefault(name, []).append(rank_among(truth, values, rng))
    return ranks


CALIBRATED = Settings("adaptive", 0.3, 0.5, 0, n_chains=2, n_draws=120)


def test_the_truth_ranks_uniformly():
    assert not miscalibrated(ranks_of_the_truth(CALIBRATED, 160))


def test_a_sampler_with_the_wrong_prior_is_noticed():
    assert "size" in miscalibrated(ranks_of_the_truth(replace(CALIBRATED, alpha=0.95), 70))
