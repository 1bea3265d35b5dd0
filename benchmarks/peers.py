"""The adaptive model beside PyClone-VI followed by PhyClone, on 150 simulated SNVs.

The peers are run if `pyclone-vi` and `phyclone` are on PATH. Every figure is for whole commands.
"""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import TREECLONE, cost_of, machine, markdown
from tumours import Tumour, fitted_clones, relation_accuracy, simulate_tumour

import treeclone as tc


def write_pyclone_table(tumour: Tumour, path: Path) -> None:
    table = tumour.data.to_frame()
    names = {"pair": "mutation_id", "sample": "sample_id", "n0x": "ref_counts", "n1x": "alt_counts"}
    table = table[list(names)].rename(columns=names)
    table.assign(major_cn=1, minor_cn=1, normal_cn=2).to_csv(path, sep="\t", index=False)


def read_newick(text: str) -> tuple[tuple[int, ...], dict[str, int]]:
    """The parents, and each label's number, with the root as 1."""
    parents, numbers, open_nodes = [], {}, [0]
    for token in reversed(re.findall(r"[()]|[^(),;\s]+", text)):
        if token == ")":
            open_nodes.append(len(parents))
        elif token == "(":
            open_nodes.pop()
        else:
            parents.append(open_nodes[-1])
            numbers[token] = len(parents)
    return tuple(parents), numbers


def run_peers(tumour: Tumour, table: Path, seed: int) -> tuple[float, float]:
    clusters, trace, found, newick, model = (
        table.with_name(name) for name in ("c.tsv", "trace.h5", "map.tsv", "map.nwk", "c.h5")
    )
    options = ["-c", 40, "-d", "beta-binomial", "-r", 10, "--seed", seed]
    commands = [
        ["pyclone-vi", "fit", "-i", table, "-o", model, *options],
        ["pyclone-vi", "write-results-file", "-i", model, "-o", clusters],
        ["phyclone", "run", "-i", table, "-c", clusters, "-o", trace, "--seed", seed],
        ["phyclone", "map", "-i", trace, "-o", found, "-t", newick],
    ]
    cpu = sum(cost_of(command).cpu_seconds for command in commands)
    tree, numbers = read_newick(newick.read_text())
    labels = pd.read_csv(found, sep="\t", dtype=str).groupby("mutation_id")["clone_id"].first()
    clones = np.array([numbers.get(labels.get(name), 0) for name in tumour.data.pairs])
    return cpu, relation_accuracy(tumour.tree, tumour.clones[:, 0], tree, clones)


def run_treeclone(tumour: Tumour, table: Path, seed: int) -> tuple[float, float]:
    output = table.with_name("results")
    options = ["-o", output, "--seed", seed, "--no-report", "--overwrite"]
    cpu = cost_of([*TREECLONE, "fit", table, *options]).cpu_seconds
    fit = tc.load(output / "fit.treeclone")
    clones = fitted_clones(fit)[pd.Index(fit.data.pairs).get_indexer(tumour.data.pairs)]
    return cpu, relation_accuracy(tumour.tree, tumour.clones, fit.tree, clones)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=5)
    runners = {"treeclone": run_treeclone}
    if shutil.which("pyclone-vi") and shutil.which("phyclone"):
        runners["peers"] = run_peers
    else:
        print("Skipped the peers: pyclone-vi and phyclone are not both on PATH.")
    tc.fit(simulate_tumour(0, 2, 2, 20).data, progress=False)  # compile
    rows = []
    for seed in range(101, 101 + parser.parse_args().data_sets):
        tumour, row = simulate_tumour(seed, 4, 5, 150, least=10, junk=0), {"data set": str(seed)}
        with tempfile.TemporaryDirectory() as folder:
            write_pyclone_table(tumour, table := Path(folder) / "input.tsv")
            for name, run in runners.items():
                row[f"{name} CPU s"], row[f"{name} relations"] = run(tumour, table, seed)
        rows.append(row)
    results = pd.DataFrame(rows)
    results.loc[len(results)] = ["mean", *results.mean(numeric_only=True)]
    print(machine(), markdown(results), sep="\n\n")


if __name__ == "__main__":
    main()
