"""Estimates and ancestry from made-up draws, against slow and obvious calculations."""

import numpy as np
import pytest

from treeclone.inference.posterior import Draws, TreeSample
from treeclone.inference.sampler import allowed_rows
from treeclone.model.genotypes import GENOTYPES
from treeclone.model.trees import lineage_matrix
from treeclone.results import ancestry, estimates

TREE = (0, 1, 1, 2)
CHAIN, FORK = (0, 1, 2), (0, 1, 1)


def make_draws(tree, rows, row_index, outliers=()):
    if isinstance(rows[0], str):
        rows = [[GENOTYPES.index(genotype) for genotype in row.split()] for row in rows]
    row_index = np.asarray(row_index, dtype=np.uint16)
    lengths = row_index.shape[:2]
    proportions = np.random.default_rng(0).dirichlet(np.ones(len(tree) + 1), (*lengths, 2))
    is_outlier = np.isin(np.arange(len(rows)), outliers)[:, None].repeat(2, axis=1)
    unused = [np.zeros(lengths)] * 4
    return Draws(
        tree, np.array(rows, np.uint8), is_outlier, row_index, np.log(proportions), *unused
    )


def one_pair(tree, shares, outliers=()):
    index = np.repeat(np.arange(len(shares)), list(shares.values())).reshape(1, -1, 1)
    return make_draws(tree, list(shares), index, outliers)


def mutations(draws, somatic, arises_once):
    placement = estimates.place(draws, np.array([somatic]), arises_once)
    return (
        estimates.mutation_table(placement, ["x"]).drop(columns="pair").round(9).to_numpy().tolist()
    )


def test_the_reported_row_has_the_fewest_expected_errors_in_every_block_of_pairs():
    rng, rows, n_pairs = np.random.default_rng(1), allowed_rows(TREE), 600
    candidates = rng.integers(len(rows), size=(5, n_pairs))
    index = np.take_along_axis(candidates, rng.integers(5, size=(40, n_pairs)), axis=0)
    draws = make_draws(TREE, rows, index.reshape(2, 20, n_pairs))
    placement = estimates.place(draws, np.ones((n_pairs, 2), bool), arises_once=False)
    drawn = draws.genotypes.reshape(40, n_pairs, 4)
    agreement = (drawn == placement.genotypes).mean(axis=0)
    best_possible = (drawn[:, None] == drawn).sum(axis=3).mean(axis=0).max(axis=0)
    np.testing.assert_allclose(placement.genotype_probabilities, agreement)
    np.testing.assert_allclose(agreement.sum(axis=1), best_possible)
    assert (drawn == placement.genotypes).all(axis=2).any(axis=0).all()


def test_a_child_never_loses_a_mutation_although_its_likeliest_cell_would():
    shares = {"00|00 00|00 00|00": 4, "00|00 00|10 00|11": 3, "00|00 00|10 01|10": 3}
    placement = estimates.place(one_pair(CHAIN, shares), np.ones((1, 2), bool), False)
    assert " ".join(GENOTYPES[code] for code in placement.genotypes[0]) in shares


def test_a_locus_hit_on_two_branches_goes_to_the_lower_number():
    shares = {"00|00 00|00 00|10 00|10": 8, "00|00 00|00 00|00 00|10": 2}
    assert mutations(one_pair(TREE, shares), [True, True], False) == [[1, 3, 0.8]]


def test_the_blank_half_of_a_lone_snv_is_not_reported_and_does_not_move_it():
    shares = {
        "00|00 00|01 00|01": 4,
        "00|00 00|10 00|11": 2,
        "00|00 00|10 01|10": 2,
        "00|00 00|10 00|10": 2,
    }
    draws = one_pair(CHAIN, shares)
    assert mutations(draws, [True, False], False) == [[1, 2, 0.6]]
    assert [locus for locus, *_ in mutations(draws, [True, True], False)] != [1]


def test_a_germline_site_is_not_a_mutation_even_in_an_outlier():
    shares = {"00|10 00|10 00|10": 7, "00|10 00|10 00|11": 3}
    assert mutations(one_pair(CHAIN, shares, outliers=[0]), [False, True], True) == [[2, 0, 0.7]]
    shares = {"00|10 00|10 00|10": 3, "00|10 00|10 00|11": 7}
    assert mutations(one_pair(CHAIN, shares, outliers=[0]), [False, True], True) == [[2, 3, 0.7]]


def test_one_place_reached_by_two_genotypes_beats_the_commonest_row():
    shares = {"00|00 00|10 00|00": 4, "00|00 00|00 00|10": 3, "00|00 00|00 10|10": 3}
    assert mutations(one_pair(FORK, shares), [True, False], True) == [[1, 3, 0.6]]


def test_prevalence_intervals_come_from_summed_draws():
    draws = make_draws(TREE, allowed_rows(TREE), np.zeros((2, 200, 1)))
    table = estimates.interval_table(draws, ["a", "b"], 0.8).set_index(["sample", "subclone"])
    summed = draws.proportions[:, :, 1, [2, 4]].sum(axis=2)
    found = table.loc[("b", 2), ["prevalence_lower", "prevalence_upper"]]
    np.testing.assert_allclose(found, np.quantile(summed, [0.1, 0.9]))
    with pytest.raises(ValueError, match="level"):
        estimates.interval_table(draws, ["a", "b"], 95)


def support(chains, probability):
    """Support for two SNVs reported as a chain, from draws of (tree, subclone of each SNV)."""
    draws = make_draws(CHAIN, ["00|00 00|10 00|10", "00|00 00|00 00|10"], [[[0, 1]]])
    placement = estimates.place(draws, np.tile([True, False], (2, 1)), True)
    parents = [[(*tree, -1, -1)[:4] for tree, _ in chain] for chain in chains]
    origins = [[[(c, -1) for c in places] for _, places in chain] for chain in chains]
    sample = TreeSample(np.array(parents, np.int8), np.array(origins, np.int8))
    table = ancestry.ancestry_table(
        CHAIN, *ancestry.support_from_sample(sample, placement, probability)
    )
    return table.set_index(["ancestor", "descendant"])


def test_support_follows_the_mutations_and_not_the_numbers():
    longer = (0, 1, 2, 3)
    chain = [(CHAIN, (2, 3)), (CHAIN, (3, 2)), (longer, (2, 4)), (CHAIN, (2, 2)), (CHAIN, (0, 3))]
    table = support([chain, chain], {CHAIN: 0.8, longer: 0.2})
    np.testing.assert_allclose(table["support"], [0.4, 0.2])
    np.testing.assert_allclose(table["mcse"], 0, atol=1e-12)
    assert table["in_tree"].tolist() == [True, False]
    reweighted = support([chain, chain], {CHAIN: 0.2, longer: 0.8})
    np.testing.assert_allclose(reweighted["support"], [0.85, 0.05])


def test_chains_that_disagree_give_a_large_error():
    table = support([[(CHAIN, (2, 3))] * 4, [(CHAIN, (3, 2))] * 4], {CHAIN: 1})
    np.testing.assert_allclose(table[["support", "mcse"]], 0.5)


def test_the_papers_model_weighs_the_leading_trees():
    index = np.tile([0, 1], (2, 5, 1))
    chain = make_draws(CHAIN, ["00|00 00|10 00|10", "00|00 00|00 00|10"], index)
    fork = make_draws(FORK, ["00|00 00|10 00|10", "00|00 00|10 00|00"], index)
    found, _ = ancestry.support_from_draws(
        [chain, fork], np.array([0.6, 0.2]), np.zeros(2), chain.rows, np.ones((2, 2), bool)
    )
    np.testing.assert_allclose([found[1, 2], found[2, 1]], [0.75, 0])


@pytest.mark.parametrize("seed", range(20))
def test_the_consensus_claims_only_what_most_trees_say(seed):
    rng = np.random.default_rng(seed)
    trees = [(0, *(int(rng.integers(1, c)) for c in range(2, 8))) for _ in range(3)]
    shares = np.mean([lineage_matrix(tree) for tree in trees], axis=0)
    consensus = ancestry.consensus_tree(ancestry.ancestry_table(trees[0], shares, 0 * shares), 7)
    assert (shares[lineage_matrix(consensus)] > 0.5).all()
    certain = lineage_matrix(trees[0]).astype(float)
    table = ancestry.ancestry_table(trees[0], certain, 0 * certain)
    assert ancestry.consensus_tree(table, 7) == trees[0]
