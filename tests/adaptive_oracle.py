"""The adaptive model, written again from its definition: slow, plain, and sharing only constants.

Node 0 is the normal clone. Continuous quantities have their draws along the last axis.
"""

from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from itertools import product
from math import ceil, factorial, prod
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy import special

from treeclone.model import adaptive
from treeclone.model.adaptive import (
    CIS,
    EXTRA_COPY,
    NOISY,
    ONE_FEWER,
    ONE_MORE,
    OUTLIER,
    SOUND,
    TRANS,
    UNMUTATED,
    UNPHASED,
)


@dataclass(frozen=True)
class Prior:
    alpha: float = 0.5
    beta: float = 0.5
    d: float = 0.5
    c_max: int = 4
    purity: tuple | None = None
    purity_strength: float = 50.0
    changed: dict = field(default_factory=dict)  # constants of the model that get other values

    @cached_property
    def constants(self):
        named = {name: value for name, value in vars(adaptive).items() if name.isupper()}
        assert self.changed.keys() <= named.keys()
        return SimpleNamespace(**named | self.changed)


@dataclass(frozen=True)
class Row:
    """A lone SNV ("s"), a somatic pair ("ss") or an SNV beside a germline variant ("sg", "gs")."""

    major: tuple  # copies in each sample
    minor: tuple
    loci: str = "s"
    chromosome: str = ""
    normal: int = 2
    germline_on: str = "major"
    error_factor: float = 1.0  # of a lone SNV; the model takes it as known

    @cached_property
    def total(self):
        return np.add(self.major, self.minor)[:, None]

    @cached_property
    def sides(self):
        return [side for side, kind in enumerate(self.loci) if kind == "s"]

    @cached_property
    def kind(self):
        if len(set(zip(self.major, self.minor, strict=True))) > 1:
            return adaptive.VARYING
        is_normal = (self.major[0], self.minor[0]) == (1, self.normal - 1)
        return adaptive.PLAIN if is_normal else adaptive.ALTERED

    @cached_property
    def segment(self):
        copies = () if self.kind == adaptive.PLAIN else (self.major, self.minor)
        return self.kind, self.chromosome, copies

    @cached_property
    def whole_alleles(self):
        """The lowest and the highest major copy number."""
        return tuple(max(ceil(pick(self.major)), 1) for pick in (min, max))

    def multiplicities(self, call):
        major = self.whole_alleles[1]
        if call == EXTRA_COPY:
            return [major + 1]
        return list(range(1, major + 1 + (call in (ONE_MORE, NOISY))))


class History(NamedTuple):
    call: int
    origin: int = 0
    multiplicity: int = 0
    changed_in: int = 0
    later: int = 0


class RowState(NamedTuple):
    histories: tuple  # one for each somatic locus
    phase: int


# Trees are tuples of parents, in which the normal clone is its own.


@cache
def ancestry(tree):
    """For each node: itself and its ancestors. None if the parents go round in a circle."""
    lines = [{0, node} for node in range(len(tree))]
    for node, line in enumerate(lines):
        while (node := tree[node]) != 0:
            if node in line:
                return None
            line.add(node)
    return lines


def descendants(tree, node):
    return [other for other, line in enumerate(ancestry(tree)) if node in line and other != node]


def tree_chances(prior, n_loci):
    """The prior of every tree with numbered nodes, before each is asked to have a mutation."""
    chances = {}
    for k in range(1, min(prior.c_max - 1, n_loci) + 1):
        weights = {}
        for tree in product([0], *[range(k + 1)] * k):
            if lines := ancestry(tree):
                founders = prior.constants.FOUNDER_WEIGHT ** (tree[1:].count(0) - 1)
                weights[tree] = founders * prod(len(line) for line in lines) ** -prior.beta
        scale = (1 - prior.alpha) ** k / sum(weights.values())
        chances |= {tree: weight * scale for tree, weight in weights.items()}
    total = sum(chances.values())
    return {tree: chance / total for tree, chance in chances.items()}


@dataclass
class Continuous:
    shares: np.ndarray  # nodes x samples
    homes: np.ndarray  # nodes: a sample, or -1
    errors: np.ndarray  # samples
    concentration: np.ndarray
    scatter: np.ndarray
    roughness: np.ndarray  # samples
    bias_spread: np.ndarray
    sparsity: np.ndarray
    biases: np.ndarray  # rows x sides, in standard deviations
    call_odds: np.ndarray  # by call, against SOUND
    change_odds: np.ndarray  # by kind of site
    proneness: np.ndarray  # nodes x (down, up)

    def draw(self, number):
        return Continuous(*(getattr(self, f.name)[..., number, None] for f in fields(self)))


def change_weights(c, rows):
    """By kind of site. A genome of nearly all plain sites has its own for those."""
    is_plain = [row.kind == adaptive.PLAIN for row in rows for _ in row.sides]
    plain, *others = c.CHANGE_WEIGHTS
    return c.QUIET_WEIGHTS if np.mean(is_plain) >= c.QUIET_SHARE else plain, *others


def draw_continuous(prior, trees, rows, uniforms):
    """Draws from the prior, by the quantiles in `uniforms` (dimensions x draws).

    `trees` has one tree for each draw, all of one size, or one tree for all.
    """
    c, n_samples, stream = prior.constants, len(rows[0].major), iter(uniforms)
    n_nodes = len(trees[0])

    def uniform(*shape):
        return np.array([next(stream) for _ in range(prod(shape))]).reshape(*shape, -1)

    def log_normal(median, spread, low=1e-300, high=1e300, shape=()):
        first, last = special.ndtr(np.log(np.array([low, high]) / median) / spread)
        return median * np.exp(spread * special.ndtri(first + (last - first) * uniform(*shape)))

    def odds(weights):
        chance = special.betaincinv(*weights, uniform())
        return chance / (1 - chance)

    purity = uniform(n_samples)
    for sample in np.flatnonzero(np.isfinite(prior.purity or ())):
        given = prior.purity[sample]
        weights = prior.d + prior.purity_strength * np.array([given, 1 - given])
        near = special.betaincinv(*weights, purity[sample])
        purity[sample] = np.where(uniform() < c.WRONG_PURITY_CHANCE, purity[sample], near)
    quantiles = uniform(n_nodes - 1, n_samples)
    sparsity = log_normal(prior.d, c.SPARSITY_SPREAD, *c.SPARSITY_RANGE)
    needs_home = [[node > 0 and tree.count(node) < 2 for tree in trees] for node in range(n_nodes)]
    homes = np.where(needs_home, (uniform(n_nodes) * n_samples).astype(int), -1)
    at_home = homes[1:, None] == np.arange(n_samples)[:, None]
    cells = special.gammaincinv(sparsity + at_home, quantiles)
    wrong = [c.WRONG_TOTAL_WEIGHTS] * 2 + [c.SECOND_HIT_WEIGHTS, c.NOISY_WEIGHTS]
    wrong += [c.OUTLIER_WEIGHTS, c.UNMUTATED_WEIGHTS]
    return Continuous(
        shares=np.concatenate([1 - purity[None], purity * cells / cells.sum(axis=0)]),
        homes=homes,
        errors=special.betaincinv(*c.ERROR_WEIGHTS, uniform(n_samples)),
        concentration=log_normal(*c.CONCENTRATION_PRIOR, *c.CONCENTRATION_RANGE),
        scatter=log_normal(*c.SCATTER_PRIOR),
        roughness=log_normal(1.0, c.ROUGHNESS_SPREAD, shape=(n_samples,)),
        bias_spread=log_normal(*c.BIAS_PRIOR),
        sparsity=sparsity,
        biases=special.ndtri(uniform(len(rows), 2)),
        call_odds=np.array([np.ones_like(sparsity), *map(odds, wrong)]),
        change_odds=np.array([odds(weights) for weights in change_weights(c, rows)]),
        proneness=log_normal(1.0, c.PRONENESS_SPREAD, shape=(n_nodes, 2)),
    )


def n_dimensions(n_nodes, rows):
    return (n_nodes + 3) * len(rows[0].major) + 2 * len(rows) + 3 * n_nodes + 13


# The prior of the histories.


def rising(x, n):
    return prod(x + step for step in range(n))


def urn_chance(outcomes, base, strength):
    """The chance of one sequence from a Polya urn that begins with the chances `base`."""
    ways = prod(rising(strength * base[each], n) for each, n in Counter(outcomes).items())
    return ways / rising(strength, len(outcomes))


def origins_chance(c, origins, k):
    """Each subclone takes a mutation at random, and the others are dealt from an urn."""
    sizes, n = [origins.count(node) for node in range(1, k + 1)], len(origins)
    if min(sizes) == 0:
        return 0.0
    others = [node for node, size in enumerate(sizes) for _ in range(size - 1)]
    firsts = prod(sizes) * factorial(n - k) / factorial(n)
    return firsts * urn_chance(others, [1 / k] * k, k * c.SIZE_WEIGHT)


def is_unlocated(segment):
    kind, chromosome, _ = segment
    return kind == adaptive.PLAIN and not chromosome


def call_urn(c, point, segment):
    """The base and the strength of the urn for the calls of mutated loci."""
    base = point.call_odds[:UNMUTATED] / point.call_odds[:UNMUTATED].sum(axis=0)
    return base, c.UNLOCATED_STRENGTH if is_unlocated(segment) else c.CALL_STRENGTH


def unmutated_chance(point):
    return point.call_odds[UNMUTATED] / (1 + point.call_odds[UNMUTATED])


def early_urn(c, tree, origin, is_clonal):
    """The base and the strength of the urn for (one copy, several copies)."""
    yes, no = c.EARLY_WEIGHTS if is_clonal and tree[origin] == 0 else c.LATE_WEIGHTS
    return [no / (yes + no), yes / (yes + no)], yes + no


def several_copies(c, row, call):
    """The chance of each multiplicity above 1."""
    options = row.multiplicities(call)[1:]
    weights = {m: 1 + c.WHOLE_ALLELE_WEIGHT * row.whole_alleles.count(m) for m in options}
    return {m: weight / sum(weights.values()) for m, weight in weights.items()}


def may_change(c, call, multiplicity):
    return call in (SOUND, NOISY) and multiplicity <= c.MAX_CHANGING


def change_urn(c, tree, point, segment, origin):
    """The base and the strength of the urn for (the node of a change or 0, whether it is up)."""
    kind, below = segment[0], descendants(tree, origin)
    chance = point.change_odds[kind] / (1 + point.change_odds[kind]) * bool(below)
    total = point.proneness[below].sum(axis=(0, 1))
    base = {
        (node, up): chance * point.proneness[node, up] / total for node in below for up in (0, 1)
    }
    strength = c.UNLOCATED_STRENGTH if is_unlocated(segment) else c.CHANGE_STRENGTH
    return base | {(0, 0): 1 - chance}, strength


def later_multiplicities(multiplicity, up):
    """Equally likely: one copy more or twice as many; one fewer or none."""
    return sorted({multiplicity + 1, 2 * multiplicity} if up else {multiplicity - 1, 0})


def phase_chances(c, row, histories):
    if row.loci == "s":
        return {TRANS: 1.0}
    most = max(history.multiplicity for history in histories)
    if row.loci == "ss":
        cis = max(most, 1) / max(row.total.mean(), 1)
    else:
        alleles = (row.major, row.minor)[:: 1 if row.germline_on == "major" else -1]
        beside, apart = (max(copies) * (max(copies) >= most) for copies in alleles)
        cis = beside / (beside + apart) if beside + apart else 0.5
    cis, phased = (
        np.clip(cis, c.LEAST_PHASE_CHANCE, 1 - c.LEAST_PHASE_CHANCE),
        1 - c.UNPHASED_CHANCE,
    )
    return {TRANS: phased * (1 - cis), CIS: phased * cis, UNPHASED: c.UNPHASED_CHANCE}


# The reads, whose types are 00 01 10 11 -0 -1 0- 1-.


def _copies(c, point, row, call):
    total = np.maximum(row.total + {ONE_MORE: 1, ONE_FEWER: -1}.get(call, 0), 0)
    normal = point.shares[0]
    return np.maximum(normal * row.normal + (1 - normal) * total, c.FEWEST_COPIES)


def log_bias(c, point, number, side, call):
    spread = point.bias_spread + c.NOISY_ERROR * (call == NOISY)
    return point.biases[number, side] * spread * (call < OUTLIER)


def somatic_share(c, tree, point, row, history, bias):
    """Samples x draws: the share of the molecules that are mutated."""
    mutated = 0 * point.shares[0]
    for node, line in enumerate(ancestry(tree)):
        if history.origin and history.origin in line:
            is_changed = history.changed_in and history.changed_in in line
            mutated += point.shares[node] * (history.later if is_changed else history.multiplicity)
    return np.minimum(np.exp(bias) * mutated / _copies(c, point, row, history.call), 1)


def germline_share(c, point, row):
    in_tumour = np.array(getattr(row, row.germline_on))[:, None]
    copies = point.shares[0] * row.normal / 2 + (1 - point.shares[0]) * in_tumour
    return np.minimum(copies / _copies(c, point, row, SOUND), 1)


def read_urns(c, tree, point, number, row, state):
    """The reads of a row are independent urns, each a list of (read types, weight)."""
    error = np.minimum(point.errors * row.error_factor, 1) + c.LEAST_ERROR
    calls, shares = [SOUND, SOUND], [None, None]
    if "g" in row.loci:
        shares[row.loci.index("g")] = germline_share(c, point, row)
    for side, history in zip(row.sides, state.histories, strict=True):
        bias, calls[side] = log_bias(c, point, number, side, history.call), history.call
        shares[side] = somatic_share(c, tree, point, row, history, bias)

    def worth(share, is_noisy):
        scatter = point.scatter * point.roughness + c.NOISY_ERROR * is_noisy
        return 1 / (1 / point.concentration + scatter**2 * ((1 - error) * share + error / 2))

    def two_colours(variant, reference, side, strength=None):
        if calls[side] == OUTLIER:
            a, b = (weight + 0 * error for weight in c.OUTLIER_VAF_WEIGHTS)
            return [(variant, a), (reference, b)]
        strength = worth(shares[side], calls[side] == NOISY) if strength is None else strength
        chance = (1 - error) * shares[side] + error / 2
        return [(variant, strength * chance), (reference, strength * (1 - chance))]

    if row.loci == "s":
        return [two_colours([7], [6], 0)]
    if calls[1] == OUTLIER:
        odd = [two_colours([variant], [variant - 1], 1) for variant in (1, 3, 5)]
        return [two_colours([2, 3, 7], [0, 1, 6], 0), *odd]
    if calls[0] == OUTLIER:
        odd = [two_colours([variant], [other], 0) for variant, other in ((2, 0), (3, 1), (7, 6))]
        return [two_colours([1, 3, 5], [0, 2, 4], 1), *odd]

    (left, right), lines = shares, ancestry(tree)
    first, last = state.histories[0].origin, state.histories[-1].origin
    phase = state.phase if first in lines[last] or last in lines[first] else TRANS
    if phase == UNPHASED:
        both = left * right
    else:
        both = np.minimum(left, right) if phase == CIS else np.maximum(left + right - 1, 0)
    strength = worth(np.maximum(left, right), NOISY in calls)
    molecules = [1 - left - right + both, right - both, left - both, both]
    whole = [([read], strength * ((1 - error) * x + error / 4)) for read, x in enumerate(molecules)]
    return [whole, two_colours([5], [4], 1, strength), two_colours([7], [6], 0, strength)]


def likelihood(urns, counts):
    """For each draw: the chance of one sequence of reads with these counts (samples x 8)."""
    chance = 1.0
    for urn, (sample, own) in product(urns, enumerate(counts)):
        total, n_seen = sum(weight[sample] for _, weight in urn), 0
        for types, weight in urn:
            for n_alike in range(sum(own[read] for read in types)):
                chance, n_seen = chance * (weight[sample] + n_alike) / (total + n_seen), n_seen + 1
    return chance
