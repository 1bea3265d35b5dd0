"""Many fits at default settings, one on each core."""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import pandas as pd

import treeclone as tc
from treeclone.model.relations import score_relations

FIRST_SEED = 7000  # lower seeds were used while the model was developed


def replicate_parser(description: str | None, data_sets: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data-sets", type=int, default=data_sets, help="for each row")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    return parser


def seeds_of(options: argparse.Namespace) -> range:
    return range(options.first_seed, options.first_seed + options.data_sets)


def default_fit(data: tc.ReadCounts, seed: int, model: str = "adaptive", **settings: Any) -> tc.Fit:
    with warnings.catch_warnings(action="ignore"):  # `converged` is reported instead
        return tc.fit(data, model, seed=seed, threads=1, progress=False, **settings)


def covered(truth: Any, fit: tc.Fit) -> float:
    """The share of the mutations' true CCFs within their 95% intervals, to two decimals."""
    table, true = fit.mutation_ccf.dropna(subset="ccf"), truth.mutation_ccf.stack()
    wanted = true[list(zip(table["pair"], table["locus"], table["sample"], strict=True))]
    values = wanted.to_numpy().round(2)
    return ((table["lower"].round(2) <= values) & (values <= table["upper"].round(2))).mean()


def scores(truth: Any, seed: int) -> dict[str, float]:
    """Fit a simulated tumour, and compare the fit with its truth."""
    start = time.process_time()
    fit = default_fit(truth.data, seed)
    return {
        "relations": score_relations(truth, fit),
        "right size": len(fit.tree) == len(truth.tree),
        "extra subclones": len(fit.tree) - len(truth.tree),
        "converged": fit.converged,
        "CPU s": time.process_time() - start,
        "CCFs covered": covered(truth, fit) if hasattr(truth, "mutation_ccf") else float("nan"),
    }


def by_cell(
    work: Callable[[Any, int], Any], cells: Iterable[Any], options: argparse.Namespace
) -> Iterator[tuple[Any, list[Any]]]:
    """Each cell with its results for all seeds, as soon as it has them."""
    default_fit(tc.simulate(aneuploid=True, n_pairs=20, seed=0).data, 0)  # compiles for all workers
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        jobs = [(c, [pool.submit(work, c, seed) for seed in seeds_of(options)]) for c in cells]
        try:
            for cell, futures in jobs:
                yield cell, [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)


def means(results: list[dict]) -> dict[str, float]:
    return pd.DataFrame(results).astype(float).mean().to_dict()
