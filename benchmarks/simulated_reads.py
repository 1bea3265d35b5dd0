"""Write a simulated patient as a sequencing lab would deliver one: BAM files and VCFs.

The tumour has a known tree. Read pairs are cut from the two chromosome copies of its cells, with
sequencing errors, duplicates and badly mapped reads. No code is shared with treeclone.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from numpy.typing import NDArray

TREE = (0, 1, 2, 2)  # each subclone's parent; 1 is the normal clone
PROPORTIONS = {
    "primary": (0.25, 0.40, 0.30, 0.05),
    "node": (0.15, 0.15, 0.60, 0.10),
    "relapse": (0.20, 0.10, 0.10, 0.60),
}
CONTIGS = ("chr1", "chr2")
READ_LENGTH, MEAN_INSERT, MAX_INSERT = 150, 350, 600
SPACING = 20_000  # between loci, so that each needs a look-up of its own in the index
QUALITIES, QUALITY_SHARES = np.array([11, 25, 37]), (0.03, 0.07, 0.90)
DUPLICATES, BADLY_MAPPED = 0.05, 0.02
BASES = np.frombuffer(b"ACGT", np.uint8)


class Snv(NamedTuple):
    position: int
    ref: str
    alt: str
    subclone: int  # where it arose: 1 for a germline SNV
    copy: int


class Locus(NamedTuple):
    contig: str
    start: int  # of `sequence`, 0-based
    sequence: NDArray[np.uint8]  # positions in BASES
    snvs: list[Snv]


@dataclass
class Patient:
    "Loci with two somatic SNVs, with a somatic and a germline one, or with a lone one."

    n_pairs: int
    n_with_germline: int
    n_lone: int
    seed: int
    tree: Sequence[int] = TREE
    flank: int = MAX_INSERT  # how far from a locus's centre there are reads

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(self.seed)
        kinds = ["pair"] * self.n_pairs + ["germline"] * self.n_with_germline
        kinds = self.rng.permutation(kinds + ["lone"] * self.n_lone)
        per_contig = -(-len(kinds) // len(CONTIGS))
        self.length = (per_contig + 1) * SPACING
        self.loci = [
            self._locus(kind, CONTIGS[n // per_contig], (n % per_contig + 1) * SPACING)
            for n, kind in enumerate(kinds)
        ]

    def _locus(self, kind: str, contig: str, centre: int) -> Locus:
        rng, start = self.rng, centre - self.flank
        sequence = rng.integers(4, size=2 * self.flank, dtype=np.uint8)
        first, second = rng.choice(np.arange(2, len(self.tree) + 1), 2, replace=False)
        origins = {"pair": [first, second], "germline": [first, 1], "lone": [first]}[kind]
        half = int(rng.integers(5, 125))
        snvs = []
        for origin, at in zip(
            rng.permutation(origins), (centre - half, centre + half), strict=False
        ):
            ref = sequence[at - 1 - start]
            alt = (ref + rng.integers(1, 4)) % 4
            snvs.append(Snv(at, "ACGT"[ref], "ACGT"[alt], int(origin), int(rng.integers(2))))
        return Locus(contig, start, sequence, snvs)

    def _chromosomes(self, locus: Locus) -> NDArray[np.uint8]:
        "Subclones x 2 copies x bases. Parents come before their children in the tree."
        copies = np.tile(locus.sequence, (len(self.tree), 2, 1))
        for subclone, parent in enumerate(self.tree, start=1):
            copies[subclone - 1] = copies[max(parent - 1, 0)]
            for snv in locus.snvs:
                if snv.subclone == subclone:
                    offset = snv.position - 1 - locus.start
                    copies[subclone - 1, snv.copy, offset] = "ACGT".index(snv.alt)
        return copies

    def _sam_lines(self, locus: Locus, shares: Sequence[float], depth: float) -> Iterator[str]:
        rng, size = self.rng, len(locus.sequence)
        n = rng.poisson(depth * (size - MEAN_INSERT) / (2 * READ_LENGTH))
        inserts = rng.normal(MEAN_INSERT, 70, n).clip(READ_LENGTH, MAX_INSERT).astype(int)
        left = rng.integers(size - inserts + 1)
        starts = np.stack([left, left + inserts - READ_LENGTH], axis=1)
        cell, copy = rng.choice(len(shares), (n, 1, 1), p=shares), rng.integers(2, size=(n, 1, 1))
        bases = self._chromosomes(locus)[cell, copy, starts[..., None] + np.arange(READ_LENGTH)]
        qualities = rng.choice(QUALITIES, bases.shape, p=QUALITY_SHARES)
        wrong = rng.random(bases.shape) < 10 ** (-qualities / 10)
        bases[wrong] = (bases[wrong] + rng.integers(1, 4, wrong.sum())) % 4
        letters, scores = BASES[bases], (qualities + 33).astype(np.uint8)
        duplicate, mapped_badly = rng.random(n) < DUPLICATES, rng.random(n) < BADLY_MAPPED
        for read in np.argsort(starts, axis=None, kind="stable").tolist():
            pair, mate = divmod(read, 2)
            here, there = starts[pair, [mate, 1 - mate]] + locus.start + 1
            yield (
                f"{locus.contig}.{locus.start}.{pair}\t{(99, 147)[mate] + 1024 * duplicate[pair]}\t"
                f"{locus.contig}\t{here}\t{3 if mapped_badly[pair] else 60}\t{READ_LENGTH}M\t=\t"
                f"{there}\t{inserts[pair] * (1, -1)[mate]}\t"
                f"{letters[pair, mate].tobytes().decode()}\t{scores[pair, mate].tobytes().decode()}"
            )

    def write_bam(self, path: Path, shares: Sequence[float], depth: float) -> Path:
        "One sample, named after the file, with these shares of the subclones."
        header = {
            "HD": {"VN": "1.6", "SO": "coordinate"},
            "SQ": [{"SN": contig, "LN": self.length} for contig in CONTIGS],
            "RG": [{"ID": "1", "SM": path.stem}],
            "CO": [f"simulated reads (seed {self.seed})"],
        }
        with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
            for locus in self.loci:
                for line in self._sam_lines(locus, shares, depth):
                    bam.write(pysam.AlignedSegment.fromstring(line, bam.header))
        pysam.index(str(path))
        return path

    def write_fasta(self, path: Path) -> Path:
        "The reference genome, which is N away from the loci."
        genome = {contig: np.full(self.length, ord("N"), np.uint8) for contig in CONTIGS}
        for contig, start, sequence, _ in self.loci:
            genome[contig][start : start + len(sequence)] = BASES[sequence]
        path.write_text(
            "".join(f">{c}\n{bases.tobytes().decode()}\n" for c, bases in genome.items())
        )
        pysam.faidx(str(path))
        return path

    @staticmethod
    def write_cram(bam: Path, fasta: Path, *options: str) -> Path:
        "An indexed CRAM copy of `bam`, beside it."
        cram, form = bam.with_suffix(".cram"), ",".join(["cram", *options])
        pysam.view(
            "-O", form, "-T", str(fasta.absolute()), "-o", str(cram), str(bam), catch_stdout=False
        )
        pysam.index(str(cram))
        return cram

    def write_vcf(self, path: Path, germline: bool = False) -> Path:
        "The somatic SNVs, or the germline ones."
        lines = ["##fileformat=VCFv4.2", f"##source=simulated (seed {self.seed})"]
        lines += [f"##contig=<ID={contig},length={self.length}>" for contig in CONTIGS]
        lines.append("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")
        lines += [
            f"{locus.contig}\t{snv.position}\t.\t{snv.ref}\t{snv.alt}\t.\tPASS\t."
            for locus in self.loci
            for snv in locus.snvs
            if (snv.subclone == 1) == germline
        ]
        path.write_text("\n".join(lines) + "\n")
        return path

    def write(self, folder: Path, depth: float) -> None:
        "The tumour samples of `PROPORTIONS`, a normal at a third of their depth, and the calls."
        folder.mkdir(parents=True, exist_ok=True)
        for sample, shares in PROPORTIONS.items():
            self.write_bam(folder / f"{sample}.bam", shares, depth)
        self.write_bam(folder / "normal.bam", [1], depth / 3)
        self.write_vcf(folder / "simulated_somatic.vcf")
        self.write_vcf(folder / "simulated_germline.vcf", germline=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.folder.exists() and any(arguments.folder.iterdir()):
        parser.error(f"{arguments.folder} is not empty")
    Patient(n_pairs=5, n_with_germline=15, n_lone=35, seed=arguments.seed).write(
        arguments.folder, 120
    )
    print(f"Simulated a tumour with the tree {TREE} and these proportions of subclones 1 to 4:")
    for sample, shares in PROPORTIONS.items():
        print(f"  {sample:8}", *(f"{share:.2f}" for share in shares))


if __name__ == "__main__":
    main()
