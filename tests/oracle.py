"""The paper's posterior on tiny inputs by brute force, sharing no code with treeclone.

Every genotype matrix is listed from the generative story, on ordered genotypes of four sites.
Proportions and noise rates are integrated over their priors on scrambled Sobol points, and the
spread between independent scrambles gives the error of each answer. Good for up to about four
pairs, two samples and a few hundred reads.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb, factorial, prod

import numpy as np
from scipy.special import betaincinv, xlogy
from scipy.stats import qmc

READS = ("00", "01", "10", "11", "-0", "-1", "0-", "1-")
READ_CLASSES = (slice(0, 4), slice(4, 6), slice(6, 8))
CLASSES = ("0000", "0001", "0010", "0011", "0101", "0110", "1010", "0111", "1011", "1111")
N_SCRAMBLES = 8


@dataclass(frozen=True)
class Prior:
    """The hyperparameters that apply given a tree, with the paper's defaults."""

    d: float = 0.5
    d0: float = 0.03
    d1: float = 1.0
    lam: float | None = None
    a_p: float | None = None
    b_p: float | None = None
    purity: tuple[float, ...] | None = None
    purity_strength: float = 50.0

    def normal_beta(self, sample, size):
        if self.purity is not None and not np.isnan(purity := self.purity[sample]):
            weight = self.purity_strength
            return self.d + weight * (1 - purity), self.d + weight * purity
        return self.a_p or self.d, self.b_p or self.d0 + (size - 1) * self.d


@dataclass(frozen=True)
class Estimate:
    value: np.ndarray
    error: np.ndarray  # the standard error of the numerical integration


def shape(tree, node=1):
    """A description of a parent tuple that does not depend on how its nodes are numbered."""
    return tuple(sorted(shape(tree, c) for c, parent in enumerate(tree, 1) if parent == node))


def list_trees(size):
    """One parent tuple for each unlabelled rooted tree."""
    spellings = product([0], *(range(1, node) for node in range(2, size + 1)))
    return list({shape(tree): tree for tree in spellings}.values())


def tree_prior(tree, alpha, beta):
    """p(C) p(tree | C), before C is truncated."""

    def depth(parents, node):
        return 0 if node == 1 else 1 + depth(parents, parents[node - 1])

    def weight(parents):
        return prod((1 + depth(parents, node + 1)) ** -beta for node in range(len(parents)))

    size = len(tree)
    return alpha * (1 - alpha) ** (size - 1) * weight(tree) / sum(map(weight, list_trees(size)))


@cache
def _histories(tree):
    """For one pair, {mutations in each node: {genotype classes: probability of those sites}}."""
    stories = [(("0000",), 1.0)]
    for parent in tree[1:]:
        longer = []
        for row, probability in stories:
            sites = row[parent - 1]
            free = [site for site in range(4) if sites[site] == "0"]
            longer.append(((*row, sites), probability))
            for site in free:
                mutated = sites[:site] + "1" + sites[site + 1 :]
                longer.append(((*row, mutated), probability / len(free)))
        stories = longer
    histories = {}
    for row, probability in stories:
        rows = histories.setdefault(tuple(sites.count("1") for sites in row), {})
        # Only now are mirror images pooled, since no read can tell them apart.
        classes = tuple(CLASSES.index("".join(sorted([z[:2], z[2:]]))) for z in row)
        rows[classes] = rows.get(classes, 0) + probability
    return histories


def _gains_probability(tree, loads, lam):
    """The probability that the pairs gain mutations just where `loads` (pairs x nodes) says."""
    probability = 1.0
    for node, parent in list(enumerate(tree))[1:]:
        n_open = sum(load[parent - 1] < 4 for load in loads)
        n_gains = sum(load[node] - load[parent - 1] for load in loads)
        if n_gains == 0:
            return 0.0
        poisson = [lam**m / factorial(m) for m in range(n_open + 1)]
        probability *= poisson[n_gains] / sum(poisson[1:]) / comb(n_open, n_gains)
    return probability


def _emission(read, sites):
    alleles = (sites[:2], sites[2:])
    return sum(read[0] in ("-", one) and read[1] in ("-", two) for one, two in alleles) / 2


def _dirichlet(weights, uniforms):
    """Break a stick at Beta quantiles, using one column of `uniforms` per break."""
    pieces, left = [], 1.0
    for i in range(len(weights) - 1):
        share = betaincinv(weights[i], sum(weights[i + 1 :]), next(uniforms))
        pieces.append(left * share)
        left = left * (1 - share)
    return np.stack([*pieces, left], axis=1)


@cache
def _prior_points(size, n_samples, prior, n_points, scramble):
    """Proportions (points x samples x 0..C), noise rates (points x 8) and each point's weight."""
    cube = qmc.Sobol(n_samples * size + 5, seed=scramble).random(n_points)
    # A large background is rare but can dominate the integral, so points are crowded there.
    background = slice(1, n_samples * size, size)
    point_weights = (3 * cube[:, background] ** 2).prod(axis=1)
    cube[:, background] = 1 - cube[:, background] ** 3
    uniforms = iter(cube.T)
    proportions = []
    for sample in range(n_samples):
        normal = _dirichlet(prior.normal_beta(sample, size), uniforms)
        others = normal[:, 1:] * _dirichlet([prior.d0] + [prior.d] * (size - 1), uniforms)
        proportions.append(np.insert(others, 1, normal[:, 0], axis=1))
    weights = ([prior.d1] * 4, [2 * prior.d1] * 2, [2 * prior.d1] * 2)
    rho = np.hstack([_dirichlet(part, uniforms) for part in weights])
    return np.stack(proportions, 1), rho, point_weights


def _best_log_likelihood(counts):
    """An upper bound for each pair, the same under every tree, that keeps exp() in range."""
    blocks = [counts[..., reads] for reads in READ_CLASSES]
    return sum(xlogy(n, n / np.maximum(n.sum(2, keepdims=True), 1)).sum((0, 2)) for n in blocks)


def _sum_over_others(joint, by_history, pair):
    """Points x histories of `pair`: the prior times the other pairs' likelihood, summed."""
    others = np.ones((len(by_history[0]), 1))
    for weights in by_history[:pair] + by_history[pair + 1 :]:
        others = (others[:, :, None] * weights[:, None, :]).reshape(len(others), -1)
    return others @ np.moveaxis(joint, pair, -1).reshape(others.shape[1], -1)


def _integrals(counts, tree, prior, powers, n_points, moments=False):
    """For each scramble and power s: m(s) and, if asked, the integral of L^s times each unknown."""
    counts = np.asarray(counts, dtype=float)
    n_samples, n_pairs, _ = counts.shape
    lam = prior.lam or 2 * n_pairs / len(tree)
    histories = _histories(tree)
    joint = np.reshape(
        [_gains_probability(tree, loads, lam) for loads in product(histories, repeat=n_pairs)],
        (len(histories),) * n_pairs,
    )
    rows = np.array([row for group in histories.values() for row in group])
    site_probability = np.array([p for group in histories.values() for p in group.values()])
    history_of = np.repeat(range(len(histories)), [len(group) for group in histories.values()])
    pooling = np.eye(len(histories))[history_of] * site_probability[:, None]
    emission = np.array([[_emission(read, sites) for read in READS] for sites in CLASSES])[rows]

    results = {name: [] for name in ("mass", "proportions", "squares", "rho", "genotypes")}
    for scramble in range(N_SCRAMBLES):
        w, rho, point_weights = _prior_points(len(tree), n_samples, prior, n_points, scramble)
        log_likelihood = np.zeros((n_pairs, n_points, len(rows)))
        log_likelihood -= _best_log_likelihood(counts)[:, None, None]
        for t, g in np.argwhere(counts.any(axis=1)):
            p = w[:, t, 1:] @ emission[:, :, g].T + (w[:, t, 0] * rho[:, g] + 1e-300)[:, None]
            log_p = np.log(p)
            for pair in np.flatnonzero(counts[t, :, g]):
                log_likelihood[pair] += counts[t, pair, g] * log_p
        for power in powers:
            likelihood = np.exp(np.maximum(power * log_likelihood, -200))
            by_history = list(likelihood @ pooling)
            mass = (_sum_over_others(joint, by_history, 0) * by_history[0]).sum(axis=1)
            mass *= point_weights
            results["mass"].append(mass.sum())
            if moments:
                results["proportions"].append(np.tensordot(mass, w, 1))
                results["squares"].append(np.tensordot(mass, w**2, 1))
                results["rho"].append(mass @ rho)
                by_row = [
                    point_weights
                    @ (_sum_over_others(joint, by_history, k) @ pooling.T * likelihood[k])
                    for k in range(n_pairs)
                ]
                results["genotypes"].append(np.tensordot(by_row, np.eye(10)[rows], 1))
    return {name: np.array(values) for name, values in results.items()}


def _jackknife(statistic, by_scramble):
    """`statistic` of the sums over scrambles, with the error from leaving each one out."""
    totals = [values.sum(axis=0) for values in by_scramble]
    without = [
        statistic(*(total - values[i] for total, values in zip(totals, by_scramble, strict=True)))
        for i in range(N_SCRAMBLES)
    ]
    return Estimate(statistic(*totals), np.sqrt((N_SCRAMBLES - 1) * np.var(without, axis=0)))


def tree_probabilities(counts, trees, *, b, alpha=0.5, beta=0.5, n_points=4096, **prior):
    """p(tree) m(1) / m(b), normalised over `trees`, which may be in any spelling and order."""
    masses = [_integrals(counts, tuple(t), Prior(**prior), (1, b), n_points)["mass"] for t in trees]
    masses = np.array(masses).T
    weights = np.array([tree_prior(tree, alpha, beta) for tree in trees])

    def normalised(full, training):
        # A tree that allows no genotype matrix at all has probability 0.
        score = weights * np.divide(full, training, out=np.zeros_like(full), where=training > 0)
        return score / score.sum()

    return _jackknife(normalised, [masses[0::2], masses[1::2]])


def given_tree(counts, tree, *, n_points=4096, **prior):
    """Full-data posterior means given `tree`, with twin subclones left exchangeable.

    The keys are proportions and their squares (samples x 0..C), rho (8), and genotypes
    (pairs x subclones x 10: the probability of each genotype, in the paper's order).
    """
    integrals = _integrals(counts, tuple(tree), Prior(**prior), (1,), n_points, moments=True)
    mass = integrals.pop("mass")
    return {name: _jackknife(np.divide, [sums, mass]) for name, sums in integrals.items()}
