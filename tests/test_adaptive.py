"""The adaptive model as a user meets it: what it finds, and the odd inputs that it must survive.

All reads are simulated, but for the public data sets at the end.
"""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from adaptive_harness import one_chain_planted

import treeclone as tc
from treeclone.model.adaptive import CIS, TRANS
from treeclone.model.genotypes import VARIANT_COPIES
from treeclone.model.trees import lineage_matrix

pytestmark = pytest.mark.filterwarnings("ignore::treeclone.results.verdict.FitWarning")

PURITY = np.array([0.9, 0.6, 0.75])
TRUNK, LEFT, RIGHT = np.array(
    [[1, 1, 1], [0.7, 0.1, 0.3], [0.2, 0.8, 0.4]]
)  # cancer cell fractions
FORK_TREE = (0, 1, 2, 2)


def snvs(vafs, depth=300, concentration=1e9, **options):
    """Lone SNVs, from VAFs given as SNVs x samples."""
    rng, vafs = np.random.default_rng(0), np.clip(np.transpose(vafs), 1e-6, 1 - 1e-6)
    variant = rng.binomial(depth, rng.beta(concentration * vafs, concentration * (1 - vafs)))
    counts = np.zeros((*vafs.shape, 8))
    counts[..., 6], counts[..., 7] = depth - variant, variant
    return tc.ReadCounts(counts, **options)


def group(n, mutated, total=2, minor=1, *, true_total=None, normal=2, chromosome="1"):
    """`n` SNVs with `mutated` copies in the average cancer cell, under one copy-number call."""
    copies = (1 - PURITY) * normal + PURITY * np.array(total if true_total is None else true_total)
    by_sample = [x * np.ones(3) for x in (PURITY * mutated / copies, total, minor)]
    return [(*by_sample, normal, chromosome)] * n


def tumour(groups, **options):
    vafs, total, minor, normal, chromosomes = map(np.array, zip(*groups, strict=True))
    calls = {"total_cn": total.T, "minor_cn": minor.T, "normal_cn": normal}
    return snvs(vafs, chromosomes=chromosomes, **calls | options)


FORK = group(12, TRUNK) + group(8, LEFT) + group(6, RIGHT)
FORK_VAFS = np.array([vafs for vafs, *_ in FORK])


def fit(data, **options):
    effort = {"seed": 1, "n_chains": 2, "n_draws": 100, "budget": 2, "progress": False}
    return tc.fit(data, "adaptive", **effort | options)


@pytest.fixture(scope="module")
def fork():
    return fit(tumour(FORK))


def added_to_fork(found):
    """The mutations after those of `FORK`, which must be right; subclones get their names."""
    assert found.tree == FORK_TREE
    subclones = found.mutations["subclone"].to_numpy()
    names = dict(zip(subclones[[0, 12, 20]], ("trunk", "left", "right"), strict=True))
    columns = found.mutations.to_dict("list")
    for name in columns.keys() & {"subclone", "lost_in"}:
        columns[name] = list(map(names.get, columns[name]))
    assert columns["subclone"][:26] == ["trunk"] * 12 + ["left"] * 8 + ["right"] * 6
    return {name: values[26:] for name, values in columns.items()}


def test_a_twig_of_3_is_found_beside_a_trunk_of_500():
    found = fit(tumour(group(500, TRUNK) + group(3, LEFT)), n_draws=30, budget=1)
    assert found.tree == (0, 1, 2)
    assert list(found.mutations["subclone"][-3:]) == [3, 3, 3]


def test_a_large_tumour_is_searched_on_a_subset_that_keeps_its_small_subclone(tmp_path):
    data = tumour(group(1500, TRUNK) + group(300, LEFT) + group(12, RIGHT))
    found = fit(data, n_draws=20, budget=1, max_searched=40)
    searched = found.search.rows
    assert len(searched) < 150 and set(range(1800, 1812)) <= set(searched)
    assert f"sought on {len(searched)} of the 1,812 mutations" in found.verdict
    assert found.tree == FORK_TREE and found.probability > 0.5
    assert sorted(found.subclones["new_mutations"]) == pytest.approx([12, 300, 1500], abs=3)

    trunk, left = np.setdiff1d(np.arange(1800), searched)[[0, -1]]
    names = [data.pairs[row] for row in (trunk, left, 1811)]
    found.save(tmp_path / "fit")
    for each in found, tc.load(tmp_path / "fit"):
        table = each.relations(names)
        assert min(*table["ancestor"][:2], table["apart"][2]) > 0.9
    assert len(found.given((0, 1, 2, 3)).mutations) == 1812


def test_the_search_uses_every_mutation_when_asked_to():
    found = fit(tumour(group(1600, TRUNK)), n_draws=20, budget=1, max_searched=1600)
    assert found.search.rows is None and not found.search.approximations


def test_one_noisy_sample_makes_no_subclone():
    vafs = np.tile(FORK_VAFS[:1], (40, 1))
    vafs[:, 1] *= np.random.default_rng(0).lognormal(0, 0.25, 40)
    found = fit(snvs(vafs, depth=5000))
    roughness = np.median(found.draws.sites["roughness"], axis=(0, 1))
    assert found.tree == (0, 1) and roughness[1] > 3 * roughness[[0, 2]].max()


def test_purity_and_cancer_cell_fractions_are_learnt(fork):
    added_to_fork(fork)
    assert fork.purity.to_numpy() == pytest.approx(PURITY, abs=0.05)
    ccf = fork.ccf.loc[fork.mutations["subclone"][[0, 12, 20]]].to_numpy()
    assert ccf == pytest.approx(np.array([TRUNK, LEFT, RIGHT]), abs=0.08)


def test_great_depth_invents_no_subclones_and_the_overdispersion_is_learnt():
    found = fit(tumour(FORK, depth=100_000, concentration=300))
    added_to_fork(found)
    assert 1 / 600 < np.median(found.draws.overdispersion) < 1 / 150


def test_a_doubled_genome_needs_no_flag():
    parts = (12, TRUNK), (8, LEFT), (6, RIGHT), (15, 2 * TRUNK)
    found = fit(tumour([snv for n, copies in parts for snv in group(n, copies, 4, 2)], depth=600))
    early = added_to_fork(found)
    assert early["subclone"] == ["trunk"] * 15 and early["multiplicity"] == [2] * 15
    assert (found.mutations["multiplicity"][:26] == 1).all()
    assert found.purity.to_numpy() == pytest.approx(PURITY, abs=0.05)


def test_a_subclonal_gain_is_no_subclone():
    call = {"total": 2 + LEFT, "minor": 1, "chromosome": "2"}
    added = added_to_fork(fit(tumour(FORK + group(6, 1 + LEFT, **call) + group(6, TRUNK, **call))))
    assert added["subclone"] == ["trunk"] * 12 and added["multiplicity"] == [1] * 12
    assert added["lost_in"] == [None] * 12


def test_a_loss_is_placed_in_the_subclone_that_had_it():
    call = {"total": 2 - RIGHT, "minor": 1 - RIGHT, "chromosome": "2"}
    added = added_to_fork(fit(tumour(FORK + group(6, 1 - RIGHT, **call) + group(6, TRUNK, **call))))
    assert added["subclone"] == ["trunk"] * 12
    assert added["lost_in"] == ["right"] * 6 + [None] * 6


def test_a_site_deleted_in_one_sample_counts_in_the_others():
    deleted = group(4, LEFT * [1, 0, 1], [2, 0, 2], [1, 0, 1], chromosome="2")
    assert added_to_fork(fit(tumour(FORK + deleted)))["subclone"] == ["left"] * 4


def test_x_in_a_man():
    call = {"total": 1, "minor": 0, "normal": 1, "chromosome": "X"}
    added = added_to_fork(fit(tumour(FORK + group(3, TRUNK, **call) + group(3, LEFT, **call))))
    assert added["subclone"] == ["trunk"] * 3 + ["left"] * 3 and added["multiplicity"] == [1] * 6


def test_total_copy_number_alone_is_enough():
    gained = [snv for copies in (3 * TRUNK, 2 * TRUNK, RIGHT) for snv in group(4, copies, 3)]
    added = added_to_fork(fit(tumour(FORK + gained, minor_cn=None)))
    assert added["subclone"] == ["trunk"] * 8 + ["right"] * 4
    assert added["multiplicity"] == [3] * 4 + [2] * 4 + [1] * 4


@pytest.mark.parametrize("total", [40, 100])
def test_a_mutation_on_every_copy_of_an_amplicon_is_in_the_trunk(total):
    added = added_to_fork(fit(tumour(FORK + group(2, total - 1, total, chromosome="2"))))
    assert added["subclone"] == ["trunk"] * 2 and min(added["multiplicity"]) > 30


def test_a_mutation_on_more_copies_than_the_model_lists_is_no_subclone():
    found = fit(tumour(FORK + group(2, 299, 300, chromosome="2")))
    added_to_fork(found)
    assert set(found.mutations["subclone"][-2:]) <= {0, 2}  # an outlier, or in the trunk


def test_a_homozygous_snv_stays_in_its_subclone():
    found = fit(tumour(FORK + group(1, 2 * LEFT, 2, 0), depth=1000))
    assert added_to_fork(found)["subclone"] == ["left"]
    assert found.genotypes[found.mutations["subclone"][12]].iloc[-1] == "10|10"


@pytest.mark.parametrize(("copies", "true_total"), [(1, 3), (2, 3), (1, 1)])
def test_a_wrongly_called_segment_is_no_subclone(copies, true_total):
    wrong = group(8, copies * TRUNK, true_total=true_total, chromosome="2")
    # At the default effort: now and then a chain takes one branch for a loss in the other.
    found = tc.fit(tumour(FORK + wrong), seed=1, progress=False)
    assert added_to_fork(found)["subclone"] == ["trunk"] * 8


def test_the_bias_of_deep_amplicons_is_no_subclone():
    bias = np.exp(np.random.default_rng(1).normal(0, 0.15, (len(FORK), 1)))
    added_to_fork(fit(snvs(bias * FORK_VAFS / (1 + (bias - 1) * FORK_VAFS), depth=20_000)))


def test_a_purity_steers_a_sample_without_reads():
    counts = tumour(FORK).counts * np.array([1, 1, 0])[:, None, None]
    found = fit(tc.ReadCounts(counts, purity=[np.nan, np.nan, 0.2]), n_draws=300, budget=1)
    assert np.median(1 - found.draws.proportions[..., 2, 1]) == pytest.approx(0.2, abs=0.03)


# Pairs.


def with_pairs(haplotypes, total, germline):
    """`FORK` and pairs with these copies of 01, 10 and 11 in a cancer cell; and their chances."""
    chances = []
    for copies, inherited in zip(haplotypes, germline, strict=True):
        copies = np.array([x * TRUNK for x in copies])
        normal = np.bincount([int(copy, 2) for copy in inherited.split("|")], minlength=4)
        molecules = PURITY * np.r_[[total - copies.sum(axis=0)], copies]
        molecules += (1 - PURITY) * normal[:, None]
        chances.append(molecules / molecules.sum(axis=0))
    chances, base = np.transpose(chances, (2, 0, 1)), tumour(FORK)
    reads = np.pad(np.random.default_rng(0).multinomial(400, chances), [(0, 0), (0, 0), (0, 4)])
    data = tc.ReadCounts(
        np.concatenate([base.counts, reads], axis=1),
        germline=[*base.germline, *germline],
        total_cn=np.tile([2] * len(FORK) + [total] * len(germline), (3, 1)),
        minor_cn=np.ones((3, len(FORK) + len(germline))),
    )
    return data, chances


@pytest.fixture(scope="module")
def phased():
    """At three copies. Somatic pairs: nested, in trans, and in cis on two copies; then germline."""
    haplotypes = [(0, 1 - LEFT, LEFT), (LEFT, 1, 0), (0, 0, 2), (2 - RIGHT, 0, RIGHT), (1, 2, 0)]
    data, chances = with_pairs(haplotypes, 3, ["00|00"] * 3 + ["00|01"] * 2)
    return fit(data), chances


def test_pairs_keep_their_phase_at_three_copies(phased):
    found, added = phased[0], added_to_fork(phased[0])
    somatic_pairs = ["trunk", "left", "trunk", "left", "trunk", "trunk"]
    assert added["subclone"] == [*somatic_pairs, "right", "trunk"]
    assert added["multiplicity"] == [1, 1, 1, 1, 2, 2, 1, 2]
    left, right = (found.genotypes[found.mutations["subclone"][row]] for row in (12, 20))
    assert list(left[26:29]) == ["00|11", "01|10", "11|11"] and right.iloc[29] == "00|11"
    assert right.iloc[30] == "01|10"  # on two copies, neither of which has the germline variant
    phases = found.draws.sites["phases"][found.draws.row_index[..., 26:]]
    assert list(np.median(phases, axis=(0, 1))) == [CIS, TRANS, CIS, CIS, TRANS]


def test_the_fitted_read_probabilities_are_the_true_ones(phased):
    found, chances = phased
    kept = np.nonzero(np.ones(found.draws.log_posterior.shape))
    fitted = found.draws.read_probabilities(kept, np.arange(len(found.data.pairs))).mean(axis=0)
    assert fitted[:, :26, 7] == pytest.approx(FORK_VAFS.T, abs=0.04)
    assert fitted[:, 26:, :4] == pytest.approx(chances, abs=0.04)
    assert np.add.reduceat(fitted, [0, 4, 6], axis=2) == pytest.approx(1)


def test_every_drawn_genotype_is_that_of_its_history():
    data = tc.simulate(
        aneuploid=True, n_subclones=4, n_pairs=30, n_samples=2, depth=40, somatic_pairs=0.4, seed=1
    ).data
    draws = fit(data, c_min=4, n_draws=50, budget=1).draws
    within, seen = lineage_matrix(draws.tree), set()
    for codes, histories in zip(draws.rows, draws.histories, strict=True):
        for side, (origin, multiplicity, changed_in, later) in enumerate(histories):
            copies = within[origin - 1] * multiplicity * (origin > 0)
            if changed_in:
                assert within[origin - 1, changed_in - 1] and changed_in != origin
                copies = np.where(within[changed_in - 1], later, copies)
            most = 1 if VARIANT_COPIES[codes, 1 - side].any() else 2  # a phase may need the room
            assert list(VARIANT_COPIES[codes, side].clip(max=most)) == list(copies.clip(max=most))
            seen.add((origin <= 0, multiplicity > 1, changed_in > 0))
    assert np.any(list(seen), axis=0).all()  # each kind of history has come up


def test_a_germline_partner_shows_which_copy_was_hit():
    counts = [[[50, 0, 20, 30, 0, 0, 0, 0], [20, 30, 50, 0, 0, 0, 0, 0], [50, 0, 50] + [0] * 5]]
    found = fit(tc.ReadCounts(counts, germline=["00|10", "00|10", "01|10"]))
    assert found.tree == (0, 1) and list(found.mutations["locus"]) == [2, 2]
    expected = [["00|10", "00|11"], ["00|10", "01|10"], ["01|10", "01|10"]]
    assert found.genotypes.to_numpy().tolist() == expected


def test_an_outlier_does_not_take_its_partner_along():
    left, right = np.array([PURITY / 2, [0.05, 0.95, 0.6]])
    junk = 300 * np.array([np.outer([1 - a, a], [1 - b, b]) for a, b in np.c_[left, right]])
    junk = np.pad(junk.reshape(3, 1, 4).round(), [(0, 0), (0, 0), (0, 4)])
    found = fit(tc.ReadCounts(np.concatenate([tumour(FORK).counts, junk], axis=1)))
    assert list(found.mutations["subclone"][-2:]) == [2, 0]


# Probabilities, limits and further questions.


def either_parent(left, right, small):
    """A trunk and three subclones of six SNVs, from their variant reads in 500, with no noise."""
    variant = np.repeat([(250, 250), left, right, small], 6, axis=0).T
    return tc.ReadCounts(np.pad(np.stack([500 - variant, variant], 2), [(0, 0), (0, 0), (6, 0)]))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_two_equally_good_parents_share_the_probability(seed):
    data = either_parent((175, 75), (75, 175), (40, 40))
    found = fit(data, seed=seed, n_chains=4, n_draws=250)
    small, parents = found.mutations["subclone"][18], set(found.mutations["subclone"][[6, 12]])
    edge = found.subclones.loc[small]
    assert found.probability <= 0.6 and {edge["parent"], edge["rival_parent"]} == parents
    assert f"may instead be under subclone {edge['rival_parent']:.0f}" in found.verdict
    assert edge["support"] == pytest.approx(edge["rival_probability"], abs=0.25)


def test_the_only_parent_with_room_gets_the_probability():
    found = fit(either_parent((175, 100), (75, 150), (120, 40)), n_chains=4, n_draws=250)
    subclones = found.mutations["subclone"]
    assert found.probability >= 0.75
    assert found.subclones["parent"][subclones[18]] == subclones[6]


def doubled_last(n_doubled, n_diploid):
    """One clone at a purity of 0.3, on two copies of four. Those alone also fit one copy at 6/7."""
    total = np.repeat([[4, 2]] * 2, [n_doubled, n_diploid], axis=1)
    return snvs((0.3 * total / 2 / (1.4 + 0.3 * total)).T, total_cn=total, minor_cn=total / 2)


def test_two_purities_that_fit_alike_are_both_named():
    assert "Two solutions for the purity compete" in fit(doubled_last(60, 0), n_chains=4).verdict


def test_a_chain_planted_in_a_wrong_mode_fails_the_verdict():
    # The way out is the death of the large subclone, which is tried about once in 3,000 sweeps.
    data, effort = doubled_last(1400, 60), {"n_chains": 4, "n_draws": 60, "budget": 1}
    assert fit(data, **effort).search.n_stuck == 0
    # At the other purity, the diploid sites have to be a subclone.
    shares, origins = [1 / 7, 6 / 7 - 0.3, 0.3], np.repeat([1, 2], [1400, 60])
    with one_chain_planted((0, 0, 1), np.c_[shares, shares], origins):
        found = fit(data, **effort)
    assert not found.converged and "1 of the 4 chains stayed in a clearly worse" in found.verdict
    assert found.purity.to_numpy() == pytest.approx(0.3, abs=0.02)  # it is left out of the answer


def test_a_fit_stops_when_it_has_converged_or_spent_its_budget(doubtful):
    easy = [fit(tumour(FORK), n_chains=4, n_draws=300, budget=budget) for budget in (16, 32)]
    assert easy[0].converged and not easy[0].search.budget_spent
    assert_same(*easy)
    short = fit(doubtful.data, n_draws=20, budget=2)
    assert not short.converged and short.search.budget_spent and "budget" in short.verdict
    for found, shape in (easy[0], (4, 300)), (short, (2, 20)):
        assert found.search.log_posterior.shape == found.draws.log_posterior.shape == shape


def test_one_founder_is_preferred_where_the_reads_allow_two():
    assert fit(snvs(np.repeat([[0.25], [0.1]], 10, axis=0), depth=1000)).tree == (0, 1, 2)


def test_the_reads_can_overrule_one_founder():
    assert fit(tumour(group(10, LEFT) + group(10, RIGHT))).tree == (0, 1, 1)


@pytest.mark.parametrize(("limits", "size"), [({"c_max": 3}, 3), ({"c_min": 6}, 6)])
def test_limits_on_the_size_bind(limits, size):
    found = fit(tumour(FORK), budget=1, **limits)
    sizes = found.trees["n_subclones"]
    assert len(found.tree) == size == (sizes.max() if "c_max" in limits else sizes.min())
    assert ("presses on c_max=3" in found.verdict) == ("c_max" in limits)


def test_more_subclones_than_mutations_are_refused():
    with pytest.raises(ValueError, match="3 tumour subclones need a mutation each"):
        fit(snvs([[0.3], [0.2]]), c_min=4)


@pytest.mark.parametrize("tree", [(0, 1), (0, 1, 1, 1), (0, 1, 2, 3), (0, 1, 1, 2, 2, 3, 4)])
def test_estimates_are_given_a_tree_that_was_never_visited(fork, tree):
    assert tree not in set(fork.trees["tree"])
    given = fork.given(tree)
    assert given.tree == given.draws.tree == tree and len(given.mutations) == len(FORK)
    assert np.allclose(given.proportions.sum(axis=1), 1)
    assert given.draws.log_posterior.mean() < fork.draws.log_posterior.mean()


@pytest.fixture(scope="module")
def doubtful():
    """One subclone or two."""
    data = snvs(np.repeat([[0.3], [0.18]], 6, axis=0), depth=100)
    return fit(data, n_chains=8, n_draws=400, budget=1)


def test_estimates_are_given_a_runner_up(doubtful):
    one, two = doubtful.given((0, 1)), doubtful.given((0, 1, 2))
    assert {one.tree, two.tree} <= set(doubtful.trees["tree"])
    assert list(one.mutations["subclone"]) == [2] * 12
    assert two.mutations["subclone"][:6].mean() < two.mutations["subclone"][6:].mean()


def test_a_near_prior_reweights_the_draws(doubtful):
    def odds(found):
        by_size = found.trees.groupby("n_subclones")["probability"].sum()
        return by_size[3] / by_size[2]

    moved = doubtful.reweight(alpha=0.75)
    assert moved.search is doubtful.search and odds(moved) == pytest.approx(odds(doubtful) / 2)


def test_a_far_prior_repeats_the_search(doubtful):
    direct = fit(doubtful.data, n_chains=8, n_draws=400, budget=1, alpha=0.95)
    pd.testing.assert_frame_equal(doubtful.reweight(alpha=0.95).trees, direct.trees)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.trees, other.trees, check_exact=True)
    assert np.array_equal(one.search.log_posterior, other.search.log_posterior)
    assert np.array_equal(one.draws.log_proportions, other.draws.log_proportions)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_gives_one_result_on_any_number_of_threads(fork, threads):
    assert_same(fit(fork.data, threads=threads), fork)


def test_another_seed_gives_other_draws(fork):
    assert not np.isin(fit(fork.data, seed=2).search.log_posterior, fork.search.log_posterior).any()


def test_a_cancelled_fit_resumes_to_the_same_result(fork, tmp_path):
    def cancel_once_a_round_is_kept(_fraction, _label):
        if len(list(tmp_path.rglob("*.npz"))) > fork.settings.n_chains:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        fit(fork.data, checkpoint=tmp_path, progress=cancel_once_a_round_is_kept, threads=1)
    assert_same(fit(fork.data, checkpoint=tmp_path), fork)


ODD = {
    "one locus": (snvs([[0.3]]), {}),
    "no variant reads": (snvs([[0.0, 0.0]] * 5), {}),
    "only variant reads": (snvs([[1.0, 1.0]] * 5), {}),
    "one read each": (tumour(FORK, depth=1), {}),
    "10^9 reads": (tumour(FORK, depth=10**9), {}),
    "10^11 reads": (tumour(FORK, depth=10**11), {}),
    "a mutation for each subclone": (tumour(FORK[::3]), {"c_min": 10}),
    "many more subclones than there are": (tumour(FORK), {"c_min": 20}),
    "purities of 0 and 1": (tumour(FORK), {"d": 0.01, "purity": [0, 1, 1]}),
    "a purity of 0": (tumour(FORK), {"purity": 0}),
    "extreme priors": (tumour(FORK), {"d": 30, "beta": 30, "alpha": 0.999}),
    "deleted everywhere": (tumour(FORK + group(3, 0.1, 0, 0, true_total=1)), {"purity": 1}),
    "all deleted": (tumour(group(3, 0.1, 0, 0, true_total=1)), {}),
    "the most copies": (tumour(group(2, 1, tc.ReadCounts.MAX_COPIES)), {}),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_inputs_give_finite_results(name):
    data, options = ODD[name]
    found = fit(data, n_draws=20, budget=1, **options)
    assert np.isfinite(found.draws.log_posterior).all()
    assert np.isfinite(found.search.log_posterior).all()
    assert np.allclose(found.proportions.sum(axis=1), 1)
    assert found.trees["probability"].sum() == pytest.approx(1) and "nan" not in found.summary()


# Public data sets with known answers, at the default settings.


@pytest.fixture
def cases(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1] / "benchmarks")
    return import_module("cases")


@pytest.mark.parametrize("name", ["mixing", "ball"])
def test_diploid_data_sets_have_their_known_relations(name, shared_data, cases):
    case = cases.public_case(shared_data, name)
    found = tc.fit(tc.read_counts(case.file), seed=1, budget=2, progress=False)
    assert case.relations(found.tree, cases.placements(found)) >= 0.95


def test_four_mixed_genomes_are_four_founders_by_their_private_variants(shared_data, tmp_path):
    table = pd.read_csv(shared_data / "mixing" / "mixing.tsv", sep="\t")
    table[~table["variant_cases"].str.contains(",")].to_csv(tmp_path / "private.csv", index=False)
    assert fit(tc.read_counts(tmp_path / "private.csv")).tree == (0, 1, 1, 1, 1)
