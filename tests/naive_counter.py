"""Random awkward reads, and a pair counter too simple to be wrong. It uses none of treeclone."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations

READ_TYPES = ("00", "01", "10", "11", "-0", "-1", "0-", "1-")


@dataclass
class Read:
    name: str
    start: int
    cigar: str
    sequence: str
    qualities: str = "*"
    flag: int = 0
    mapping_quality: int = 60
    contig: str = "chr1"
    mate_start: int = 0

    def line(self):
        mate = ("=", self.mate_start) if self.mate_start else ("*", 0)
        fields = (self.name, self.flag, self.contig, self.start, self.mapping_quality, self.cigar)
        return "\t".join(map(str, (*fields, *mate, 0, self.sequence, self.qualities)))


def random_read(rng, name, contig, start, length, molecule):
    """A read of `molecule` (position -> base, A elsewhere), with every kind of CIGAR operation."""
    operations = [(rng.randint(1, 5), kind) for kind in "HS" if rng.random() < 0.2]
    while length > 0:
        operations.append((rng.randint(1, 60), rng.choice("MMMM=X")))
        length -= operations[-1][0]
        if length > 0 and rng.random() < 0.4:
            kind = rng.choice("IIDDNP")
            operations.append(
                (rng.choice([5, 30, 3000]) if kind == "N" else rng.randint(1, 9), kind)
            )
    operations += [(rng.randint(1, 5), kind) for kind in "SH" if rng.random() < 0.2]
    sequence, position = [], start
    for size, kind in operations:
        if kind in "M=X":
            sequence += [molecule.get(position + step, "A") for step in range(size)]
        elif kind in "IS":
            sequence += rng.choices("ACGT", k=size)
        position += size * (kind in "M=XDN")
    sequence = [rng.choice("ACGTN") if rng.random() < 0.05 else base for base in sequence]
    qualities = "".join(
        chr(33 + q) for q in rng.choices([2, 19, 20, 40], [1, 1, 2, 12], k=len(sequence))
    )
    return Read(
        name,
        start,
        "".join(f"{size}{kind}" for size, kind in operations),
        "".join(sequence),
        qualities if rng.random() < 0.95 else "*",
        rng.choice([0] * 20 + [16] * 10 + [4, 256, 512, 1024, 2048]),
        rng.choice([60] * 10 + [0, 29, 30]),
        contig,
    )


def random_reads(rng, sites, n_fragments, read_length):
    """Single and paired reads around `sites`, a dict of (contig, position) -> (ref, alt)."""
    reads = []
    for number in range(n_fragments):
        contig, near = rng.choice(list(sites))
        molecule = {at: rng.choice(bases) for (on, at), bases in sites.items() if on == contig}
        starts = [max(1, near - rng.randint(0, 2 * read_length))]
        if rng.random() < 0.7:
            starts.append(starts[0] + rng.randint(0, rng.choice([read_length, 300, 6000])))
        mates = [random_read(rng, f"r{number}", contig, at, read_length, molecule) for at in starts]
        if len(mates) == 2:
            for read, flag, mate_start in zip(mates, (65, 129), reversed(starts), strict=True):
                read.flag, read.mate_start = read.flag | flag, mate_start
        reads += mates
    return reads


def bases_by_fragment(reads, min_mapping_quality=30, min_base_quality=20):
    """For each read name: (contig, position) -> the set of good bases seen there."""
    fragments = defaultdict(lambda: defaultdict(set))
    for read in reads:
        if read.flag & (4 | 256 | 512 | 1024 | 2048) or read.mapping_quality < min_mapping_quality:
            continue
        steps = "".join(kind * int(size) for size, kind in re.findall(r"(\d+)(\D)", read.cigar))
        qualities = "~" * len(read.sequence) if read.qualities == "*" else read.qualities
        letters, position = zip(read.sequence, qualities, strict=True), read.start
        for step in steps:
            if step in "M=XIS":
                base, quality = next(letters)
            if step in "M=X" and base != "N" and ord(quality) - 33 >= min_base_quality:
                fragments[read.name][read.contig, position].add(base)
            position += step in "M=XDN"
    return list(fragments.values())


def count_row(fragments, row, sites):
    """The eight counts of one or two sites, and how many fragments fit none of them."""
    types = Counter()
    for fragment in fragments:
        letters = ""
        for site in row:
            ref, alt = sites[site]
            letters += {"": "-", ref: "0", alt: "1"}.get("".join(fragment.get(site, "")), "?")
        types[letters.ljust(2, "-")] += 1
    return [types[name] for name in READ_TYPES], sum(n for t, n in types.items() if "?" in t)


def expected_table(samples, sites):
    """Row name -> counts by sample, and the fragments left out, with every site somatic."""

    def support(pair):
        return sum(sum(count_row(fragments, pair, sites)[0][:4]) for fragments in samples)

    pairs = [(a, b) for a, b in combinations(sorted(sites), 2) if a[0] == b[0]]
    ranked = sorted((-support(pair), pair[1][1] - pair[0][1], pair) for pair in pairs)
    rows = []
    for negative_support, _, pair in ranked:
        if negative_support and not any(site in row for site in pair for row in rows):
            rows.append(pair)
    rows += [(site,) for site in sites if not any(site in row for row in rows)]
    table, n_left_out = {}, 0
    for row in rows:
        counts, left_out = zip(*(count_row(f, row, sites) for f in samples), strict=True)
        n_left_out += sum(left_out)
        if any(map(any, counts)):
            table[f"{row[0][0]}:{'-'.join(str(at) for _, at in row)}"] = list(counts)
    return table, n_left_out
