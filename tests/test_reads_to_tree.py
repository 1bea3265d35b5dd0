"""Reads simulated from a known tree go through `count` and `fit`, and give that tree back."""

import gzip
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import treeclone as tc
from treeclone.cli.main import main

BRANCHED, CHAIN = (0, 1, 2, 2), (0, 1, 2, 3)
TUMOURS = "--vcf simulated_somatic.vcf --bam primary.bam --bam node.bam --bam relapse.bam"
NORMAL = "--normal normal.bam --germline simulated_germline.vcf"


@pytest.fixture
def simulator(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1] / "benchmarks")
    monkeypatch.chdir(tmp_path)
    return import_module("simulated_reads")


def true_origins(patient):
    return {
        (locus.contig, snv.position): snv.subclone
        for locus in patient.loci
        for snv in locus.snvs
        if snv.subclone > 1
    }


def found_origins(mutations):
    origins = {}
    for row in mutations.itertuples():
        contig, positions = row.pair.split(":")
        origins[contig, int(positions.split("-")[row.locus - 1])] = row.subclone
    return origins


@pytest.mark.parametrize(
    ("model", "tree", "loci", "options"),
    [
        ("paper", BRANCHED, (24, 0, 0), ""),
        ("paper", CHAIN, (24, 0, 0), ""),
        ("adaptive", BRANCHED, (4, 10, 22), NORMAL),
    ],
    ids=["branched pairs", "chained pairs", "mixed rows"],
)
def test_the_tree_comes_back(simulator, model, tree, loci, options):
    patient = simulator.Patient(*loci, seed=1, tree=tree)
    patient.write(Path(), depth=200)
    assert main(f"count {TUMOURS} {options} -o counts.tsv".split()) == 0
    table = pd.read_csv("counts.tsv", sep="\t").drop_duplicates("pair")
    assert len(table) == sum(loci) and table.pair.str.contains("-").sum() == sum(loci[:2])
    if options:
        assert table.germline.isin(["00|01", "00|10"]).sum() == loci[1]

    assert main(["fit", "counts.tsv", "-o", "results", "--seed", "1", "--no-report"]) == 0
    fit = tc.load("results/fit.treeclone")
    assert (fit.settings.model, fit.tree) == (model, tree)

    # The two leaves of the branched tree may come in either order.
    truth = np.array(list(simulator.PROPORTIONS.values()))
    orders = [[1, 2, 3, 4], [1, 2, 4, 3]][: 1 + (tree == BRANCHED)]
    error, order = min((abs(fit.proportions[o].to_numpy() - truth).mean(), o) for o in orders)
    # A subclone's cell fraction rests on 13 SNVs of 170 fragments: a standard error of at most
    # 0.02, and 0.03 for a proportion, which is a difference of such fractions.
    assert error < 0.05
    found, true = found_origins(fit.mutations), true_origins(patient)
    assert np.mean([found.get(site) == order[origin - 1] for site, origin in true.items()]) >= 0.9


def test_a_cram_file_of_many_slices_counts_as_its_bam_file_does(simulator):
    patient = simulator.Patient(8, 0, 8, seed=2)
    bam = patient.write_bam(Path("t.bam"), simulator.PROPORTIONS["node"], depth=100)
    cram = patient.write_cram(bam, patient.write_fasta(Path("genome.fa")), "seqs_per_slice=1500")
    assert len(gzip.decompress(Path("t.cram.crai").read_bytes()).splitlines()) > 4
    data = tc.count_pairs(patient.write_vcf(Path("calls.vcf")), [bam, cram], progress=False)
    assert data.depth.all() and np.array_equal(*data.counts)
