"""The yardsticks themselves: the oracle against arithmetic, the checks against known errors."""

import numpy as np
import oracle
import pytest
from monte_carlo import agrees, miscalibrated, rank_among


def assert_within_error(estimate, expected):
    assert (np.abs(estimate.value - expected) <= 6 * estimate.error + 1e-9).all()
    assert estimate.error.max() < 0.002


def test_shapes_are_counted_once():
    assert [len(oracle.list_trees(size)) for size in range(2, 7)] == [1, 2, 4, 9, 20]


@pytest.mark.parametrize("b", [0, 0.95])
def test_no_reads_give_the_prior(b):
    trees = [(0, 1), (0, 1, 1), (0, 1, 2)]
    found = oracle.tree_probabilities(np.zeros((1, 2, 8)), trees, b=b, beta=1)
    assert_within_error(found, [2 / 3, 0.6 / 3, 0.4 / 3])


def test_one_read_by_hand():
    # One pair, so the subclone is 00|01 or 00|10. The proportions are Dirichlet(1, 1, 1), and a
    # read 01 has probability w2 / 2 + w0 / 4 under the first and w0 / 4 under the second.
    counts = [[[0, 1, 0, 0, 0, 0, 0, 0]]]
    found = oracle.given_tree(counts, (0, 1), d=1, d0=1)
    assert_within_error(found["genotypes"], [np.eye(10)[0], [0, 3 / 4, 1 / 4] + [0] * 7])
    assert_within_error(found["proportions"], [3 / 8, 1 / 4, 3 / 8])


def test_agreement_needs_both_the_error_and_the_limit():
    exact = oracle.Estimate(np.array([0.5]), np.zeros(1))
    assert agrees([0.51], [0.005], exact, n_chains=100)
    assert not agrees([0.51], [0.001], exact, n_chains=100)
    assert not agrees([0.53], [0.1], exact, n_chains=100)


def test_ranks_tell_a_shifted_narrow_or_wide_posterior_from_the_right_one():
    rng = np.random.default_rng(0)
    truth, draws = rng.normal(size=600), rng.normal(size=(600, 15))
    posteriors = {
        "right": draws,
        "shifted": draws + 0.4,
        "narrow": draws * 0.6,
        "wide": draws * 1.7,
    }
    ranks = {name: rank_among(truth, values, rng) for name, values in posteriors.items()}
    ranks["tied"] = rank_among(truth > 1, draws > 1, rng)
    assert miscalibrated(ranks) == {"shifted", "narrow", "wide"}
