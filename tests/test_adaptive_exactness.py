"""The adaptive sampler against enumeration on tiny inputs, and against its prior with no reads."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from adaptive_enumeration import posterior
from adaptive_events import events, stacked, tree_events
from adaptive_harness import Sampler, as_data, as_options
from adaptive_oracle import Prior, Row
from adaptive_tumours import draw_tumours
from monte_carlo import critical_value, mean_and_error
from oracle import Estimate

import treeclone as tc

N_CHAINS, N_DRAWS, THINNING, BURN_IN = 32, 400, 3, 100
MOST_ERROR = 0.03  # chains that hardly move would agree with anything
RESOLUTION = 2e-3  # a rare event comes in long spells, of which the chains may have seen none


class Case(NamedTuple):
    prior: Prior
    rows: list
    reads: list  # rows x samples: (reference, variant), or the counts of all eight types
    control: str  # the event that a faulty sampler will favour
    n_points: int = 512  # in each batch of the oracle's integrals; a pair has many more states

    @property
    def counts(self):
        padded = [[[0] * (8 - len(own)) + list(own) for own in row] for row in self.reads]
        return np.array(padded).swapaxes(0, 1)


def diploid(n_samples, loci="s"):
    return Row((1,) * n_samples, (1,) * n_samples, loci)


CASES = {
    "three diploid SNVs": Case(
        Prior(alpha=0.1),
        [diploid(2)] * 3,
        [[(6, 4), (7, 4)], [(8, 4), (12, 0)], [(11, 1), (8, 4)]],
        "apart",
    ),
    "two founders": Case(
        Prior(alpha=0.2, beta=1.5, d=1.0, purity=(0.9, 0.9), changed={"FOUNDER_WEIGHT": 0.01}),
        [diploid(2)] * 2,
        [[(7, 6), (14, 0)], [(13, 0), (7, 6)]],
        "2 at depth 1",
    ),
    "gains and a wrong call": Case(
        Prior(alpha=0.3, c_max=3, purity=(0.8,)),
        [Row((3,), (1,), "s", "1"), Row((2,), (0,), "s", "2"), Row((1,), (0,), "s", "X", 1)],
        [[(12, 10)], [(10, 13)], [(10, 8)]],
        "on 2 copies",
    ),
    "a loss that two SNVs share": Case(
        Prior(c_max=3, d=1.0, purity=(0.8, 0.8), changed={"CHANGE_WEIGHTS": ((2.0, 3.0),) * 3}),
        [Row((1, 1), (1, 0), "s", "1")] * 2 + [diploid(2)],
        [[(4, 3), (6, 0)], [(3, 3), (5, 0)], [(6, 1), (4, 2)]],
        "lost",
    ),
    "four SNVs": Case(
        Prior(alpha=0.2, c_max=3, d=1.5, changed={"QUIET_WEIGHTS": (1.0, 3.0)}),
        [diploid(1)] * 4,
        [[(10, 8)], [(20, 1)], [(14, 4)], [(11, 9)]],
        "3 subclones",
    ),
    "a somatic pair": Case(
        Prior(alpha=0.3, c_max=3),
        [diploid(1, "ss"), diploid(1)],
        [[(9, 0, 4, 0, 1, 0, 1, 1)], [(9, 2)]],
        "UNMUTATED",
        n_points=128,
    ),
    "a somatic pair at a gain": Case(
        Prior(alpha=0.3),
        [Row((2,), (1,), "ss")],
        [[(4, 0, 4, 0, 1, 1, 0, 1)]],
        "cis",
        n_points=64,
    ),
    "germline partners": Case(
        Prior(alpha=0.3, purity=(0.7,)),
        [Row((2,), (1,), "sg", "1"), Row((2,), (1,), "gs", "2", germline_on="minor")],
        [[(5, 3, 0, 7, 0, 2, 1, 1)], [(8, 0, 4, 0, 2, 1, 2, 1)]],
        "on 2 copies",
    ),
}


def mismatches(by_chain, exact, favoured=None):
    """The events that are not as frequent in the chains' draws as the oracle's `exact` says.

    With `favoured`, the draws are made those of a sampler that triples the odds of that event.
    """
    names = [f"{name} {n}" for name, x in by_chain[0].items() for n in range(x.shape[1])]
    shares = []
    for found in by_chain:
        weights = 1 + 2 * found[favoured].any(axis=1) if favoured else None
        shares.append(np.average(np.hstack(list(found.values())), axis=0, weights=weights))
    value, error = mean_and_error(shares)
    expected = np.hstack([exact[name].value for name in by_chain[0]])
    spread = np.hypot(error, np.hstack([exact[name].error for name in by_chain[0]]))
    allowed = critical_value(len(names), len(by_chain)) * spread.clip(RESOLUTION)
    assert favoured or spread.max() < MOST_ERROR, f"{names[spread.argmax()]} is too noisy to judge"
    (wrong,) = np.nonzero(np.abs(value - expected) > allowed)
    return [f"{names[n]}: {value[n]:.3f}, not {expected[n]:.3f} +- {spread[n]:.3f}" for n in wrong]


def sampled(prior, rows, counts, n_draws=N_DRAWS):
    """The events in each of several chains, which start from independent draws of the prior."""
    rng = np.random.default_rng(0)
    sampler, by_chain = Sampler(prior, rows, [counts], rng), []
    for tumour in draw_tumours(prior, rows, 2 * N_CHAINS, rng)[:N_CHAINS]:
        sampler.start(tumour)
        sampler.run("all", BURN_IN)
        by_chain.append(events(sampler.record("all", n_draws, THINNING)))
    return by_chain


@cache
def enumerated(name):
    case = CASES[name]
    return posterior(case.prior, case.rows, case.counts, case.n_points)


@pytest.mark.parametrize("name", CASES)
def test_the_sampler_matches_enumeration(name):
    case = CASES[name]
    by_chain = sampled(case.prior, case.rows, case.counts)
    assert not mismatches(by_chain, enumerated(name))
    assert mismatches(by_chain, enumerated(name), case.control)


@pytest.mark.filterwarnings("ignore::treeclone.results.verdict.FitWarning")
def test_a_fit_reports_the_enumerated_probabilities():
    case, exact = CASES["three diploid SNVs"], enumerated("three diploid SNVs")
    effort = {"n_chains": 16, "n_draws": 800, "budget": 1, "seed": 0, "progress": False}
    fit = tc.fit(as_data(case.rows, case.counts), "adaptive", **as_options(case.prior), **effort)
    search = fit.search
    # Subclones are numbered from 1 there, and the oracle's nodes from 0.
    trees = np.where(search.parents > 0, search.parents - 1, search.parents)
    by_chain = list(map(tree_events, trees, (search.origins[..., 0] - 1).clip(0)))
    assert not mismatches(by_chain, exact) and mismatches(by_chain, exact, "apart")

    # The tables are exactly what those draws say.
    drawn = {name: np.mean([each[name] for each in by_chain], axis=(0, 1)) for name in by_chain[0]}
    for size, probability in fit.trees.groupby("n_subclones")["probability"].sum().items():
        assert probability == pytest.approx(drawn[f"{size} subclones"].item())
    kinds = ["same", "ancestor", "descendant", "apart"]
    placed = np.transpose([drawn[kind] for kind in kinds])
    as_outlier = 1 - placed.sum(axis=1, keepdims=True)
    relations = fit.relations(fit.data.pairs)[kinds].to_numpy()
    assert relations == pytest.approx(placed + as_outlier / 4, abs=1e-5)


def test_no_reads_give_back_the_prior():
    founders = {"FOUNDER_WEIGHT": 0.3}  # so that trees with two are common
    prior = Prior(alpha=0.2, beta=1.5, d=0.8, c_max=6, purity=(0.6, np.nan), changed=founders)
    rows = [diploid(2, "ss")] * 2 + [Row((3, 2), (1, 0), "ss", "1")]
    rows.append(Row((2, 2), (1, 1), "sg", germline_on="minor"))  # where no reads say otherwise
    rng = np.random.default_rng(0)

    def measures(tumours):
        found = events(stacked([each.tree for each in tumours], [each.rows for each in tumours]))
        found = {name: happens.mean(axis=1, keepdims=True) for name, happens in found.items()}
        return found | {name: x < medians[name] for name, x in continuous(tumours).items()}

    def continuous(tumours):
        names = "errors", "concentration", "scatter", "bias_spread", "sparsity", "change_odds"
        names += ("roughness",)
        found = {name: [getattr(t.point, name).ravel() for t in tumours] for name in names}
        found["call_odds"] = [t.point.call_odds[1:, 0] for t in tumours]
        found["purity"] = [1 - t.point.shares[0, :, 0] for t in tumours]
        found["least share"] = [t.point.shares[1:, :, 0].min(axis=0) for t in tumours]
        return {name: np.array(values) for name, values in found.items()}

    drawn = draw_tumours(prior, rows, 4000, rng)
    medians = {name: np.median(x, axis=0) for name, x in continuous(drawn).items()}
    exact = {name: Estimate(*mean_and_error(x)) for name, x in measures(drawn).items()}
    sampler, by_chain = Sampler(prior, rows, [np.zeros((2, len(rows), 8))], rng), []
    for _ in range(N_CHAINS):
        sampler.start(drawn[0])  # the same for all, so that they have to find the prior themselves
        tumours = []
        for _ in range(130):
            for plan, n_sweeps in ("all", 6), ("noise", 8), ("rates of the prior", 3):
                sampler.run(plan, n_sweeps)  # with no reads, the rates have the furthest to go
            tumours.append(sampler.tumour)
        by_chain.append(measures(tumours[30:]))
    assert not mismatches(by_chain, exact)
    for favoured in ("2 at depth 1", "1 at depth 3", "purity"):
        assert mismatches(by_chain, exact, favoured), favoured
