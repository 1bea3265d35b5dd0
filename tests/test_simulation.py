"""The simulator, the likelihood it draws from, and the error measures."""

from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from treeclone.model.accuracy import match_subclones, reconstruction_errors
from treeclone.model.genotypes import GENOTYPES, READ_TYPES
from treeclone.model.likelihood import log_likelihood, read_class_rates, read_probabilities
from treeclone.model.simulation import simulate

LEVEL = 1e-4  # the chance that a statistical check fails although the code is right


def test_read_probabilities_match_reads_drawn_one_at_a_time():
    rng = np.random.default_rng(0)
    genotypes, shares = ["00|00", "00|10", "01|10", "10|11"], [0.1, 0.1, 0.2, 0.25, 0.35]
    rho = [0.1, 0.2, 0.3, 0.4, 0.5, 0.5, 0.5, 0.5]
    reads = [
        genotypes[source - 1].split("|")[rng.integers(2)]
        if source
        else rng.choice(READ_TYPES[:4], p=rho[:4])
        for source in rng.choice(5, 20_000, p=shares)
    ]
    observed = [reads.count(read) for read in READ_TYPES[:4]]
    codes = [[GENOTYPES.index(genotype) for genotype in genotypes]]

    def p_value(proportions):
        expected = read_probabilities(codes, [proportions], rho)[0, 0, :4] * len(reads)
        return stats.chisquare(observed, expected).pvalue

    assert p_value(shares) > LEVEL
    assert p_value([0.1, 0.1, 0.2, 0.35, 0.25]) < LEVEL


def test_the_likelihood_differs_from_the_multinomial_by_a_constant():
    tumour = simulate(n_pairs=6, n_samples=2, seed=0)
    counts = tumour.data.counts
    states = np.random.default_rng(0).dirichlet(np.ones(5), (3, 2))
    chances = read_class_rates(counts) * read_probabilities(tumour.genotypes, states, tumour.rho)
    full = [stats.multinomial.logpmf(counts, tumour.data.depth, p).sum() for p in chances]
    ours = log_likelihood(counts, tumour.genotypes, states, tumour.rho)
    np.testing.assert_allclose(np.diff(ours), np.diff(full))


def test_counts_and_depths_follow_the_design():
    tumour = simulate(n_pairs=1000, depth=500, missing=(0.1, 0.3), seed=0)
    depth = tumour.data.depth
    assert depth.mean() == pytest.approx(500, abs=4 * 100 / np.sqrt(depth.size))
    assert depth.std() == pytest.approx(100, abs=4 * 100 / np.sqrt(2 * depth.size))
    rates = read_class_rates(tumour.data.counts).mean(axis=(0, 1))[[0, 4, 6]]
    np.testing.assert_allclose(rates, [0.6, 0.1, 0.3], atol=4 * 0.5 / np.sqrt(depth.sum()))
    chance = tumour.read_probabilities
    common = depth[..., None] * chance > 10
    scores = stats.binom(depth[..., None], chance).std()[common]
    scores = (tumour.data.counts - depth[..., None] * chance)[common] / scores
    assert scores.std() == pytest.approx(1, abs=4 / np.sqrt(scores.size))


def test_a_chosen_seed_is_recorded_and_repeats_the_data():
    first = simulate(n_pairs=10)
    assert f"simulated (seed {first.seed})" in repr(first)
    np.testing.assert_array_equal(
        simulate(n_pairs=10, seed=first.seed).data.counts, first.data.counts
    )


def test_given_parts_are_renumbered_with_the_tree():
    tumour = simulate(
        tree=(0, 1, 1, 3),
        genotypes=[["00|00", "00|01", "00|10", "00|11"]],
        proportions=[0.1, 0.2, 0.3, 0.4],
        depth=[[77]],
    )
    tables = tumour.tables()
    assert tumour.tree == (0, 1, 1, 2)
    assert tumour.data.depth.tolist() == [[77]]
    assert list(tables["genotypes"].loc["pair1"]) == ["00|00", "00|10", "00|01", "00|11"]
    np.testing.assert_allclose(tables["proportions"], [[0, 0.1, 0.3, 0.2, 0.4]])
    assert tables["mutations"].to_numpy().tolist() == [["pair1", 1, 2], ["pair1", 2, 3]]


def test_marginal_snvs_list_only_the_locus_that_was_read():
    assert set(simulate(missing=(0, 1), depth=10, seed=0).tables()["mutations"].locus) == {1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_subclones": 1}, "n_subclones must be a whole number of at least 2"),
        ({"n_subclones": 500}, "n_subclones must be at most"),
        ({"n_pairs": 2.5}, "n_pairs must be a whole number"),
        ({"n_pairs": 10**9}, "n_samples times n_pairs"),
        ({"n_samples": 0}, "n_samples must be"),
        ({"depth": 0}, "depth must be above 0"),
        ({"depth": float("nan")}, "depth must be finite"),
        ({"depth": "deep"}, "depth must hold numbers"),
        ({"depth": [1, 2]}, "depth must be one mean"),
        ({"missing": (0.1, 0.2, 0.3)}, "missing must be"),
        ({"missing": (-0.1, 0.2)}, "missing must be finite and not negative"),
        ({"tree": (0, 3, 2)}, "is not a tree"),
        ({"tree": (0, 1), "n_subclones": 3}, "n_subclones is 3"),
        ({"genotypes": [[0, 1]]}, "give tree as well"),
        ({"tree": (0, 1, 2), "genotypes": [[0, 1]]}, "genotypes has 2 subclones"),
        ({"tree": (0, 1, 2), "genotypes": [[0, 1, 2]]}, "subclone 3 lacks a mutation"),
        ({"tree": (0, 1), "genotypes": [[1, 1]]}, "the normal clone"),
        ({"proportions": [0.5, 0.5]}, "each of the 4 subclones"),
        ({"rho": [0.125] * 8}, "rho must be"),
        ({"beta": -1}, "beta must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_an_impossible_design_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**arguments)


@pytest.mark.parametrize("seed", range(5))
def test_the_genotype_error_is_the_least_over_all_permutations(seed):
    truth, other = (simulate(n_subclones=5, n_pairs=30, seed=seed + shift) for shift in (0, 100))
    least = min(
        (truth.genotypes != other.genotypes[:, order]).sum()
        for order in permutations(range(5))
        if order[0] == 0
    )
    assert reconstruction_errors(truth, other)["Z_err"] == pytest.approx(least / (30 * 4))


def test_tables_in_another_row_order_have_no_error():
    truth = simulate(seed=0)
    tables = {name: table[::-1] for name, table in truth.tables().items()}
    estimate = SimpleNamespace(**tables | {"tree": truth.tree})
    assert list(reconstruction_errors(truth, estimate).values()) == pytest.approx([0] * 5)


def test_a_subclone_without_a_partner_is_wholly_wrong():
    truth = simulate(tree=(0, 1, 1), proportions=[0.2, 0.1, 0.7], seed=0)
    small = replace(
        truth, tree=(0, 1), genotypes=truth.genotypes[:, [0, 2]], proportions=[0.3, 0.7]
    )
    expected = {"C_err": 1, "T_err": 1, "Z_err": 0.5, "Z_err_snv": 0.5, "w_err": 0.2 / 3}
    assert reconstruction_errors(truth, small) == pytest.approx(expected)
    assert reconstruction_errors(small, truth) == pytest.approx(expected)
    assert match_subclones(truth, small) == {1: 1, 3: 2}
    assert match_subclones(small, truth) == {1: 1, 2: 3}
    with pytest.raises(ValueError, match="pairs, samples"):
        reconstruction_errors(truth, simulate(n_pairs=5))
