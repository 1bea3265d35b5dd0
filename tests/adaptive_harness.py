"""The sampler, driven in the oracle's terms. No other test module knows its insides."""

from unittest import mock

import numpy as np
from adaptive_events import States
from adaptive_oracle import NOISY, OUTLIER, SOUND, Continuous, History, RowState
from adaptive_tumours import Tumour

from treeclone.inference.adaptive import rounds
from treeclone.inference.adaptive import state as layout
from treeclone.inference.adaptive.chain import Chain
from treeclone.inference.adaptive.loci import loci_of
from treeclone.inference.adaptive.moves.rates import tilt_subtree
from treeclone.inference.adaptive.sweep import Plan
from treeclone.inference.adaptive.workspace import target_of, within_sizes
from treeclone.model import adaptive, labelled_trees
from treeclone.model.counts import ReadCounts
from treeclone.model.settings import Settings

_PLACING = Plan(n_trades=0, n_noise_steps=0, n_prior_steps=0)  # every sweep places the mutations
PLANS = {
    "placing": _PLACING._replace(thorough_share=0.6),
    "proportions and homes": _PLACING._replace(n_trades=4),
    "tilts": _PLACING,  # a sweep follows its tilt with trades, which would hide a fault in it
    "noise": _PLACING._replace(n_noise_steps=10),
    "rates of the prior": _PLACING._replace(n_prior_steps=16),
    "regrafts": _PLACING._replace(n_regrafts=20),
    "swaps": _PLACING._replace(n_swaps=8),
    "births and deaths": _PLACING._replace(n_jumps=30),
    "births and all deaths": _PLACING._replace(n_jumps=30, tries_all=True),
    "all": Plan(thorough_share=0.6, n_regrafts=2, n_swaps=2, n_jumps=3),
}
_SCALES = {
    "concentration": layout.CONCENTRATION,
    "scatter": layout.SCATTER,
    "bias_spread": layout.BIAS,
    "sparsity": layout.SPARSITY,
}
_CALLS = slice(layout.CALL_ODDS, layout.CHANGE_ODDS)
_CHANGES = slice(layout.CHANGE_ODDS, layout.CHANGE_ODDS + len(adaptive.CHANGE_WEIGHTS))


def as_data(rows, counts):
    """`ReadCounts`. If `counts` has several times the rows' samples, the copy numbers repeat."""
    major, minor = (
        np.resize(np.transpose(copies), counts.shape[:2])
        for copies in zip(*((row.major, row.minor) for row in rows), strict=True)
    )
    return ReadCounts(
        counts,
        germline=[{"sg": "00|01", "gs": "00|10"}.get(row.loci, "00|00") for row in rows],
        total_cn=major + minor,
        minor_cn=minor,
        normal_cn=[row.normal for row in rows],
        chromosomes=[row.chromosome for row in rows],
    )


def as_options(prior):
    names = "alpha", "beta", "d", "c_max", "purity", "purity_strength"
    return {name: getattr(prior, name) for name in names}


def one_chain_planted(parents, shares, origins):
    """In this context a fit's first chain starts as given, with each row's SNV on one copy."""
    warm_up = rounds.warm_up

    def planting(target, *args, **kwargs):
        chain = Chain(target, np.random.default_rng(0))
        chain.plant(parents, shares)
        histories = chain.now.histories
        histories["origin"] = origins[target.facts["row"]]
        histories["multiplicity"] = histories["later"] = 1
        first, *others = warm_up(target, *args, **kwargs)
        return [first | chain.to_arrays(), *others]

    return mock.patch.object(rounds, "warm_up", planting)


def _target(loci, prior):
    """The kernels read the constants that `prior` changes from the target, but for one."""
    settings, founders = Settings("adaptive", **as_options(prior)), prior.constants.FOUNDER_WEIGHT
    totals = labelled_trees.log_forest_totals.__wrapped__  # past its cache
    with (
        mock.patch.dict(vars(adaptive), prior.changed),
        mock.patch.multiple(labelled_trees, FOUNDER_WEIGHT=founders, log_forest_totals=totals),
    ):
        target = within_sizes(target_of(loci, settings), settings)
    target.by_depth[1] += np.log(founders / adaptive.FOUNDER_WEIGHT)  # which is compiled in
    return target


class Sampler:
    """One chain, on any of several data sets (data sets x samples x rows x 8) with these rows."""

    def __init__(self, prior, rows, data_sets, rng):
        self._rows, self._n_samples = rows, len(rows[0].major)
        self._loci = loci_of(as_data(rows, np.concatenate(data_sets)))
        facts = self._loci.facts  # their own factors took all the data sets for one patient
        facts["error_factor"] = [rows[row].error_factor for row in facts["row"]]
        self._chain = Chain(_target(self._loci._replace(**self._tables(0)), prior), rng)
        self._row, self._side = self._loci.facts["row"], self._loci.facts["side"]
        self._order = np.lexsort((self._side, self._row))
        self._leaders = self._order[np.diff(self._row[self._order], prepend=-1) > 0]
        # Proposals lean on the purity that a chain is planted with, which must not be the truth's.
        self._chain.plant(np.zeros(2, int), np.full((2, self._n_samples), 0.5))

    def _tables(self, data_set):
        own = slice(data_set * self._n_samples, (data_set + 1) * self._n_samples)
        return {name: getattr(self._loci, name)[..., own].copy() for name in ("reads", "pairs")}

    def _spreads(self):
        now = self._chain.now
        return now.rates[layout.BIAS] + adaptive.NOISY_ERROR * (now.histories["call"] == NOISY)

    def start(self, tumour, data_set=0):
        for name, table in self._tables(data_set).items():
            getattr(self._chain.target, name)[:] = table
        now, point, size = self._chain.edit(), tumour.point, len(tumour.tree)
        now.nodes["parent"][:size], now.nodes["n_below"][0] = tumour.tree, size - 1
        now.nodes["proneness"][:size] = point.proneness[..., 0]
        now.nodes["home"][:size] = point.homes[:, 0]
        now.shares[:size], now.errors[:] = point.shares[..., 0], point.errors[:, 0]
        now.roughness[:] = point.roughness[:, 0]
        now.rates[list(_SCALES.values())] = [getattr(point, name)[0] for name in _SCALES]
        now.rates[_CALLS], now.rates[_CHANGES] = point.call_odds[:, 0], point.change_odds[:, 0]
        histories = np.array([history for row in tumour.rows for history in row.histories])
        for name, values in zip(History._fields, histories.T, strict=True):
            now.histories[name][self._order] = values
        now.histories["phase"] = 0
        now.histories["phase"][self._leaders] = [row.phase for row in tumour.rows]
        spreads = self._spreads() * (now.histories["call"] < OUTLIER)
        now.histories["bias"] = point.biases[self._row, self._side, 0] * spreads

    def run(self, plan, n_sweeps):
        chain = self._chain
        chain.run(PLANS[plan], n_sweeps)
        for _ in range(5 * n_sweeps if plan == "tilts" else 0):
            tilt_subtree(chain.target, chain.now, chain._trial, chain.work, chain.rng)

    @property
    def log_likelihood(self):
        """As the chain has kept it up to date."""
        return self._chain.now.fits.sum()

    @property
    def tumour(self):
        now, size = self._chain.now, self._chain.n_nodes
        biases, rates = np.zeros((len(self._rows), 2, 1)), now.rates[:, None].copy()
        biases[self._row, self._side, 0] = now.histories["bias"] / self._spreads()
        point = Continuous(
            shares=now.shares[:size, :, None].copy(),
            homes=now.nodes["home"][:size, None].copy(),
            errors=now.errors[:, None].copy(),
            roughness=now.roughness[:, None].copy(),
            biases=biases,
            call_odds=rates[_CALLS],
            change_odds=rates[_CHANGES],
            proneness=now.nodes["proneness"][:size, :, None].copy(),
            **{name: rates[place] for name, place in _SCALES.items()},
        )
        assert point.call_odds[SOUND] == 1
        histories = map(History._make, now.histories[list(History._fields)][self._order].tolist())
        phases = now.histories["phase"][self._leaders].tolist()
        rows = [
            RowState(tuple(next(histories) for _ in row.sides), phase)
            for row, phase in zip(self._rows, phases, strict=True)
        ]
        return Tumour(tuple(self._chain.parents.tolist()), point, rows)

    def record(self, plan, n_draws, thinning):
        """The `States` that the chain goes through."""
        now = self._chain.now
        trees, drawn = np.full((n_draws, len(now.nodes)), -1), np.tile(now.histories, (n_draws, 1))
        for tree, histories in zip(trees, drawn, strict=True):
            self.run(plan, thinning)
            tree[: self._chain.n_nodes], histories[:] = self._chain.parents, now.histories
        histories = History(*(drawn[name][:, self._order].astype(int) for name in History._fields))
        return States(trees, histories, drawn["phase"][:, self._leaders])
