"""Both samplers of the paper's model against brute-force enumeration, on made-up counts."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from monte_carlo import agrees, mean_and_error
from paper_samplers import engine_draws, engine_trees, plain_draws, plain_trees

from treeclone.inference import sampler
from treeclone.model.settings import Settings

# Samples x pairs x (00 01 10 11 -0 -1 0- 1-)
FOUR_READS = [[[0, 1, 1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0, 1, 0]]]
FEW_READS = [
    [[2, 1, 1, 0, 1, 0, 0, 0], [1, 0, 1, 0, 0, 0, 0, 1]],
    [[1, 1, 0, 0, 0, 1, 0, 0], [3, 0, 0, 0, 0, 0, 1, 0]],
]
MANY_READS = [
    [[9, 4, 0, 0, 3, 1, 2, 0], [8, 0, 3, 0, 2, 0, 3, 1], [7, 2, 0, 2, 1, 1, 2, 1]],
    [[12, 1, 0, 0, 4, 0, 3, 0], [6, 0, 6, 0, 2, 0, 1, 2], [11, 1, 0, 0, 0, 0, 4, 0]],
]
LONE_SNVS = [[[0, 0, 0, 0, 0, 0, 30, 20], [0, 0, 0, 0, 44, 6, 0, 0], [0, 0, 0, 0, 0, 0, 20, 28]]]
SATURATED = [[[1, 1, 0, 9, 0, 2, 0, 1], [4, 3, 0, 1, 1, 1, 1, 0]]]
NO_READS = np.zeros((1, 3, 8))

# Every hyperparameter away from its default.
UNUSUAL = {"d": 1.0, "d0": 0.3, "d1": 0.5, "lam": 4.0, "purity": (0.8,), "purity_strength": 10}
DEEP = (0, 1, 2, 3, 4, 5)  # subclone 5 can be 11|11, which leaves subclone 6 fewer open pairs


def matches_oracle(found, counts, b, n_points=4096, limit=0.02, **prior):
    exact = oracle.tree_probabilities(counts, found.trees, b=b, n_points=n_points, **prior)
    assert exact.error.max() < 0.005
    return agrees(found.probability, found.mcse, exact, found.n_replicates, limit)


def tells_apart(found, counts, b, n_points=4096, **prior):
    """The negative control: Monte Carlo error cannot explain the distance to another b."""
    other = 0.7 if b == 0.95 else b + 0.25
    return not matches_oracle(found, counts, other, n_points, np.inf, **prior)


@pytest.mark.parametrize(
    ("b", "counts", "n_chains", "n_draws", "hot"),
    [
        # At b = 0 proposals come from the prior, so the move mixes only if the reads are very few.
        (0, FOUR_READS, 700, 300, ()),
        (0.5, FEW_READS, 160, 240, (0.2,)),
        (0.95, FEW_READS, 80, 160, (0.5,)),
    ],
    ids=["b=0", "b=0.5", "b=0.95"],
)
def test_plain_tree_probabilities(b, counts, n_chains, n_draws, hot):
    found = plain_trees(counts, Settings(b=b, c_max=3, n_chains=n_chains, n_draws=n_draws), hot)
    assert matches_oracle(found, counts, b)
    assert tells_apart(found, counts, b)


def test_leaving_the_current_tree_at_the_training_power_is_noticed(monkeypatch):
    sweep = sampler.tempered_sweep
    monkeypatch.setattr(sampler, "tempered_sweep", lambda x, t, s, rng: sweep(x, t, 0 * s, rng))
    found = plain_trees(FOUR_READS, Settings(b=0, c_max=3, n_chains=100, n_draws=100))
    assert not matches_oracle(found, FOUR_READS, 0, limit=np.inf)


@pytest.mark.parametrize(
    ("counts", "sizes", "prior", "n_points"),
    [
        (MANY_READS, (2, 4), {}, 2**15),
        (LONE_SNVS, (2, 4), {"alpha": 0.2, "beta": 2, "a_p": 2, "b_p": 3}, 2**15),
        (SATURATED, (6, 6), UNUSUAL, 2**9),
    ],
    ids=["pairs", "lone SNVs", "saturated"],
)
def test_engine_tree_probabilities(counts, sizes, prior, n_points):
    settings = Settings(c_min=sizes[0], c_max=sizes[1], n_chains=16, n_draws=1000, **prior)
    found = {b: engine_trees(counts, replace(settings, b=b)) for b in (0, 0.5, 0.95)}
    listed = [t for size in range(sizes[0], sizes[1] + 1) for t in oracle.list_trees(size)]
    assert sorted(map(oracle.shape, found[0].trees)) == sorted(map(oracle.shape, listed))
    for b in found:
        exact = oracle.tree_probabilities(counts, found[b].trees, b=b, n_points=n_points, **prior)
        assert exact.error.max() < 0.005
        assert agrees(found[b].probability, found[b].mcse, exact, found[b].n_replicates)
        control = found[0.95 if b == 0 else 0]
        assert not agrees(control.probability, control.mcse, exact, control.n_replicates, np.inf)


@pytest.mark.parametrize("b", [0, 0.95])
@pytest.mark.parametrize("sample", [plain_trees, engine_trees])
def test_no_reads_give_the_tree_prior(sample, b):
    settings = Settings(alpha=0.3, beta=2, b=b, c_max=4, n_chains=100, n_draws=60)
    longer = replace(settings, n_chains=16, n_draws=500)
    found = sample(NO_READS, settings if sample is plain_trees else longer)

    def matches_prior(alpha, beta):
        weights = np.array([oracle.tree_prior(tree, alpha, beta) for tree in found.trees])
        prior = oracle.Estimate(weights / weights.sum(), 0)
        return agrees(found.probability, found.mcse, prior, found.n_replicates, np.inf)

    assert matches_prior(0.3, 2)
    assert not matches_prior(0.3, 1) and not matches_prior(0.4, 2)


def chain_means(draws, tree):
    """What the oracle computes, chain by chain. It leaves twins exchangeable, so we mix them."""
    proportions = np.exp(draws.log_proportions)
    means = {
        "proportions": proportions.mean(axis=1),
        "squares": (proportions**2).mean(axis=1),
        "rho": draws.rho.mean(axis=1),
        "genotypes": (draws.genotypes[..., None] == np.arange(10)).mean(axis=1),
    }
    if tree[-1] == tree[-2]:
        for name in ("proportions", "squares", "genotypes"):
            twins = means[name][:, :, -2:]
            twins[:] = twins.mean(axis=2, keepdims=True)
    return means


def disagreements(draws, counts, tree, prior):
    exact = oracle.given_tree(counts, tree, n_points=2**10 if tree == DEEP else 2**13, **prior)
    return {
        name
        for name, by_chain in chain_means(draws, tree).items()
        if not agrees(*mean_and_error(by_chain), exact[name], len(by_chain), limit=np.inf)
    }


GIVEN_TREE = {
    "line": (FEW_READS, (0, 1, 2), {}),
    "twins": (FEW_READS, (0, 1, 2, 2), {"purity": (0.6, np.nan)}),
    "saturated": (SATURATED, DEEP, UNUSUAL),
    "no reads": (NO_READS, (0, 1, 2), UNUSUAL),
}


@pytest.mark.parametrize("case", GIVEN_TREE)
@pytest.mark.parametrize(
    ("sample", "n_chains", "n_draws"), [(plain_draws, 150, 300), (engine_draws, 32, 2000)]
)
def test_estimates_given_a_tree(sample, n_chains, n_draws, case):
    counts, tree, prior = GIVEN_TREE[case]
    draws = sample(counts, tree, Settings(n_chains=n_chains, n_draws=n_draws, **prior))
    assert not disagreements(draws, counts, tree, prior)

    wrong = prior | {"d0": 1.0, "d1": 0.2, "lam": 1.0}
    noticed = disagreements(draws, counts, tree, wrong)
    assert {"genotypes", "proportions", "squares"} <= noticed
    assert "rho" in noticed or case == "no reads"  # the prior mean of rho does not depend on d1


def test_a_sampler_that_forgets_saturation_is_noticed(monkeypatch):
    class AlwaysOpen(sampler.Target):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.opens[:] = 1

    monkeypatch.setattr(sampler, "Target", AlwaysOpen)
    draws = plain_draws(SATURATED, DEEP, Settings(n_chains=60, n_draws=200, **UNUSUAL))
    assert "genotypes" in disagreements(draws, SATURATED, DEEP, UNUSUAL)
