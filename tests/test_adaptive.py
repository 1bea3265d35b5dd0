"""The adaptive model as a user meets it: what it finds, and the odd inputs that it must survive."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import treeclone as tc

pytestmark = pytest.mark.filterwarnings("ignore::treeclone.results.verdict.FitWarning")


def snvs(vafs, depth=300, seed=0, concentration=1e9, **options):
    """Simulated lone SNVs, from VAFs given as SNVs x samples."""
    rng, vafs = np.random.default_rng(seed), np.clip(np.transpose(vafs), 1e-6, 1 - 1e-6)
    variant = rng.binomial(depth, rng.beta(concentration * vafs, concentration * (1 - vafs)))
    counts = np.zeros((*vafs.shape, 8))
    counts[..., 6], counts[..., 7] = depth - variant, variant
    return tc.ReadCounts(counts, **options)


def fit(data, **options):
    return tc.fit(data, "adaptive", **{"seed": 1, "n_draws": 100, "progress": False} | options)


FORK = np.repeat([[0.45, 0.4, 0.4], [0.3, 0.05, 0.1], [0.1, 0.3, 0.2]], [12, 8, 6], axis=0)


def test_a_twig_of_3_is_found_beside_a_trunk_of_500():
    found = fit(snvs(np.repeat([[0.45, 0.4, 0.4], [0.25, 0.02, 0.2]], [500, 3], axis=0)))
    assert found.tree == (0, 1, 2)
    assert list(found.mutations["subclone"][-3:]) == [3, 3, 3]


def test_great_depth_invents_no_subclones_and_the_overdispersion_is_learnt():
    found = fit(snvs(FORK, depth=100_000, concentration=500))
    assert found.tree == (0, 1, 2, 2)
    low, high = np.quantile(found.draws.overdispersion, [0.001, 0.999])
    assert low < 1 / 500 < high


def test_a_homozygous_snv_stays_in_its_subclone():
    vafs = np.r_[FORK, 2 * FORK[12:13]]
    loh = np.zeros((3, len(vafs)), bool)
    loh[:, -1] = True
    found = fit(snvs(vafs, depth=1000, loh=loh))
    subclone = found.mutations["subclone"][12]
    assert found.mutations["subclone"].iloc[-1] == subclone
    assert found.genotypes[subclone].iloc[-1] == "10|10"


def test_a_germline_partner_shows_which_copy_was_hit():
    counts = [[[50, 0, 20, 30, 0, 0, 0, 0], [20, 30, 50, 0, 0, 0, 0, 0], [50, 0, 50] + [0] * 5]]
    found = fit(tc.ReadCounts(counts, germline=["00|10", "00|10", "01|10"]))
    assert found.tree == (0, 1) and list(found.mutations["locus"]) == [2, 2]
    expected = [["00|10", "00|11"], ["00|10", "01|10"], ["01|10", "01|10"]]
    assert found.genotypes.to_numpy().tolist() == expected


def test_an_outlier_does_not_take_its_partner_along():
    junk = [[[30, 25, 25, 20] + [0] * 4], [[6, 54, 4, 36] + [0] * 4], [[12, 48, 8, 32] + [0] * 4]]
    found = fit(tc.ReadCounts(np.concatenate([snvs(FORK).counts, 3 * np.array(junk)], axis=1)))
    assert list(found.mutations["subclone"][-2:]) == [2, 0]


def test_a_purity_steers_a_sample_without_reads():
    counts = snvs(FORK).counts * np.array([1, 1, 0])[:, None, None]
    found = fit(tc.ReadCounts(counts, purity=[np.nan, np.nan, 0.2]))
    assert found.proportions[1].iloc[2] == pytest.approx(40.5 / 51, abs=0.03)


def test_the_result_does_not_depend_on_the_threads():
    one, two = (fit(snvs(FORK), threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.trees, two.trees, check_exact=True)
    assert np.array_equal(one.draws.log_proportions, two.draws.log_proportions)


@pytest.mark.parametrize("tree", [(0, 1), (0, 1, 2, 3), (0, 1, 1, 2, 2, 3, 4)])
def test_estimates_are_given_a_tree_that_was_never_visited(tree):
    given = fit(snvs(FORK)).given(tree)
    assert given.tree == given.draws.tree == tree
    assert np.allclose(given.proportions.sum(axis=1), 1) and len(given.mutations) == len(FORK)


def test_a_far_prior_repeats_the_search():
    data = snvs(np.repeat([[0.3], [0.22]], 6, axis=0), depth=100)
    moved, direct = fit(data, alpha=0.05).reweight(alpha=0.95), fit(data, alpha=0.95)
    pd.testing.assert_frame_equal(moved.trees, direct.trees)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (snvs([[0.3]]), {}),
        (snvs([[0.0, 0.0]] * 5), {}),
        (snvs([[1.0, 1.0]] * 5), {}),
        (snvs(FORK, depth=1), {}),
        (snvs(FORK, depth=10**11), {}),
        (snvs(FORK), {"c_min": 20, "n_draws": 20}),
        (snvs(FORK), {"d": 0.01, "purity": [0, 1, 1]}),
        (snvs(FORK), {"d": 30, "beta": 30, "alpha": 0.999}),
        (snvs(np.tile(FORK, 20)), {"n_draws": 20}),
    ],
)
def test_odd_inputs_give_finite_results(data, options):
    found = fit(data, **options)
    assert np.isfinite(found.draws.log_posterior).all()
    assert np.allclose(found.proportions.sum(axis=1), 1)
    assert found.trees["probability"].sum() == pytest.approx(1) and "nan" not in found.verdict


def test_more_subclones_than_mutations_are_refused():
    with pytest.raises(ValueError, match="needs at least 3 somatic mutations"):
        fit(snvs([[0.3], [0.2]]), c_min=4)


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("adaptive")


def test_four_mixed_genomes_are_four_unrelated_clones(benchmark, shared_data):
    found = benchmark.mixing(shared_data, seed=1)
    assert found["unrelated"] and found["private SNVs right"] >= 0.95 * 130
    assert found["proportion error"] <= 0.05


def test_the_leukaemia_has_the_published_relations(benchmark, shared_data):
    assert benchmark.ball(shared_data, seed=1)["relations"] >= 0.9


def test_an_aneuploid_tumour_is_told_how_little_is_usable(shared_data):
    with pytest.warns(UserWarning):
        data = tc.read_counts(shared_data / "tracerx" / "tracerx.tsv")
    assert "Little of the input is usable: 7%" in fit(data, n_draws=20).verdict
