"""Each move of the adaptive sampler leaves the posterior as it is, on states too large to list.

A tumour drawn from the prior is a draw from the posterior given its own simulated reads, and must
still be one after any number of sweeps (Geweke 2004). So over many independent tumours, no
quantity may differ on average between the start and the end.
"""

from dataclasses import replace
from functools import cache

import adaptive_oracle as model
import numpy as np
import pytest
from adaptive_events import events, stacked
from adaptive_harness import PLANS, Sampler
from adaptive_oracle import Prior, Row
from adaptive_tumours import draw_reads, draw_tumours
from monte_carlo import critical_value
from scipy import stats

# What the default prior makes rare has to be common here, or a fault in it would go unseen.
EVENTFUL = Prior(
    alpha=0.1,
    beta=1.5,
    d=0.8,
    c_max=6,
    purity=(0.7, np.nan),
    purity_strength=10,
    changed={
        "FOUNDER_WEIGHT": 0.1,
        "WRONG_TOTAL_WEIGHTS": (1.0, 9.0),
        "SECOND_HIT_WEIGHTS": (1.0, 14.0),
        "NOISY_WEIGHTS": (1.0, 5.0),
        "OUTLIER_WEIGHTS": (1.0, 9.0),
        "UNMUTATED_WEIGHTS": (1.0, 6.0),
        "CHANGE_WEIGHTS": ((1.0, 6.0), (1.0, 3.0), (2.0, 3.0)),
        "CONCENTRATION_PRIOR": (100.0, 1.5),
        "SCATTER_PRIOR": (0.1, 0.7),
        "BIAS_PRIOR": (0.12, 0.7),
    },
)
DIPLOID, GAINED, VARYING = ((1, 1), (1, 1)), ((2, 2), (1, 1)), ((3, 2), (1, 0))
ROWS = [
    *[Row(*DIPLOID)] * 2,
    Row(*DIPLOID, "ss", "1"),
    Row(*DIPLOID, "gs", "1"),
    Row(*GAINED, "ss", "2"),
    Row(*GAINED, "s", "2", error_factor=8),
    *[Row(*VARYING, "s", "3")] * 2,
    Row((2, 2), (2, 2), "sg", "4"),
    Row((1, 1), (0, 0), "s", "X", normal=1),
]
N_TUMOURS, N_SWEEPS = 1500, 8
DEPTHS = (0, 5, 15, 50)  # few reads let the tree move, and many try the proposals


def share_at_home(point):
    (nodes,) = np.nonzero(point.homes[:, 0] >= 0)
    return np.log(point.shares[nodes, point.homes[nodes, 0]]).mean()


def quantities(tumours, log_likelihoods):
    """By name: one number for each tumour."""
    states = stacked([each.tree for each in tumours], [each.rows for each in tumours])
    found = {name: happens.mean(axis=1) for name, happens in events(states).items()}
    points, loci = [each.point for each in tumours], states.histories
    values = {
        name: np.array([getattr(point, name).ravel() for point in points])
        for name in ("errors", "concentration", "scatter", "bias_spread", "sparsity")
        + ("roughness", "call_odds", "change_odds", "biases")
    }
    biases = values.pop("biases")[:, [2 * n + side for n, r in enumerate(ROWS) for side in r.sides]]
    in_tree = loci.origin > 0
    values |= {
        "log likelihood": log_likelihoods,
        "size": [len(each.tree) for each in tumours],
        "total depth": [sum(map(len, model.ancestry(each.tree))) for each in tumours],
        "bias": (biases * in_tree).sum(axis=1),
        "squared bias": (biases**2 * in_tree).sum(axis=1) / in_tree.sum(axis=1),
        "normal share": [point.shares[0, :, 0] for point in points],
        "least share": [point.shares[1:].min() for point in points],
        "greatest share": [point.shares[1:].max() for point in points],
        "share at home": [share_at_home(point) for point in points],
        "homes in one sample": [(point.homes == 0).sum() for point in points],
        "shared homes": [np.bincount(point.homes[point.homes >= 0]).max() for point in points],
        "proneness": [np.log(point.proneness[1:]).mean() for point in points],
        "spread of proneness": [np.log(point.proneness[1:]).var() for point in points],
        "share of an origin": [
            point.shares[origins].mean() for point, origins in zip(points, loci.origin, strict=True)
        ],
        "proneness where changed": [
            np.log(point.proneness[nodes, up.astype(int)][nodes > 0]).sum()
            for point, nodes, up in zip(
                points, loci.changed_in, loci.later > loci.multiplicity, strict=True
            )
        ],
    }
    for name, columns in values.items():
        for number, column in enumerate(np.reshape(columns, (len(tumours), -1)).T):
            # Rounding keeps a last digit that a sum in another order has changed from counting.
            found[f"{name} {number}"] = column.astype(np.float32)
    return found


@cache
def simulated(n_tumours):
    rng = np.random.default_rng(0)
    tumours = draw_tumours(EVENTFUL, ROWS, n_tumours, rng)
    return tumours, [draw_reads(EVENTFUL, ROWS, each, rng.choice(DEPTHS), rng) for each in tumours]


@cache
def at_the_start(n_tumours):
    return quantities(*swept(EVENTFUL, "placing", 0, n_tumours))


def swept(prior, plan, n_sweeps, n_tumours):
    """The tumours after these sweeps, and the log likelihood that the sampler holds for each."""
    tumours, data_sets = simulated(n_tumours)
    sampler, ends = Sampler(prior, ROWS, data_sets, np.random.default_rng(1)), []
    for number, tumour in enumerate(tumours):
        sampler.start(tumour, number)
        sampler.run(plan, n_sweeps)
        ends.append((sampler.tumour, sampler.log_likelihood))
    return tuple(zip(*ends, strict=True))


def drifts(before, after):
    """In standard errors: how far each quantity's rank has shifted, and how far it has spread."""
    found = {}
    for name in before:
        ranks = stats.rankdata([before[name], after[name]]).reshape(2, -1)
        for kind, values in (("shift", ranks), ("spread", np.abs(ranks - ranks.mean()))):
            steps = values[1] - values[0]
            if steps.any():
                found[f"{kind} of {name}"] = steps.sum() / np.sqrt((steps**2).sum())
    return found


def drifting(tumours, log_likelihoods):
    found = drifts(at_the_start(N_TUMOURS), quantities(tumours, log_likelihoods))
    limit = critical_value(len(found), len(tumours))
    return {name: round(drift, 1) for name, drift in found.items() if abs(drift) > limit}


def oracle_log_likelihood(tumour, counts):
    c, total = EVENTFUL.constants, 0.0
    for number, (row, state) in enumerate(zip(ROWS, tumour.rows, strict=True)):
        urns = model.read_urns(c, tumour.tree, tumour.point, number, row, state)
        total += np.log(model.likelihood(urns, counts[:, number].tolist())).item()
    return total


# What each plan must change in a tenth of the tumours, or its test would be empty.
MOVED = {
    "placing": "in a leaf",
    "proportions and homes": "normal share 0",
    "tilts": "normal share 0",
    "noise": "bias_spread 0",
    "rates of the prior": "proneness 0",
    "regrafts": "apart",
    "swaps": "ancestor",
    "births and deaths": "size 0",
    "births and all deaths": "size 0",
    "all": "apart",
}


@pytest.mark.parametrize("plan", PLANS)
def test_sweeps_leave_the_joint_distribution_as_it_is(plan):
    tumours, log_likelihoods = swept(EVENTFUL, plan, N_SWEEPS, N_TUMOURS)
    assert not drifting(tumours, log_likelihoods)
    before, after = at_the_start(N_TUMOURS), quantities(tumours, log_likelihoods)
    assert (before[MOVED[plan]] != after[MOVED[plan]]).mean() > 0.1

    some = list(map(oracle_log_likelihood, tumours[:40], simulated(N_TUMOURS)[1]))
    assert log_likelihoods[:40] == pytest.approx(some, abs=1e-4)


def with_constants(**constants):
    return replace(EVENTFUL, changed=EVENTFUL.changed | constants)


@pytest.mark.parametrize(
    ("plan", "wrong", "quantity"),
    [
        ("births and deaths", replace(EVENTFUL, alpha=0.5), "size 0"),
        ("regrafts", replace(EVENTFUL, beta=6), "total depth 0"),
        ("proportions and homes", replace(EVENTFUL, purity=(0.85, np.nan)), "normal share 0"),
        ("noise", with_constants(BIAS_PRIOR=(0.15, 0.7)), "bias_spread 0"),
        ("rates of the prior", with_constants(NOISY_WEIGHTS=(1.5, 5.0)), "call_odds 4"),
    ],
)
def test_a_sampler_with_the_wrong_prior_is_noticed(plan, wrong, quantity):
    assert f"shift of {quantity}" in drifting(*swept(wrong, plan, N_SWEEPS, N_TUMOURS))
