"""The paper's algorithm, compiled: the baseline that `efficiency.py` measures the engine against.

The moves are those of the sampler lesson. What any careful implementation would do is done here
too: one table of log-probabilities serves all pairs, counts are pooled by row before the
Metropolis steps, and only the two trees involved in a proposal are updated.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from treeclone.inference.sampler import Target, start
from treeclone.model.genotypes import READ_PROBABILITY
from treeclone.model.settings import Settings
from treeclone.model.tree_prior import log_tree_prior
from treeclone.model.trees import Tree

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
compiled = njit(fastmath=True, error_model="numpy")
CLASS_EDGES = (0, 4, 6, 8)


class Model(NamedTuple):
    "What is fixed, given a tree."

    counts: Floats  # pairs x (samples * 8)
    emission: Floats  # rows x subclones x 8
    gains: Integers  # rows x (subclones - 1)
    opens: Integers  # rows x (subclones - 1): whether the parent can still gain
    log_steps: Floats  # rows
    log_gains: Floats  # open pairs x gains
    normal_prior: Floats  # samples x 2
    weights: Floats  # the Dirichlet weights of background, normal (unused) and the rest
    rho_weights: Floats  # 8
    depth: Floats  # samples


class Ladder(NamedTuple):
    "One tree's tempered chains. `order[r]` is the chain now on rung `r`, so a swap copies nothing."

    rows: Integers  # chains x pairs
    log_w: Floats  # chains x samples x (subclones + 1)
    log_rho: Floats  # chains x 8
    log_likelihood: Floats  # chains
    order: Integers


@compiled
def _row_probabilities(emission: Floats, w: Floats, rho: Floats, out: Floats) -> None:
    for g in range(8):
        out[g] = w[0] * rho[g] + 1e-300
    for c in range(len(emission)):
        for g in range(8):
            out[g] += w[c + 1] * emission[c, g]


@compiled
def _gibbs_rows(
    model: Model, rows: Integers, w: Floats, rho: Floats, power: float, rng: np.random.Generator
) -> None:
    n_rows, n_edges = model.gains.shape
    table = np.empty((n_rows, len(w), 8))
    for row in range(n_rows):
        for t in range(len(w)):
            _row_probabilities(model.emission[row], w[t], rho, table[row, t])
    scores = model.counts @ np.log(table).reshape(n_rows, -1).T
    gains, opens = model.gains[rows].sum(axis=0), model.opens[rows].sum(axis=0)
    for pair in range(len(rows)):
        for c in range(n_edges):
            gains[c] -= model.gains[rows[pair], c]
            opens[c] -= model.opens[rows[pair], c]
        score, best = scores[pair], -1e300
        for row in range(n_rows):
            value = power * score[row] + model.log_steps[row]
            for c in range(n_edges):
                n_open = opens[c] + model.opens[row, c]
                value += model.log_gains[n_open, gains[c] + model.gains[row, c]]
            score[row] = value
            best = max(best, value)
        total = 0.0
        for row in range(n_rows):
            if score[row] > best - 36:  # anything lower is lost in rounding
                total += np.exp(score[row] - best)
            score[row] = total
        rows[pair] = np.searchsorted(score, (1 - rng.random()) * total)
        for c in range(n_edges):
            gains[c] += model.gains[rows[pair], c]
            opens[c] += model.opens[rows[pair], c]


@compiled
def _pooled_log_likelihood(
    pooled: Floats, emission: Floats, w: Floats, rho: Floats, first: int, last: int
) -> float:
    "Of one sample's reads of types `first` to `last - 1`."
    total = 0.0
    for row in range(len(pooled)):
        for g in range(first, last):
            if pooled[row, g] > 0:
                p = w[0] * rho[g] + 1e-300
                for c in range(emission.shape[1]):
                    p += w[c + 1] * emission[row, c, g]
                total += pooled[row, g] * np.log(p)
    return total


@compiled
def _log_proportion_prior(log_w: Floats, normal_prior: Floats, weights: Floats) -> float:
    "In log-ratio coordinates, up to a constant."
    top = max(log_w[0], log_w[2:].max())
    rest = 0.0
    for c in range(len(log_w)):
        rest += np.exp(log_w[c] - top) if c != 1 else 0.0
    log_tumour = top + np.log(rest)
    total = normal_prior[0] * log_w[1] + normal_prior[1] * log_tumour
    for c in range(len(log_w)):
        total += weights[c] * (log_w[c] - log_tumour) if c != 1 else 0.0
    return total


@compiled
def _normalise(log_shares: Floats) -> None:
    top = log_shares.max()
    total = 0.0
    for value in log_shares:
        total += np.exp(value - top)
    log_shares -= top + np.log(total)


@compiled
def _step_size(shortest: float, longest: float, rng: np.random.Generator) -> float:
    return shortest * (longest / shortest) ** rng.random()


@compiled
def _sweep(model: Model, ladder: Ladder, rung: int, power: float, rng: np.random.Generator) -> None:
    chain = ladder.order[rung]
    rows, log_w, log_rho = ladder.rows[chain], ladder.log_w[chain], ladder.log_rho[chain]
    w, rho = np.exp(log_w), np.exp(log_rho)
    _gibbs_rows(model, rows, w, rho, power, rng)

    used = np.unique(rows)
    emission = model.emission[used]
    pooled = np.zeros((len(w), len(used), 8))
    for pair, row in enumerate(np.searchsorted(used, rows)):
        for t in range(len(w)):
            for g in range(8):
                pooled[t, row, g] += model.counts[pair, 8 * t + g]

    for t in range(len(w)):
        fit = _pooled_log_likelihood(pooled[t], emission, w[t], rho, 0, 8)
        prior = _log_proportion_prior(log_w[t], model.normal_prior[t], model.weights)
        for c in range(w.shape[1]):
            shortest = 0.5 if c == 0 else 3 / np.sqrt(1 + power * model.depth[t])
            moved = log_w[t].copy()
            moved[c] += _step_size(shortest, 2 + 2 / model.weights[c], rng) * rng.standard_normal()
            _normalise(moved)
            new_w = np.exp(moved)
            new_fit = _pooled_log_likelihood(pooled[t], emission, new_w, rho, 0, 8)
            new_prior = _log_proportion_prior(moved, model.normal_prior[t], model.weights)
            if -rng.standard_exponential() < power * (new_fit - fit) + new_prior - prior:
                log_w[t], w[t], fit, prior = moved, new_w, new_fit, new_prior

    ladder.log_likelihood[chain] = 0.0
    for i in range(3):
        first, last = CLASS_EDGES[i], CLASS_EDGES[i + 1]
        moved = log_rho.copy()
        moved[first:last] += _step_size(0.1, 2.0, rng) * rng.standard_normal(last - first)
        _normalise(moved[first:last])
        new_rho, fit, new_fit = np.exp(moved), 0.0, 0.0
        for t in range(len(w)):
            fit += _pooled_log_likelihood(pooled[t], emission, w[t], rho, first, last)
            new_fit += _pooled_log_likelihood(pooled[t], emission, w[t], new_rho, first, last)
        prior_change = (model.rho_weights * (moved - log_rho)).sum()
        if -rng.standard_exponential() < power * (new_fit - fit) + prior_change:
            log_rho[:], rho, fit = moved, new_rho, new_fit
        ladder.log_likelihood[chain] += fit


@compiled
def _update_ladder(model: Model, ladder: Ladder, powers: Floats, rng: np.random.Generator) -> None:
    for rung, power in enumerate(powers):
        _sweep(model, ladder, rung, power, rng)
    for rung in range(len(powers) - 1, 0, -1):
        cold, hot = ladder.order[rung - 1], ladder.order[rung]
        gain = ladder.log_likelihood[hot] - ladder.log_likelihood[cold]
        if -rng.standard_exponential() < (powers[rung - 1] - powers[rung]) * gain:
            ladder.order[rung - 1], ladder.order[rung] = hot, cold


def _prepare(
    counts: Integers, tree: Tree, settings: Settings, n_rungs: int, rng: np.random.Generator
) -> tuple[Model, Ladder]:
    target = Target(counts, tree, settings)
    model = Model(
        counts=target.counts.transpose(1, 0, 2).reshape(target.n_pairs, -1).copy(),
        emission=READ_PROBABILITY[target.rows],
        gains=np.ascontiguousarray(target.gains),
        opens=np.ascontiguousarray(target.opens),
        log_steps=target.log_steps,
        log_gains=np.maximum(target.log_gains, -1e200),  # fastmath assumes finite numbers
        normal_prior=target.normal_prior,
        weights=np.array([settings.d0] + [settings.d] * len(tree)),
        rho_weights=settings.d1 * np.repeat([1.0, 2.0], 4),
        depth=target.counts.sum(axis=(1, 2)),
    )
    rows, log_w, rho = start(target, (n_rungs,), rng)
    return model, Ladder(rows, log_w, np.log(rho), np.zeros(n_rungs), np.arange(n_rungs))


class Chain:
    "One chain over trees, with a ladder of tempered companions for each tree."

    def __init__(
        self,
        counts: Integers,  # samples x pairs x 8
        trees: list[Tree],
        settings: Settings,
        hot: tuple[float, ...],  # the powers of the companions
    ) -> None:
        self.rng = np.random.default_rng(settings.seed)
        self.ladders = [_prepare(counts, tree, settings, 1 + len(hot), self.rng) for tree in trees]
        self.powers = np.array([settings.b, *hot])
        sizes = settings.c_min, settings.c_max
        self.log_prior = log_tree_prior(trees, settings.alpha, settings.beta, *sizes)
        self.current = 0

    def _score(self, tree: int) -> float:
        ladder = self.ladders[tree][1]
        return self.log_prior[tree] + (1 - self.powers[0]) * ladder.log_likelihood[ladder.order[0]]

    def warm_up(self, n_sweeps: int) -> None:
        "Train every tree, and start from the one that then tests best."
        for model, ladder in self.ladders:
            for _ in range(n_sweeps):
                _update_ladder(model, ladder, self.powers, self.rng)
        self.current = max(range(len(self.ladders)), key=self._score)

    def tree_probabilities(self, n_proposals: int, tempered: bool = True) -> Floats:
        "The share of the next `n_proposals` iterations that is spent in each tree."
        n_trees, rng = len(self.ladders), self.rng
        powers = self.powers if tempered else self.powers[:1]
        visits = np.zeros(n_trees)
        for _ in range(n_proposals):
            proposed = (self.current + rng.integers(1, n_trees)) % n_trees
            _sweep(*self.ladders[self.current], 0, 1.0, rng)
            _update_ladder(*self.ladders[proposed], powers, rng)
            if -rng.standard_exponential() < self._score(proposed) - self._score(self.current):
                self.current = proposed
            visits[self.current] += 1
        return visits / n_proposals
