"""The paper's simulation designs. Each function turns a seed into a fresh `Simulation`.

`DESIGNS` lists every cell of the paper's tables, with the `c_max` that the paper fits it at.
docs/paper-reproduced.md says what had to be chosen where the paper is silent.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from zlib import crc32

import numpy as np

from treeclone.model.lung import simulate_lung
from treeclone.model.simulation import Simulation, simulate

DEPTHS = (50, 200, 1000)


def _stream(seed: int, *design: object) -> int:
    """A seed of its own for each design, so that two designs share no random numbers."""
    return int(np.random.default_rng([seed, crc32(repr(design).encode())]).integers(2**31))


def simulation_1a(seed: int, n_subclones: int = 4, depth: int = 200) -> Simulation:
    """100 pairs in 5 samples; the tree and the genotypes come from the prior."""
    return simulate(
        n_subclones=n_subclones, depth=depth, seed=_stream(seed, "1a", n_subclones, depth)
    )


def simulation_1b(seed: int, n_samples: int = 5, depth: int = 200) -> Simulation:
    """One seed gives one tumour of 4 subclones, whatever the samples and the depth."""
    tumour = simulate(n_subclones=4, seed=_stream(seed, "1b"))
    return simulate(
        tree=tumour.tree,
        genotypes=tumour.genotypes,
        n_samples=n_samples,
        depth=depth,
        seed=_stream(seed, "1b", n_samples, depth),
    )


def _with_missing(seed: int, left: float, right: float) -> Simulation:
    tumour = simulate(n_subclones=4, seed=_stream(seed, "1c"))
    return simulate(
        tree=tumour.tree,
        genotypes=tumour.genotypes,
        missing=(left, right),
        seed=_stream(seed, "1c", float(left), float(right)),
    )


def simulation_1c(seed: int, missing: float = 0.25) -> Simulation:
    """One seed gives one tumour of 4 subclones, in 5 samples at depth 200, whatever is missing."""
    return _with_missing(seed, missing, missing)


def marginal_snvs(seed: int) -> Simulation:
    """The tumour of Simulation 1(c), with the second locus never read."""
    return _with_missing(seed, 0, 1)


def simulation_2(seed: int) -> Simulation:
    """One sample at depth 500, in which two branches have much the same prevalence."""
    proportions = [0.135, 0.169, 0.470, 0.226]
    return simulate(tree=(0, 1, 1, 2), proportions=proportions, depth=500, seed=_stream(seed, "2"))


def simulation_2_without_phase(seed: int) -> Simulation:
    """The reads of Simulation 2, each cut between its two loci."""
    tumour = simulation_2(seed)
    class_rates = np.broadcast_to([0, 0.5, 0.5], tumour.class_rates.shape)
    return replace(tumour, data=tumour.data.without_phase(), class_rates=class_rates)


def simulation_3(seed: int) -> Simulation:
    """Fresh reads from the tumour in data/, at its own depths and missing rates."""
    lung = simulate_lung()
    return simulate(
        tree=lung.tree,
        genotypes=lung.genotypes,
        proportions=lung.proportions,
        depth=lung.data.depth,
        missing=lung.class_rates[..., 1:],
        seed=_stream(seed, "3"),
    )


def lung_sized(seed: int) -> Simulation:
    """A fresh tumour like the one in data/, but with its 69 pairs straight from the prior."""
    lung = simulate_lung(_stream(seed, "lung"))
    return simulate(
        tree=lung.tree,
        n_pairs=len(lung.genotypes),
        proportions=lung.proportions,
        depth=lung.data.depth,
        missing=lung.class_rates[..., 1:],
        seed=_stream(seed, "lung", "reads"),
    )


@dataclass(frozen=True)
class Design:
    """One cell of one of the paper's studies."""

    study: str
    cell: str
    simulate: Callable[[int], Simulation]
    c_max: int = 5


DESIGNS = (
    *(
        Design("1a", f"C {size}, depth {n}", partial(simulation_1a, n_subclones=size, depth=n))
        for n in DEPTHS
        for size in (3, 4, 5)
    ),
    *(
        Design("1b", f"T {samples}, depth {n}", partial(simulation_1b, n_samples=samples, depth=n))
        for n in DEPTHS
        for samples in (1, 3, 5)
    ),
    *(
        Design("1c", f"missing {rate}", partial(simulation_1c, missing=rate))
        for rate in (0, 0.1, 0.25, 0.4, 0.5)
    ),
    Design("marginal", "first locus only", marginal_snvs),
    Design("2", "with phase", simulation_2, c_max=6),
    Design("2", "without phase", simulation_2_without_phase, c_max=6),
    Design("3", "the stand-in's tumour", simulation_3, c_max=7),
    Design("3", "fresh tumours, pairs unselected", lung_sized, c_max=7),
)
