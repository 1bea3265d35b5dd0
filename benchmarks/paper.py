"""Run the paper's simulations on fresh data sets, and print our figures beside the paper's.

Each fit is reported on standard error as it finishes; the Markdown tables go to standard output.
Cells are run in turn, one data set each, so after Ctrl-C the tables hold what has finished.
"""

import argparse
import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from designs import DESIGNS, Design
from measuring import markdown
from paper_figures import PAPER

import treeclone as tc
from treeclone.model.accuracy import reconstruction_errors
from treeclone.results.diagnostics import coverage, psrf, rank_rhat
from treeclone.results.verdict import FitWarning

STUDIES = {
    "1a": "Simulation 1(a): subclones and depth",
    "1b": "Simulation 1(b): samples and depth",
    "1c": "Simulation 1(c): missing rates",
    "marginal": "Marginal SNVs",
    "2": "Simulation 2: one sample",
    "3": "Simulation 3: like the lung tumour",
}
HEADINGS = {
    "right": "Right tree",
    "p_true": "P(true tree)",
    "map_Z_err": "Z_err, MAP draw",
    "map_w_err": "w_err, MAP draw",
    "psrf": "PSRF",
    "coverage": "Coverage",
    "seed_gap": "Largest gap between seeds",
}
ERRORS = ("C_err", "T_err", "Z_err", "Z_err_snv", "w_err", "map_Z_err", "map_w_err")
Job = tuple[Design, int, int | None]  # the design, the seed and the length of the chains


def fit_design(data: Any, design: Design, seed: int, n_draws: int | None) -> Any:
    length = {"n_draws": n_draws} if n_draws else {}
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # counted, not shown
        return tc.fit(
            data, "paper", c_max=design.c_max, seed=seed, threads=1, progress=False, **length
        )


def tree_probabilities(fit: Any) -> pd.Series:
    return pd.Series(fit.trees["probability"].to_numpy(), fit.trees["tree"].map(str))


def measure(job: Job) -> dict[str, Any]:
    "Simulate one data set, fit it and score the fit."
    design, seed, n_draws = job
    truth = design.simulate(seed)
    start = time.process_time()
    fit = fit_design(truth.data, design, seed, n_draws)
    cpu_seconds = time.process_time() - start
    errors, probabilities = reconstruction_errors(truth, fit), tree_probabilities(fit)
    map_errors = reconstruction_errors(
        truth, SimpleNamespace(tree=fit.tree, **fit.map_draw._asdict())
    )
    seed_gap = float("nan")
    if design.study == "1a":
        again = tree_probabilities(fit_design(truth.data, design, seed + 1, n_draws))
        seed_gap = probabilities.sub(again, fill_value=0).abs().max()
    return {
        "study": design.study,
        "cell": design.cell,
        "seed": seed,
        "n_samples": len(truth.data.samples),
        "true_tree": str(truth.tree),
        "tree": str(fit.tree),
        "right": 1 - errors["T_err"],
        "p_true": probabilities.get(str(truth.tree), 0.0),
        **errors,
        "map_Z_err": map_errors["Z_err"],
        "map_w_err": map_errors["w_err"],
        "psrf": float(psrf(fit.draws.log_posterior)),
        "rhat": rank_rhat(fit.draws.log_posterior),
        "converged": fit.converged,
        "coverage": coverage(fit.counts, fit.draws, truth.read_probabilities),
        "seed_gap": seed_gap,
        "cpu_seconds": cpu_seconds,
    }


def run(jobs: list[Job], n_workers: int) -> Iterator[dict[str, Any]]:
    "The result of each job as it finishes, from one single-threaded process per core."
    tc.fit(tc.example().data, c_max=3, seed=0, progress=False)  # compiles once, for all workers
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    leave_ctrl_c_to_parent = (signal.signal, (signal.SIGINT, signal.SIG_IGN))
    with get_context("spawn").Pool(n_workers, *leave_ctrl_c_to_parent) as pool:
        yield from pool.imap_unordered(measure, jobs)


def beside_paper(measure: str, fits: pd.DataFrame, paper: dict[str, float]) -> str:
    "Our figure, with the paper's in brackets; bold where ours is worse at the paper's precision."
    if measure == "right":
        return f"{fits[measure].sum():.0f} of {len(fits)}"
    ours = fits[measure].max() if measure == "seed_gap" else fits[measure].mean()
    text = format(ours, ".2f" if measure in ("C_err", "T_err", "p_true", "psrf") else ".3f")
    theirs = paper.get(measure.removeprefix("map_"))
    if theirs is None:
        return text
    loss = [
        abs(round(x, 2) - 0.95) if measure == "coverage" else round(x, 2) for x in (ours, theirs)
    ]
    is_worse = measure != "p_true" and loss[0] > loss[1] + 1e-9
    return f"**{text}** ({theirs:.2f})" if is_worse else f"{text} ({theirs:.2f})"


def study_table(study: str, results: pd.DataFrame, measures: list[str]) -> str:
    cells = dict(list(results[results["study"] == study].groupby("cell")))
    rows = [
        [cell, *(beside_paper(m, cells[cell], PAPER.get((study, cell), {})) for m in measures)]
        for cell in (design.cell for design in DESIGNS if design.study == study)
        if cell in cells
    ]
    return markdown(pd.DataFrame(rows, columns=["Cell", *(HEADINGS.get(m, m) for m in measures)]))


def overall_table(results: pd.DataFrame) -> str:
    first, several = results[results["study"] == "1a"], results[results["n_samples"] >= 3]
    figures = [
        ("Simulation 1(a): right tree", first["right"], "mean", ".1%"),
        ("Simulation 1(a): mean Z_err", first["Z_err"], "mean", ".4f"),
        ("Simulation 1(a): mean w_err", first["w_err"], "mean", ".4f"),
        ("Simulation 1(a): largest gap between two seeds", first["seed_gap"], "max", ".3f"),
        ("Right tree", results["right"], "mean", ".1%"),
        (
            "Log-posterior R-hat at most 1.05, T of 3 or more",
            several["rhat"] <= 1.05,
            "mean",
            ".1%",
        ),
        ("`fit.converged`", results["converged"], "mean", ".1%"),
        ("Mean coverage of 95% intervals for p_tkg", results["coverage"], "mean", ".1%"),
    ]
    rows = [
        [name, format(values.agg(how), style), str(len(values))]
        for name, values, how, style in figures
        if len(values)
    ]
    return markdown(pd.DataFrame(rows, columns=["Measure", "Ours", "Data sets"]))


def report(results: pd.DataFrame) -> str:
    parts = ["### Overall", overall_table(results)]
    for study in (name for name in STUDIES if name in set(results["study"])):
        errors = [error for error in ERRORS if error != "Z_err_snv" or study == "marginal"]
        parts += [
            f"### {STUDIES[study]}",
            study_table(study, results, ["right", "p_true", *errors]),
        ]
        if study == "1a":
            parts.append(study_table(study, results, ["psrf", "coverage", "seed_gap"]))
    return "\n\n".join(parts)


def progress_line(result: dict[str, Any]) -> str:
    return (
        "{study} {cell}, seed {seed}: {tree} for {true_tree}, Z_err {Z_err:.3f}, "
        "w_err {w_err:.3f}, R-hat {rhat:.2f}, coverage {coverage:.2f}, seed gap {seed_gap:.3f}, "
        "{cpu_seconds:.1f} CPU s"
    ).format(**result)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=positive, default=10, help="for each cell")
    parser.add_argument("--studies", nargs="+", choices=list(STUDIES), default=list(STUDIES))
    parser.add_argument("--first-seed", type=positive, default=1000)
    parser.add_argument("--n-draws", type=positive, help="by default, that of treeclone.fit")
    parser.add_argument("--workers", type=positive, default=os.cpu_count())
    parser.add_argument("--records", type=Path, help="a TSV file with a row for each data set")
    options = parser.parse_args()

    seeds = range(options.first_seed, options.first_seed + options.data_sets)
    # Slowest first, so that no core is left alone with a long fit at the end.
    designs = sorted((d for d in DESIGNS if d.study in options.studies), key=lambda d: -d.c_max)
    jobs = [(design, seed, options.n_draws) for seed in seeds for design in designs]
    results: list[dict[str, Any]] = []
    try:
        for result in run(jobs, options.workers):
            results.append(result)
            print(f"[{len(results)}/{len(jobs)}] {progress_line(result)}", file=sys.stderr)
            if options.records:
                pd.DataFrame(results).to_csv(options.records, sep="\t", index=False)
    finally:
        if len(results) < len(jobs):
            print(f"Stopped after {len(results)} of {len(jobs)} data sets.\n")
        if results:
            print(report(pd.DataFrame(results)))


if __name__ == "__main__":
    main()
