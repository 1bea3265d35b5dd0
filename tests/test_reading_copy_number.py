"""Masking by columns, by segments and by chromosome."""

import numpy as np
import pytest
from count_files import as_pyclone, as_vcf, write, write_vcf

import treeclone as tc
from treeclone.readers.loci import loci_in_names
from treeclone.readers.masking import ALL_MASKED, NORMAL_NOT_TWO, NOT_TWO, SEX_CHROMOSOME

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PYCLONE = "mutation_id sample_id ref_counts alt_counts major_cn minor_cn normal_cn"
READS = np.full((2, 4, 2), 5)


def test_a_mutation_is_masked_only_in_the_samples_without_two_copies(tmp_path):
    copies = {
        "a": ["1 1 2", "2 1 2"],
        "b": ["2 0 2", "1 1 2"],
        "c": ["2 0 1", "3 NA 2"],
        "d": ["NA NA 2", "1 1 2"],
    }
    rows = [f"{m} {s} 9 1 {n}" for m in copies for s, n in zip("AB", copies[m], strict=True)]
    data = tc.read_counts(write(tmp_path / "a.tsv", [PYCLONE, *rows]))
    assert data.pairs == ["a", "b", "d"] and data.depth.tolist() == [[10, 10, 10], [0, 10, 10]]
    assert np.argwhere(data.loh).tolist() == [[0, 1]]
    assert data.dropped == {NOT_TWO: 2, NORMAL_NOT_TWO: 1, ALL_MASKED: 1}
    assert all(f"{reason}: {n}" in repr(data) for reason, n in data.dropped.items())


def test_most_or_all_of_the_data_masked(tmp_path):
    rows = ["a A 9 1 2 1 2", "b A 9 1 1 0 2", "c A 9 1 1 1 2"]
    with pytest.warns(UserWarning, match="MOST OF THE DATA WAS MASKED.*1 of 3 entries"):
        tc.read_counts(write(tmp_path / "a.tsv", [PYCLONE, *rows]))
    with pytest.raises(ValueError, match="nothing is left to fit.*not 2: 2"):
        tc.read_counts(write(tmp_path / "a.tsv", [PYCLONE, *rows[:2]]))


def test_var_read_prob(tmp_path):
    header = "id name var_reads total_reads var_read_prob"
    rows = ["s0 X_5000 1,1 9,9 0.499", "s1 g 1,1 9,9 0.5,0.33", "s2 g 1,1 9,9 1.0"]
    data = tc.read_counts(write(tmp_path / "a.ssm", [header, *rows]))
    assert data.depth.tolist() == [[9, 9], [9, 0]]


@pytest.mark.parametrize(
    "header, cells",
    [
        ("chr startpos endpos nMajor nMinor", "{major} {minor}"),
        ("chrom start end tcn.em lcn.em", "{total} {minor}"),
        ("chromosome start.pos end.pos CNt A B", "{total} {major} {minor}"),
        ("chromosome start end log2 cn cn1 cn2", "0.1 {total} {major} {minor}"),
        ("chr startpos endpos nMaj1_A nMin1_A nMaj2_A nMin2_A", "{major} {minor} NA NA"),
        ("chromosome start end copyNumber minorAlleleCopyNumber", "{total}.08 {minor}.03"),
        ("Chromosome Start_Position.bp. End_Position.bp. Copy_Number MinorCN", "{total} {minor}"),
    ],
)
def test_segments_as_callers_write_them(tmp_path, header, cells):
    rows = [
        f"1 {start} {end} " + cells.format(total=major + minor, major=major, minor=minor)
        for start, end, major, minor in [(1, 1000, 1, 1), (1000, 1001, 2, 1), (1002, 1002, 2, 0)]
    ]
    segments = write(tmp_path / "cn", [header, *rows])
    data = tc.read_counts(as_vcf(tmp_path, "AB", READS), segments=segments)
    assert data.pairs == ["chr1:1000", "chr1:1002", "chr1:1003"]
    assert data.loh.tolist() == [[False, True, False]] * 2
    assert "two copies assumed for 2 entries outside the segments" in data.description


def test_whose_segments(tmp_path):
    counts = as_pyclone(tmp_path, "AB", READS)
    one, two = (
        write(tmp_path / f"{n}", ["chr start end cn", f"1 {n} {n} 3"]) for n in (1000, 1001)
    )
    expected = [[0, 10, 10, 10], [10, 0, 10, 10]]
    assert tc.read_counts(counts, segments={"B": two, "A": one}).depth.tolist() == expected
    with pytest.warns(UserWarning, match="taken in order: 1000 for A, 1001 for B"):
        assert tc.read_counts(counts, segments=[one, two]).depth.tolist() == expected
    named = write(tmp_path / "cn", ["sample chr start end cn", "B 1 1001 1001 3", "C 1 1 9999 3"])
    with pytest.warns(UserWarning, match="no segments for A"):
        assert tc.read_counts(counts, segments=named).depth.tolist() == [[10] * 4, expected[1]]


@pytest.mark.parametrize(
    "rows, said",
    [
        (["ID chrom loc.start loc.end seg.mean", "A 1 1 9 0.3"], "no absolute copy number"),
        (["1 1 9 2"], "need a header with chrom, start, end"),
        (["chr start end cn", "1 9 1 2"], "line 2.*before the segment's start"),
        (["sample chr start end cn", "C 1 1 9 2"], r"for the samples \['C'\].*same names"),
    ],
)
def test_segments_that_cannot_be_used(tmp_path, rows, said):
    with pytest.raises(ValueError, match=said):
        tc.read_counts(as_vcf(tmp_path, "AB", READS), segments=write(tmp_path / "cn", rows))


def test_segments_that_meet_no_mutation(tmp_path):
    segments = write(tmp_path / "cn", ["chr start end cn", "NC_000001.11 1 9999 3"])
    with pytest.warns(UserWarning, match="masked nothing"):
        tc.read_counts(as_vcf(tmp_path, "AB", READS), segments=segments)
    with pytest.raises(ValueError, match="need each mutation's position.*'TP53'"):
        tc.read_counts(write(tmp_path / "a", [PYCLONE, "TP53 A 9 1 1 1 2"]), segments=segments)


@pytest.mark.parametrize(
    "sex, segment, kept",
    [
        (None, None, []),
        ("female", None, ["chrX:10"]),
        ("male", None, []),
        (None, "X 1 99 2", ["chrX:10"]),
        (None, "23 1 99 2", ["chrX:10"]),
        ("female", "X 1 99 1", []),
        ("male", "X 1 99 2", []),
    ],
)
def test_sex_chromosomes(tmp_path, sex, segment, kept):
    records = [f"chr{chrom} 10 . C T . PASS . AD 9,1" for chrom in "123XYM"]
    segments = write(tmp_path / "cn", ["chr start end cn", segment]) if segment else None
    data = tc.read_counts(write_vcf(tmp_path / "a", "TUMOR", records), sex=sex, segments=segments)
    assert data.pairs[3:] == kept and data.dropped[ALL_MASKED] == 3 - len(kept)


def test_a_maf_may_call_x_23(tmp_path):
    rows = ["chr pos ref alt t_ref_count t_alt_count", "1 10 C T 9 1", "23 10 C T 9 1"]
    data = tc.read_counts(write(tmp_path / "a", rows))
    assert data.pairs == ["1:10"] and data.dropped[SEX_CHROMOSOME] == 1


@pytest.mark.parametrize(
    "name, locus",
    [
        ("chr2:100-142", ["chr2", 100, 142]),
        ("scaffold_12:500", ["scaffold_12", 500, 500]),
        ("chr1_KI270706v1_random:5", ["chr1_KI270706v1_random", 5, 5]),
        ("P7:1:1564:C", ["1", 1564, 1564]),
        ("TP53_chr17:7579312", ["chr17", 7579312, 7579312]),
        ("P_12_3:4567:C:T", ["3", 4567, 4567]),
        ("P_1_17_7579312_C_T", ["17", 7579312, 7579312]),
        ("snv_1_2", ["", 0, 0]),
    ],
)
def test_positions_in_names(name, locus):
    assert loci_in_names([name]).values.tolist() == [locus]
