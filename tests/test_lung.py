"""The simulated lung stand-in in data/ is what the paper describes, and what its script writes."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import treeclone as tc
from treeclone.model.likelihood import read_class_rates
from treeclone.model.trees import canonical

DATA = Path(__file__).resolve().parents[1] / "data"


def truth(name):
    return pd.read_csv(DATA / f"simulated_lung_true_{name}.tsv", sep="\t", index_col=0)


def test_the_counts_match_the_papers_summary():
    data = tc.read_counts(DATA / "simulated_lung_counts.tsv")
    assert data.counts.shape == (4, 69, 8)
    assert data.depth.mean() == 156
    rates = read_class_rates(data.counts).mean(axis=(0, 1))[[4, 6]]
    standard_error = np.sqrt((0.23 * 0.77 / data.depth).mean() / data.depth.size)
    assert rates == pytest.approx([0.21, 0.23], abs=4 * standard_error)


def test_the_truth_has_the_papers_tree_and_vanished_ancestors():
    assert tuple(truth("tree")["parent"]) == canonical((0, 1, 2, 2, 1, 5))
    largest = truth("proportions").max()
    assert (largest[["0", "2", "3", "5"]] <= [0.003, 0.02, 0.02, 0.11]).all()


def test_the_script_writes_the_files_that_are_shipped(tmp_path):
    runpy.run_path(str(DATA / "make_simulated_lung.py"))["write"](tmp_path)
    written, shipped = (
        {path.name: path.read_text("utf-8") for path in folder.glob("*.tsv")}
        for folder in (tmp_path, DATA)
    )
    assert len(written) == 5 and written == shipped, "run data/make_simulated_lung.py"
