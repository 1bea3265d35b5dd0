"""What searching on a subset costs: each simulated tumour is fitted so, and by the full sampler.

The tumours have 4,000 SNVs at depth 60. The full sampler keeps as many draws of the tree.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from measuring import machine, print_rows
from replicates import by_cell, default_fit, means, replicate_parser
from tumours import simulate_tumour

import treeclone as tc
from treeclone.model.relations import score_relations

N_SNVS, N_ASKED = 4000, 60
RELATIONS = ["same", "ancestor", "descendant", "apart"]


def aneuploid(seed: int) -> Any:
    design = {"n_pairs": N_SNVS, "n_samples": 5, "n_subclones": 7, "depth": 60}
    return tc.simulate(aneuploid=True, doubled=seed % 2 == 1, seed=seed, **design)


TUMOURS: dict[str, Callable[[int], Any]] = {
    "aneuploid, 6 clones, 5 samples": aneuploid,
    "diploid, 10 clones, 10 samples": partial(
        simulate_tumour, n_clones=10, n_samples=10, n_snvs=N_SNVS, depth=60
    ),
}


def compare(kind: str, seed: int) -> dict[str, float]:
    truth, found, chances = TUMOURS[kind](seed), {}, []
    asked = np.random.default_rng(seed).choice(truth.data.pairs, N_ASKED, replace=False)
    for name, settings in {"subset": {}, "full": {"max_searched": N_SNVS, "n_draws": 250}}.items():
        start = time.process_time()
        fit = default_fit(truth.data, seed, **settings)
        found[f"{name}: relations"] = score_relations(truth, fit)
        found[f"{name}: extra subclones"] = len(fit.tree) - len(truth.tree)
        found[f"{name}: converged"] = fit.converged
        found[f"{name}: CPU s"] = time.process_time() - start
        chances.append(fit.relations(asked)[RELATIONS].to_numpy())
    gaps = np.abs(chances[0] - chances[1]).sum(axis=1) / 2
    return found | {"gap in a pair's probabilities": gaps.mean()}


def main() -> None:
    options = replicate_parser(__doc__, data_sets=4).parse_args()
    print(machine(), end="\n\n")
    print_rows(
        {"tumours": kind} | means(results) for kind, results in by_cell(compare, TUMOURS, options)
    )


if __name__ == "__main__":
    main()
