"""The wheel, built from the sdist, runs the example in a new environment outside the checkout."""

import os
import shutil
import socket
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def succeed(*command, cwd):
    done = run(*command, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def package_files(root):
    paths = (path for path in (root / "treeclone").rglob("*") if path.is_file())
    return {
        path.relative_to(root).as_posix()
        for path in paths
        if "__pycache__" not in path.parts and path.name != "_modidx.py"
    }


@pytest.mark.network
def test_the_wheel_runs_the_example_with_core_requirements_only(tmp_path):
    # A copy, because a leftover egg-info folder would hide files missing from the manifest.
    leftovers = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "dist", "*venv")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)
    succeed(sys.executable, "-m", "build", "--outdir", tmp_path, source, cwd=tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert not package_files(ROOT) - set(archive.namelist())

    venv.create(tmp_path / "environment", with_pip=True)
    programs = tmp_path / "environment" / ("Scripts" if os.name == "nt" else "bin")
    succeed(programs / "python", "-m", "pip", "install", "--no-compile", wheel, cwd=tmp_path)
    printed = succeed(programs / "treeclone", "fit", "--example", "-o", "out", cwd=tmp_path)
    assert "simulated" in printed.lower()
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"trees.tsv", "mutations.tsv", "fit.treeclone", "report.html"} <= written

    # Commands that need an extra say which, before they touch the network.
    (tmp_path / "tumour.bam").touch()
    header = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO\n1 9 . A C . PASS .\n"
    (tmp_path / "calls.vcf").write_text(header.replace(" ", "\t"))
    with socket.create_server(("127.0.0.1", 0)) as unused:
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        for extra, arguments in {
            "bam": ["count", "--vcf", "calls.vcf", "--bam", "tumour.bam", "-o", "counts.tsv"],
            "dask": ["fit-many", "counts.tsv", "--scheduler", address, "-o", "cohort"],
        }.items():
            done = run(programs / "treeclone", *arguments, cwd=tmp_path)
            assert done.returncode == 1
            assert f"'{extra}' extra" in done.stderr and "Traceback" not in done.stderr
