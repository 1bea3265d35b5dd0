"""Helpers for tests that run the command as a real process."""

import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def started(*arguments):
    """The running command, which does not outlive the block."""
    command = [sys.executable, "-m", "treeclone", *map(str, arguments)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, encoding="utf-8") as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process=None, patience=600):
    deadline = time.monotonic() + patience
    while not condition():
        assert process is None or process.poll() is None, f"it ended early: {process.communicate()}"
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def tables(folder):
    """The contents of a fit's tables and Newick file."""
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.suffix in (".tsv", ".nwk")}
