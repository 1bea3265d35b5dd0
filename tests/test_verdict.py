"""Each kind of trouble, planted in a made-up fit, reaches the verdict in words that help."""

import pickle
import re

import numpy as np
import pytest
from made_up import EITHER, TRUE, fit_of

from treeclone.results.fitted import residuals

SETTLED = [[TRUE] * 100] * 4
NOISE = np.random.default_rng(1).normal(size=(4, 100))


def warnings_of(fit):
    return " ".join(finding for finding in fit.findings if finding.level == "warning")


def test_a_sound_fit_has_no_warning_and_leads_with_its_probability():
    fit = fit_of(SETTLED, n_sweeps=1000)
    assert fit.converged and not warnings_of(fit)
    assert fit.verdict.startswith("Converged after 1,000 sweeps a chain:")
    assert "4 tumour subclones, probability above 0.99" in fit.summary().splitlines()[2]


def test_a_tie_names_both_parents_but_has_converged():
    fit = fit_of([[TRUE, EITHER] * 50] * 4)
    assert fit.converged
    assert "has subclone 3 as its parent with probability 0.50" in warnings_of(fit)
    assert "instead be under subclone 4 (0.50)" in warnings_of(fit)
    assert "5 (4 mutations)  ? support 0.50, or under 4 (0.50)" in fit.summary()
    assert not re.search(r"\(0, 1", fit.summary())


def test_a_further_subclone_lowers_the_probability_but_is_no_alarm():
    larger = (0, 1, 2, 2, 3, 4), "2222 3333 4446 5555"
    fit = fit_of([[TRUE, larger] * 50] * 4)
    assert (fit.probability, fit.probability_with_others) == pytest.approx((0.5, 1))
    assert "Another 0.50 lies on trees that keep them all" in fit.verdict and not warnings_of(fit)


@pytest.mark.parametrize(
    ("chains", "fields", "words"),
    [
        (SETTLED, {"log_posterior": NOISE - [[0], [0], [0], [5]]}, "the chains disagree (R-hat"),
        ([*SETTLED[:3], [EITHER] * 100], {}, "disagree on the place of subclone 5"),
        (SETTLED[:3], {"n_stuck": 1}, "1 of the 4 chains stayed in a clearly worse tree"),
    ],
    ids=["a lower mode", "a mode as high", "left out"],
)
def test_a_chain_in_a_wrong_mode_fails_the_verdict(chains, fields, words):
    fit = fit_of(chains, **fields)
    assert not fit.converged
    assert fit.verdict.startswith("Not converged") and words in fit.verdict
    assert "(not converged)" in fit.summary() and "well supported" not in fit.verdict


def test_a_spent_budget_is_named_with_the_way_to_raise_it():
    fit = fit_of(SETTLED, log_posterior=NOISE.cumsum(axis=1), budget_spent=True, n_sweeps=3200)
    larger = 4 * fit.settings.budget
    assert "when the budget ran out (3,200 sweeps a chain)" in fit.verdict
    assert f"budget={larger}" in fit.verdict
    assert f"--budget {larger}" in fit.findings_for("command line")[0]


def test_two_purities_are_named_whether_or_not_the_chains_cross_between_them():
    purity = np.stack([0.8 + NOISE / 100, 0.6 + NOISE / 100], axis=2)
    crossing, apart = purity.copy(), purity.copy()
    crossing[:, ::4, 1] /= 2
    apart[0, :, 1] /= 2
    for draws, converged in [(crossing, True), (apart, False)]:
        fit = fit_of(SETTLED, purity=draws)
        assert "0.30 (25% of the draws) or 0.60 in sample 'relapse'" in warnings_of(fit)
        assert fit.converged == converged


def test_a_given_purity_that_the_reads_contradict_is_named():
    assert not warnings_of(fit_of(SETTLED, given_purity=(0.75, np.nan)))
    assert (
        "0.80 against 0.40 in sample 'primary'" in fit_of(SETTLED, given_purity=(0.4, 0.6)).verdict
    )


def test_the_reads_of_a_deleted_site_are_not_held_against_the_fit():
    counts, total_cn = fit_of(SETTLED).counts.copy(), np.full((2, 16), 2)
    counts[0, :4, 6:], total_cn[0, :4] = (200, 0), 0  # the trunk's variants are gone from a sample
    assert "fits badly" in fit_of(SETTLED, {"counts": counts}).verdict
    fit = fit_of(SETTLED, {"counts": counts, "total_cn": total_cn})
    assert "no sign of misfit" in fit.verdict
    assert np.array_equal(np.isnan(residuals(fit.counts, fit.draws)[..., 7]), total_cn == 0)
    assert np.array_equal(fit.mutation_ccf["ccf"] == 0, total_cn.T.ravel() == 0)


def test_cautions_and_short_cuts_reach_both_audiences():
    caution, short_cut = 'The sex was guessed; pass sex="male".', "Some sites were pooled."
    fit = fit_of([[TRUE, EITHER] * 50] * 4, {"cautions": [caution]}, approximations=(short_cut,))
    assert caution in warnings_of(fit) and short_cut in fit.findings
    text = " ".join(fit.summary("command line").split())
    assert "pass --sex male." in text and "subclones.tsv" in text
    assert not re.search(r"\w=|fit\.\w", text)
    with pytest.raises(ValueError, match="audience"):
        fit.summary("shell")


def test_findings_keep_their_levels_between_processes():
    findings = fit_of(SETTLED).findings
    assert [each.level for each in pickle.loads(pickle.dumps(findings))] == ["clear"] * 3
