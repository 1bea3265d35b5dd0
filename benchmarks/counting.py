"""Time `treeclone count` on one simulated sample. The target is 10 s for 1,000 SNVs at depth 200.

The reads are 2 x 150 bases and lie around the SNVs, as in an exome or a panel. `--flank 10000`
covers the genome without gaps; its files are 23 times as large, so lower `--snvs` with it.
Each time is that of the whole command, start-up included.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

import pysam
from measuring import TREECLONE, cost_of
from simulated_reads import MAX_INSERT, PROPORTIONS, SPACING, Patient

import treeclone as tc


def write_cases(patient: Patient, folder: Path, depth: float) -> dict[str, list[str | Path]]:
    "The options of each case. All count the same tumour reads."
    bam = patient.write_bam(folder / "tumour.bam", PROPORTIONS["primary"], depth)
    normal = patient.write_bam(folder / "normal.bam", [1], depth / 5)
    germline = patient.write_vcf(folder / "germline.vcf", germline=True)
    fasta = patient.write_fasta(folder / "genome.fa")
    cram = patient.write_cram(bam, fasta)
    os.link(bam, folder / "bare.bam")
    return {
        "BAM": ["--bam", bam],
        "CRAM": ["--bam", cram, "--reference", fasta],
        "BAM without an index": ["--bam", folder / "bare.bam"],
        "BAM, a normal and germline calls": [
            "--bam",
            bam,
            "--normal",
            normal,
            "--germline",
            germline,
        ],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snvs", type=int, default=1000)
    parser.add_argument("--depth", type=float, default=200)
    parser.add_argument("--flank", type=int, default=MAX_INSERT)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not MAX_INSERT <= options.flank <= SPACING // 2:
        parser.error(f"--flank must be from {MAX_INSERT} to {SPACING // 2}")
    n_pairs, n_with_germline = options.snvs // 10, options.snvs // 4
    n_lone = options.snvs - 2 * n_pairs - n_with_germline
    patient = Patient(n_pairs, n_with_germline, n_lone, options.seed, flank=options.flank)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print("Simulating the reads", file=sys.stderr)
        cases = write_cases(patient, folder, options.depth)
        vcf, table = patient.write_vcf(folder / "somatic.vcf"), folder / "counts.tsv"
        with pysam.AlignmentFile(str(folder / "tumour.bam")) as bam:
            print(
                f"{options.snvs:,} simulated SNVs, depth {options.depth:g}: {bam.mapped:,} reads\n"
            )
        print("| Input | Median s | Peak MB | Rows | Pairs | Fragments per row |")
        print("|---|---|---|---|---|---|")
        for name, files in cases.items():
            command = ["count", "--vcf", vcf, *files, "-o", table, "--overwrite", "--quiet"]
            costs = [cost_of(TREECLONE + command) for _ in range(options.repeats)]
            seconds, _, peaks = zip(*costs, strict=True)
            data = tc.read_counts(table)
            print(
                f"| {name} | {statistics.median(seconds):.1f} | {max(peaks):.0f} | "
                f"{len(data.pairs)} | {sum('-' in pair for pair in data.pairs)} | "
                f"{data.depth.mean():.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
