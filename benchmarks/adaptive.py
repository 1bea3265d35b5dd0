"""How right the adaptive model is, at default settings, on tumours that it did not generate.

Studies: `grid` (3 to 12 clones in 1 to 20 samples), `easy` and `phase`. Add
--public with a folder that holds the mixing experiment and leukaemia SJBALL031.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import machine, markdown
from tumours import (
    ANCESTOR,
    APART,
    Tumour,
    fitted_clones,
    relation_accuracy,
    relation_table,
    simulate_phased,
    simulate_tumour,
)

import treeclone as tc
from treeclone.model.trees import canonical

CLAIMS = ("placements", "ancestries", "trees")
MIXED_SHARES = np.array([0.01, 0.05, 0.20, 0.74])


def default_fit(data: tc.ReadCounts, seed: int) -> tc.Fit:
    with warnings.catch_warnings(action="ignore"):  # `converged` is reported instead
        return tc.fit(data, "adaptive", seed=seed, threads=1, progress=False)


def score(tumour: Tumour, seed: int) -> dict[str, float]:
    """A fitted subclone stands for the true clone that most of its SNVs come from."""
    fit = default_fit(tumour.data, seed)
    found, is_right = fitted_clones(fit), fit.tree == canonical(tumour.tree)
    placed = (found >= 0) & (tumour.clones >= 0)
    together = np.zeros((len(fit.tree) + 1, len(tumour.tree) + 1))
    np.add.at(together, (found[placed], tumour.clones[placed]), 1)
    meant = np.r_[0, together[1:].argmax(axis=1)]
    sure = fit.mutations["probability"].to_numpy() >= 0.9
    placements = (meant[found] == tumour.clones)[found >= 0][sure]
    ancestry = fit.ancestry.assign(
        upper=meant[fit.ancestry["ancestor"]], lower=meant[fit.ancestry["descendant"]]
    )
    claimed = ancestry[ancestry["support"] >= 0.9]
    ancestries = relation_table(tumour.tree)[claimed["upper"], claimed["lower"]] == ANCESTOR
    trees = np.array([is_right] * int(fit.trees["probability"][0] >= 0.9))
    junk = found[tumour.clones == 0]
    result = {
        "right size": len(fit.tree) == len(tumour.tree),
        "right tree": is_right,
        "relations": relation_accuracy(tumour.tree, tumour.clones, fit.tree, found),
        "junk caught": (junk == 0).mean() if len(junk) else np.nan,
        "converged": fit.converged,
        "support for the chain": ancestry.query("upper == 3 and lower == 4")["support"].mean(),
    }
    for name, outcomes in zip(CLAIMS, (placements, ancestries, trees), strict=True):
        result |= {f"{name} claimed": len(outcomes), f"{name} true": outcomes.sum()}
    return result


def run_job(job: tuple) -> dict:
    study, seed, first, second = job
    if study == "phase":
        tumour = simulate_phased(seed, first == "chain", second)
    else:
        tumour = simulate_tumour(seed, first, second, 30 * first, least=3 + 7 * (study == "easy"))
    return {"study": study, "first": first, "second": second} | score(tumour, seed)


def print_study(results: pd.DataFrame, study: str) -> None:
    names = ["truth", "pairs"] if study == "phase" else ["clones", "samples"]
    results = results.rename(columns={"first": names[0], "second": names[1]})
    extra = "support for the chain" if study == "phase" else "junk caught"
    measures = ["right size", "right tree", "relations", extra, "converged"]
    table = results.groupby(names)[measures].mean().reset_index().astype(object)
    table.loc[len(table)] = ["all", f"({len(results)} fits)", *results[measures].mean()]
    print(f"\n## {study}\n\n{markdown(table, 2)}")
    if study == "grid":
        results["samples"] = np.where(results["samples"] < 5, "1 or 2", "5 to 20")
        totals = results.groupby("samples").sum(numeric_only=True)
        shares = {
            name: [
                f"{true / max(n, 1):.1%} of {n:,.0f}"
                for true, n in totals[[f"{name} true", f"{name} claimed"]].to_numpy()
            ]
            for name in CLAIMS
        }
        claims = pd.DataFrame(shares, totals.index).reset_index()
        print(f"\nClaims made at 90% or more that are true:\n\n{markdown(claims)}")


def mixing(folder: Path, seed: int) -> dict:
    fit = default_fit(tc.read_counts(folder / "mixing" / "mixing.tsv"), seed)
    carriers = fit.mutations["pair"].str.partition(":")[0]
    private = fit.mutations["subclone"][~carriers.str.contains(",")].groupby(carriers)
    clones = private.agg(lambda subclones: subclones.mode()[0]).to_numpy()
    # The design rotates four shares; genomes and samples are both in the order of their names.
    nominal = np.array([np.roll(MIXED_SHARES, -sample) for sample in range(4)])
    return {
        "tree": str(fit.tree),
        "probability": fit.trees["probability"][0],
        "converged": fit.converged,
        "unrelated": (relation_table(fit.tree)[np.ix_(clones, clones)] == APART).sum() == 12,
        "private SNVs right": private.agg(lambda s: s.value_counts().max()).sum(),
        "proportion error": np.abs(fit.proportions.sort_index()[clones] - nominal).mean(axis=None),
    }


def ball(folder: Path, seed: int) -> dict:
    fit = default_fit(tc.read_counts(folder / "ball" / "SJBALL031.ssm"), seed)
    published = pd.read_csv(folder / "ball" / "SJBALL031.published_tree.tsv", sep="\t", index_col=0)
    tree = (0, *(published.groupby("clone")["parent_clone"].first() + 1))
    clones = (published["clone"] + 1).reindex(fit.data.pairs, fill_value=0).to_numpy()
    return {
        "tree": str(fit.tree),
        "probability": fit.trees["probability"][0],
        "converged": fit.converged,
        "relations": relation_accuracy(tree, clones, fit.tree, fitted_clones(fit).max(axis=1)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="*", default=["grid", "easy", "phase"])
    parser.add_argument("--data-sets", type=int, default=10, help="for each cell")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--public", type=Path)
    options = parser.parse_args()
    cells = {
        "grid": [(clones, samples) for clones in (12, 6, 3) for samples in (20, 5, 2, 1)],
        "easy": [(clones, 5) for clones in (3, 4, 5, 6)],
        "phase": [(truth, pairs) for truth in ("chain", "fork") for pairs in (0, 5, 20, 50)],
    }
    seeds = range(options.first_seed, options.first_seed + options.data_sets)
    default_fit(simulate_tumour(0, 2, 2, 20).data, 0)  # compiles once, for all workers
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(machine())
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for study in options.studies:
            jobs = [(study, seed, *cell) for cell in cells[study] for seed in seeds]
            print_study(pd.DataFrame(pool.map(run_job, jobs)), study)
        for case in (mixing, ball) if options.public else ():
            rows = pd.DataFrame(pool.map(case, [options.public] * len(seeds), seeds))
            print(f"\n## {case.__name__}, a row for each seed\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
