"""Small SAM, BAM, CRAM and VCF files for tests. The genome is all A; a variant is C unless said."""

from itertools import count

import pysam
from naive_counter import Read

LENGTH = 50_000
_numbers = count()


def write_sam(path, reads, contigs=("chr1",), length=LENGTH, extra=()):
    header = [f"@SQ\tSN:{contig}\tLN:{length}" for contig in contigs]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([*extra, *header, *(read.line() for read in reads)]) + "\n")
    return path


def write_bam(path, reads, contigs=("chr1",), *, index=True, **header):
    if index:
        reads = sorted(reads, key=lambda read: (contigs.index(read.contig), read.start))
    text = write_sam(path.with_suffix(".txt"), reads, contigs, **header)
    with (
        pysam.AlignmentFile(text) as source,
        pysam.AlignmentFile(path, "wb", template=source) as out,
    ):
        for read in source:
            out.write(read)
    text.unlink()
    if index:
        pysam.index(str(path))
    return path


def write_fasta(path, contig="chr1", base="A"):
    path.write_text(f">{contig}\n{base * LENGTH}\n")
    return path


def write_cram(path, reads, named_in_header=None, **header_lines):
    """A CRAM file whose reference is gone once it is written."""
    fasta = write_fasta(path.with_suffix(".fa"))
    bam = write_bam(path.with_suffix(".bam"), reads, **header_lines)
    with (
        pysam.AlignmentFile(bam) as source,
        pysam.AlignmentFile(path, "wc", template=source, reference_filename=str(fasta)) as out,
    ):
        for read in source:
            out.write(read)
    if named_in_header:
        with pysam.AlignmentFile(path) as written:
            header = str(written.header).replace(str(fasta), named_in_header)
        path.with_suffix(".txt").write_text(header)
        pysam.reheader("--no-PG", "-i", str(path.with_suffix(".txt")), str(path))
    for other in path.parent.glob(f"{path.stem}.*"):
        if other != path:
            other.unlink()
    return path


def write_vcf(path, records, contig="chr1", header=()):
    """Each record is a position, or a line from POS or CHROM to INFO with spaces for tabs."""
    lines = ["##fileformat=VCFv4.2", *header, "#CHROM POS ID REF ALT QUAL FILTER INFO"]
    for record in records:
        line = f"{record} . A C . PASS ." if isinstance(record, int) else record
        lines.append(line if line.count(" ") == 7 else f"{contig} {line}")
    path.write_text("\n".join(lines).replace(" ", "\t") + "\n")
    return path


def molecules(n, bases, contig="chr1", **fields):
    """`n` reads that run from the first to the last of `bases`, a dict of position -> base."""
    start, end = min(bases), max(bases)
    sequence = "".join(bases.get(position, "A") for position in range(start, end + 1))
    fields = {"qualities": "I" * len(sequence), "contig": contig, **fields}
    return [
        Read(f"m{next(_numbers)}", start, f"{len(sequence)}M", sequence, **fields) for _ in range(n)
    ]
