"""The adaptive model's posterior on tiny inputs by brute force, sharing no code with treeclone.

Every history of every locus is listed, and turned into the two strands of each subclone. Shares,
error rates and the concentration are integrated on scrambled Sobol points.
"""

from dataclasses import dataclass
from itertools import product
from math import comb, factorial, prod

import numpy as np
from oracle import N_SCRAMBLES, READ_CLASSES, READS, Estimate, tree_prior
from scipy.special import beta, betaincinv, betaln, gammaincinv, gammaln
from scipy.stats import qmc

OUTLIER, UNMUTATED = "outlier", "unmutated"


@dataclass(frozen=True)
class Row:
    """A pair or a lone SNV. Each locus is "somatic", "germline" (on one strand) or "blank"."""

    counts: list  # samples x 8
    loci: tuple[str, str] = ("somatic", "blank")
    loh: tuple[bool, ...] = (False,)  # in each sample


def descendants(tree, node):
    below = {node}
    for child, parent in enumerate(tree, start=1):
        below |= {child} if parent in below else set()
    return below


def histories(tree, row, locus):
    """Each fate of a locus: a name, or the subclone of its first hit and of its second or None."""
    if row.loci[locus] != "somatic":
        return [(1, None) if row.loci[locus] == "germline" else UNMUTATED]
    fates = [OUTLIER, UNMUTATED] if row.loci == ("somatic", "somatic") else [OUTLIER]
    for node in range(2, len(tree) + 1):
        later = {node} if all(row.loh) else descendants(tree, node)
        fates += [(node, second) for second in (None, *later)]
    return fates


def chance(n_yes, n_no, a, b):
    return beta(a + n_yes, b + n_no) / beta(a, b)


def prior_of_histories(tree, rows, chosen):
    """Before normalising: 0 where a subclone has no mutation."""
    loci = [
        (row, fate)
        for row, fates in zip(rows, chosen, strict=True)
        for kind, fate in zip(row.loci, fates, strict=True)
        if kind == "somatic"
    ]
    placed = [(row, fate) for row, fate in loci if fate not in (OUTLIER, UNMUTATED)]
    sizes = [sum(fate[0] == node for _, fate in placed) for node in range(2, len(tree) + 1)]
    if 0 in sizes:
        return 0.0
    n, k, fates = len(placed), len(sizes), [fate for _, fate in loci]
    weight = chance(fates.count(OUTLIER), len(loci) - fates.count(OUTLIER), 1, 19)
    n_paired = sum(row.loci == ("somatic", "somatic") for row, _ in placed)
    weight *= chance(fates.count(UNMUTATED), n_paired, 1, 19)
    weight *= prod(sizes) / comb(n + k - 1, 2 * k - 1) * prod(map(factorial, sizes)) / factorial(n)
    hits = [fate[1] is not None for row, fate in placed if not any(row.loh)]
    weight *= chance(sum(hits), len(hits) - sum(hits), 1, 199) * 0.5 ** (n - len(hits))
    for row, (node, second) in placed:
        weight /= 1 if second is None or all(row.loh) else len(descendants(tree, node))
    return weight


def strands(tree, fates, swapped):
    """Subclones x 2 strands: the alleles, such as "01"."""

    def has(fate, strand, subclone):
        node = None if fate in (OUTLIER, UNMUTATED) else fate[strand]
        return str(int(node is not None and subclone in descendants(tree, node)))

    return [
        [has(fates[0], s, c) + has(fates[1], s ^ swapped, c) for s in (0, 1)]
        for c in range(1, len(tree) + 1)
    ]


def read_chances(alleles, shares, error):
    """... x 8, for shares of ... x subclones."""
    shows = [
        [np.mean([all(r in ("-", a) for r, a in zip(read, s, strict=True)) for s in both])]
        for both in alleles
        for read in READS
    ]
    noise = np.array([0.25] * 4 + [0.5] * 4)
    return (1 - error[..., None]) * shares @ np.reshape(shows, (-1, 8)) + error[..., None] * noise


def polya(counts, chances, kappa):
    shapes = kappa[:, None] * chances + 1e-300
    rising = (gammaln(shapes + counts) - gammaln(shapes)).sum(axis=1)
    return rising - gammaln(kappa + sum(counts)) + gammaln(kappa)


def as_outlier(reference, variant):
    return betaln(variant + 0.5, reference + 1.5) - betaln(0.5, 1.5)


def log_likelihood(n, p, kappa, fates):
    """Of one sample's eight counts `n`, with read probabilities `p` (points x 8)."""
    if OUTLIER not in fates:
        return sum(polya(n[part], p[:, part], kappa) for part in READ_CLASSES if n[part].any())
    complete = n[:4].reshape(2, 2)  # first locus x second
    if fates[1] == OUTLIER:
        total = as_outlier(*complete.T).sum() + as_outlier(*n[4:6])
        other, alone, chances = complete.sum(axis=1), n[6:], p[:, 6:]
    else:
        total = as_outlier(*complete).sum() + as_outlier(*n[6:])
        other, alone, chances = complete.sum(axis=0), n[4:6], p[:, 4:6]
    if fates == (OUTLIER, OUTLIER):
        return total + as_outlier(*other) + as_outlier(*alone)
    return total + polya(other, chances, kappa) + polya(alone, chances, kappa)


def row_likelihood(tree, row, fates, shares, errors, kappa):
    total = np.zeros(len(kappa))
    for swapped in (0, 1):
        chances = read_chances(strands(tree, fates, swapped), shares, errors)
        logs = [
            log_likelihood(np.array(counts), chances[:, sample], kappa, fates)
            for sample, counts in enumerate(row.counts)
        ]
        total += np.exp(sum(logs)) / 2
    return total


def continuous_unknowns(points, n_subclones, d, normal):
    """Shares, error rates and concentrations from points x (1 + samples x (subclones + 1))."""
    by_sample = points[:, 1:].reshape(len(points), -1, n_subclones + 1)
    normal_share = betaincinv(*normal, by_sample[..., :1])
    tumour = gammaincinv(d, by_sample[..., 2:]) + 1e-300
    tumour *= (1 - normal_share) / tumour.sum(axis=2, keepdims=True)
    errors = betaincinv(0.25, 100, by_sample[..., 1])
    return np.concatenate([normal_share, tumour], axis=2), errors, 10 * 1e5 ** points[:, 0]


def evidence(tree, rows, n_points, d, normal):
    """For each scramble: the evidence, and its part in which the first locus is an outlier."""
    options = [list(product(histories(tree, row, 0), histories(tree, row, 1))) for row in rows]
    prior = np.array([prior_of_histories(tree, rows, chosen) for chosen in product(*options)])
    prior = (prior / prior.sum()).reshape(len(options[0]), -1)
    is_outlier = np.array([fates[0] == OUTLIER for fates in options[0]])
    found = []
    for scramble in range(N_SCRAMBLES):
        points = qmc.Sobol(1 + len(rows[0].counts) * (len(tree) + 1), seed=scramble).random(
            n_points
        )
        unknowns = continuous_unknowns(points, len(tree), d, normal)
        first, *others = (
            np.array([row_likelihood(tree, row, fates, *unknowns) for fates in listed])
            for row, listed in zip(rows, options, strict=True)
        )
        rest = np.ones((1, n_points))
        for table in others:
            rest = (rest[:, None] * table).reshape(-1, n_points)
        by_history = (first * (prior @ rest)).mean(axis=1)
        found.append([by_history.sum(), by_history[is_outlier].sum()])
    return np.array(found)


def posterior(rows, trees, alpha=0.5, beta=0.5, d=0.5, normal=(1, 1), n_points=1024):
    """The probability of each tree, and then that the first locus is an outlier."""
    joint = np.array(
        [tree_prior(t, alpha, beta) * evidence(t, rows, n_points, d, normal) for t in trees]
    )
    answers = np.vstack([joint[..., 0], joint[..., 1].sum(axis=0)]) / joint[..., 0].sum(axis=0)
    return Estimate(answers.mean(axis=1), answers.std(axis=1, ddof=1) / N_SCRAMBLES**0.5)


def simulate(tree, n_lone, n_samples, depth, rng):
    """Lone SNVs from the prior given `tree`: counts, origins (0: outlier), shares and kappa."""
    k, outliers = len(tree) - 1, np.ones(n_lone, bool)
    while (~outliers).sum() < k:
        outliers = rng.random(n_lone) < rng.beta(1, 19)
    sizes = 1 + rng.multinomial((~outliers).sum() - k, rng.dirichlet([2] * k))
    origins = np.zeros(n_lone, int)
    origins[~outliers] = rng.permutation(np.repeat(np.arange(2, k + 2), sizes))
    points = rng.random((1, 1 + n_samples * (len(tree) + 1)))
    (shares,), (errors,), (kappa,) = continuous_unknowns(points, len(tree), 0.5, (1, 1))
    counts, hit = np.zeros((n_samples, n_lone, 8), int), rng.beta(1, 199)
    for snv, node in enumerate(origins):
        vafs = rng.beta(0.5, 1.5, n_samples)
        if node:
            second = rng.choice(sorted(descendants(tree, node))) if rng.random() < hit else None
            p = read_chances(strands(tree, ((node, second), UNMUTATED), 0), shares, errors)
            vafs = rng.beta(kappa * p[:, 7], kappa * p[:, 6])
        counts[:, snv, 7] = rng.binomial(depth, vafs)
        counts[:, snv, 6] = depth - counts[:, snv, 7]
    return counts, origins, shares, kappa
