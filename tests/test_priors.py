"""The priors sum to one, and each sampler draws from its density."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from treeclone.model import tree_prior as prior
from treeclone.model.settings import Settings
from treeclone.model.shape_sums import log_shape_normaliser, sample_tree
from treeclone.model.trees import all_trees, depths

LEVEL = 1e-4  # the chance that a statistical check fails although the code is right


def frequency_p_value(drawn, probabilities):
    seen = Counter(drawn)
    assert set(seen) <= set(probabilities)
    expected = np.array(list(probabilities.values()))
    observed = [seen[outcome] for outcome in probabilities]
    return stats.chisquare(observed, expected / expected.sum() * len(drawn)).pvalue


@pytest.mark.parametrize("beta", [0, 0.5, 3, 5000])
def test_the_normaliser_equals_a_sum_over_listed_trees(beta):
    for size in range(1, 10):
        listed = logsumexp([-beta * np.log(1 + depths(tree)).sum() for tree in all_trees(size)])
        assert log_shape_normaliser(size, beta) == pytest.approx(listed, rel=1e-12, abs=1e-12)


def test_twenty_subclones_need_no_listing():
    assert np.exp(log_shape_normaliser(20, 0)) == pytest.approx(12_826_228)  # OEIS A000081
    star, chain = (0,) + (1,) * 19, tuple(range(20))
    log_star, log_chain = prior.log_tree_prior([star, chain], 0.5, 1e4, 20, 20)
    assert log_star == pytest.approx(0, abs=1e-8)
    assert -np.inf < log_chain < -1e4


@pytest.mark.parametrize("alpha", [1e-12, 0.3, 1 - 1e-12])
def test_the_tree_prior_sums_to_one_within_its_range(alpha):
    trees = [tree for size in range(2, 8) for tree in all_trees(size)]
    probability = np.exp(prior.log_tree_prior(trees, alpha, 1.5, 3, 6))
    by_size = np.bincount([len(tree) for tree in trees], probability)
    geometric = (1 - alpha) ** np.arange(4)
    np.testing.assert_allclose(by_size, [0, 0, 0, *geometric / geometric.sum(), 0])


def test_sampled_trees_follow_the_prior():
    rng = np.random.default_rng(0)
    trees = all_trees(6)
    drawn = [sample_tree(6, 1.0, rng) for _ in range(3000)]

    def p_value(beta):
        law = np.exp(prior.log_tree_prior(trees, 0.5, beta, 6, 6))
        return frequency_p_value(drawn, dict(zip(trees, law, strict=True)))

    assert p_value(1.0) > LEVEL
    assert p_value(0.7) < LEVEL


def genotype_law(tree, n_pairs, lam):
    """Every matrix of positive probability, found by trying all columns for each new subclone."""
    law = {((0,) * n_pairs,): 1.0}
    for size in range(2, len(tree) + 1):
        grown = [(*old, new) for old in law for new in product(range(10), repeat=n_pairs)]
        logs = [prior.log_genotype_prior(np.transpose(z), tree[:size], lam) for z in grown]
        law = {z: np.exp(log) for z, log in zip(grown, logs, strict=True) if log > -np.inf}
    return law


@pytest.mark.parametrize(("tree", "n_pairs"), [((0, 1, 1), 2), ((0, 1, 2, 3, 4), 1)])
def test_the_genotype_prior_sums_to_one(tree, n_pairs):
    assert sum(genotype_law(tree, n_pairs, 1.3).values()) == pytest.approx(1)


def test_sampled_genotypes_follow_the_prior():
    rng = np.random.default_rng(0)
    matrices = [prior.sample_genotypes((0, 1, 2), 2, 2.0, rng) for _ in range(4000)]
    drawn = [tuple(map(tuple, matrix.T.tolist())) for matrix in matrices]
    assert frequency_p_value(drawn, genotype_law((0, 1, 2), 2, 2.0)) > LEVEL
    assert frequency_p_value(drawn, genotype_law((0, 1, 2), 2, 1.2)) < LEVEL


def test_a_saturated_pair_is_not_open():
    first = [0, 1, 3, 7, 9, 9]
    stays, gains = [0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1]
    before = prior.log_genotype_prior([first[:5], stays[:5]], (0, 1, 2, 3, 4), 1.3)
    after = prior.log_genotype_prior([first, gains], (0, 1, 2, 3, 4, 5), 1.3)
    # One open pair is left, so it must gain; only the locus is a matter of chance.
    assert after - before == pytest.approx(np.log(0.5))
    with pytest.raises(ValueError, match="too deep"):
        prior.sample_genotypes((0, 1, 2, 3, 4, 5), 1, 1.3, np.random.default_rng(0))


def test_the_default_proportion_prior_is_a_plain_dirichlet():
    shares = np.array([[0.01, 0.2, 0.49, 0.3], [0.1, 0.6, 0.1, 0.2]])
    on_simplex = stats.dirichlet([0.03, 0.5, 0.5, 0.5]).logpdf(shares.T).sum()
    found = prior.log_proportion_prior(np.log(shares), Settings().normal_prior(2, 3), 0.03, 0.5)
    assert found == pytest.approx(on_simplex + np.log(shares).sum())


def test_the_informative_proportion_prior_is_a_beta_times_a_dirichlet():
    shares = np.array([0.01, 0.2, 0.49, 0.3])
    others = stats.dirichlet([0.03, 0.5, 0.5]).logpdf(shares[[0, 2, 3]] / 0.8) - 2 * np.log(0.8)
    expected = stats.beta(10, 40).logpdf(0.2) + others + np.log(shares).sum()
    assert prior.log_proportion_prior([np.log(shares)], [[10, 40]], 0.03, 0.5) == pytest.approx(
        expected
    )


def test_sampled_proportions_follow_the_prior():
    rng = np.random.default_rng(0)
    logs = prior.sample_log_proportions(3, [[10, 40]] * 4000, 0.03, 0.5, rng)
    np.testing.assert_allclose(logsumexp(logs, axis=1), 0, atol=1e-12)
    normal = np.exp(logs[:, 1])
    background = np.exp(logs[:, 0]) / (1 - normal)
    assert stats.kstest(normal, stats.beta(10, 40).cdf).pvalue > LEVEL
    assert stats.kstest(background, stats.beta(0.03, 1).cdf).pvalue > LEVEL
    assert stats.kstest(background, stats.beta(0.04, 1).cdf).pvalue < LEVEL


def test_tiny_dirichlet_weights_do_not_underflow():
    logs = prior.sample_log_dirichlet([[1e-5, 1]] * 100, np.random.default_rng(0))
    assert np.isfinite(logs).all()
    assert np.exp(logs).min() == 0


def test_the_noise_prior_and_its_sampler():
    rng = np.random.default_rng(0)
    rho = np.array([prior.sample_rho(1.5, rng) for _ in range(2000)])
    assert stats.kstest(rho[:, 0], stats.beta(1.5, 4.5).cdf).pvalue > LEVEL
    assert stats.kstest(rho[:, 7], stats.beta(3, 3).cdf).pvalue > LEVEL
    one = rho[0]
    on_simplex = (
        stats.dirichlet([1.5] * 4).logpdf(one[:4]) + stats.beta(3, 3).logpdf(one[4::2]).sum()
    )
    assert prior.log_rho_prior(rho, 1.5)[0] == pytest.approx(on_simplex + np.log(one).sum())
