"""The tuned engine against the paper's algorithm, compiled, for equal Monte Carlo error.

    python benchmarks/efficiency.py [--subclones 4] [--depth 200] [--data-seed 1] [--seeds 12]

Both fit one simulated data set of Simulation 1(a) at default settings, in turn, with many seeds.
A method's cost is its CPU time multiplied by the variance of the tree probabilities between
seeds, summed over trees. Variance falls as 1 / time, so the ratio of two costs says how many
times longer one method needs to be as precise as the other.

Doubts go to the paper's algorithm. Its warm-up is free, since a long run would dilute it, while
the engine pays for a whole fit. It is run with and without tempering after the warm-up, and the
cheaper counts. Compiling is left out on both sides, and both have one thread.
"""

import os

# BLAS reads these on import; its idle threads would otherwise be charged as CPU time.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from designs import simulation_1a
from paper_algorithm import Chain, Floats
from tqdm import tqdm

from treeclone.inference import engine
from treeclone.inference.running import Run
from treeclone.inference.sampler import HOT
from treeclone.model.counts import ReadCounts
from treeclone.model.settings import Settings
from treeclone.model.trees import Tree, all_trees

METHODS = ("tuned engine", "paper's, tempered", "paper's, tempered in warm-up only")
WARM_UP_SWEEPS, TEMPERED_PROPOSALS, PLAIN_PROPOSALS = 60, 1000, 4000


def timed(work: Callable[[], Floats]) -> tuple[float, Floats]:
    started = time.process_time()
    probabilities = work()
    return time.process_time() - started, probabilities


def run_each(
    data: ReadCounts, trees: list[Tree], settings: Settings, length: float
) -> Iterator[tuple[float, Floats]]:
    """The CPU seconds and the tree probabilities of each of `METHODS`, for one seed."""

    def tuned() -> Floats:
        posterior = engine.infer(data, settings, Run(threads=1))
        probabilities, _ = engine.tree_probabilities(posterior, settings)
        return probabilities[[posterior.trees.index(tree) for tree in trees]]

    yield timed(tuned)
    chain = Chain(data.counts, trees, settings, HOT)
    chain.warm_up(round(WARM_UP_SWEEPS * length))
    yield timed(lambda: chain.tree_probabilities(round(TEMPERED_PROPOSALS * length)))
    yield timed(lambda: chain.tree_probabilities(round(PLAIN_PROPOSALS * length), tempered=False))


def costs(seconds: Floats, probabilities: Floats) -> Floats:
    """One for each method, from seeds x methods and seeds x methods x trees."""
    return seconds.mean(axis=0) * probabilities.var(axis=0, ddof=1).sum(axis=-1)


def speed_up(seconds: Floats, probabilities: Floats) -> float:
    tuned, *baselines = costs(seconds, probabilities)
    return min(baselines) / tuned


def report(trees: list[Tree], seconds: Floats, probabilities: Floats) -> None:
    means, variances = probabilities.mean(axis=0), probabilities.var(axis=0, ddof=1)
    by_tree = pd.DataFrame(index=[str(tree) for tree in trees])
    for method, mean, variance in zip(METHODS, means, variances, strict=True):
        errors = np.sqrt(variance / len(seconds))
        by_tree[method] = [f"{m:.3f} +- {e:.3f}" for m, e in zip(mean, errors, strict=True)]
    print("Mean tree probabilities, which should agree (those above 0.001):")
    print(by_tree[means.max(axis=0) > 0.001].to_string(), end="\n\n")

    summary = {
        "CPU s": seconds.mean(axis=0),
        "largest sd": np.sqrt(variances.max(axis=1)),
        "summed variance": variances.sum(axis=1),
        "cost": costs(seconds, probabilities),
    }
    print(pd.DataFrame(summary, METHODS).to_string(float_format="{:.3g}".format), end="\n\n")

    if not variances[0].any():
        print("The engine's answer does not vary on this data set, so there is no ratio to give.")
        return
    resamples = np.random.default_rng(0).integers(len(seconds), size=(2000, len(seconds)))
    ratios = [speed_up(seconds[i], probabilities[i]) for i in resamples if len(set(i)) > 1]
    low, high = np.quantile(ratios, [0.05, 0.95])
    print(
        f"For equal error the engine is {speed_up(seconds, probabilities):.3g} times faster "
        f"(90% bootstrap interval over seeds: {low:.3g} to {high:.3g}; the target is 50)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--subclones", type=int, default=4, choices=(3, 4, 5))
    parser.add_argument("--depth", type=int, default=200)
    parser.add_argument("--data-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=12, help="runs of each method, at least 3")
    parser.add_argument(
        "--length", type=float, default=1, help="scales the paper's algorithm's run"
    )
    arguments = parser.parse_args()
    if arguments.seeds < 3 or arguments.length < 0.02:
        parser.error("--seeds must be at least 3, and --length at least 0.02")

    truth = simulation_1a(arguments.data_seed, arguments.subclones, arguments.depth)
    print(f"Simulated data: tree {truth.tree}, 100 pairs, 5 samples, depth {arguments.depth}")
    settings = Settings()
    trees = [tree for size in range(settings.c_min, settings.c_max + 1) for tree in all_trees(size)]
    list(run_each(truth.data, trees, settings, 0.02))  # compiles both

    runs = [
        list(run_each(truth.data, trees, replace(settings, seed=seed), arguments.length))
        for seed in tqdm(range(1, arguments.seeds + 1), "seeds", disable=None)
    ]
    seconds = np.array([[cpu for cpu, _ in run] for run in runs])
    report(trees, seconds, np.array([[found for _, found in run] for run in runs]))


if __name__ == "__main__":
    main()
