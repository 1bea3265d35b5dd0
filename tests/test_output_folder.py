"""Results are replaced all together or not at all, whatever stops the run and when."""

import itertools
import os
import subprocess
import sys

import pytest

from treeclone.cohort.folder import OutputFolder

NAMES = ["both", "old only", "new only"]
OLD = {"both": "old", "old only": "old", "notes": "the user's"}
NEW = {"both": "new", "new only": "new", "notes": "the user's"}

# Publishes NEW, but dies without any cleaning up at the given rename.
DYING_RUN = """
import os, sys
from treeclone.cohort.folder import OutputFolder

left, rename = int(sys.argv[2]), os.replace
def replace(*paths):
    global left
    rename(*paths)
    left -= 1
    if left == 0:
        os._exit(9)
os.replace = replace
with OutputFolder(sys.argv[1], ["both", "old only", "new only"]) as folder:
    with folder.publishing() as new:
        (new / "both").write_text("new")
        (new / "new only").write_text("new")
"""


def contents(folder):
    return {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)


def publish(path, **options):
    with OutputFolder(path, NAMES) as folder, folder.publishing(**options) as new:
        fill(new, {"both": "new", "new only": "new"})


def test_publishing_leaves_no_stale_result_and_spares_other_files(tmp_path):
    fill(tmp_path, OLD)
    publish(tmp_path)
    assert contents(tmp_path) == NEW


def test_old_results_can_be_kept(tmp_path):
    fill(tmp_path, OLD)
    publish(tmp_path, keep_old=True)
    publish(tmp_path, keep_old=True)
    assert contents(tmp_path / "superseded-1") == {"both": "old", "old only": "old"}
    assert contents(tmp_path / "superseded-2") == {"both": "new", "new only": "new"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, PermissionError])
@pytest.mark.parametrize("failing", range(5))
def test_an_error_at_any_rename_restores_the_old_results(tmp_path, monkeypatch, failing, error):
    fill(tmp_path, OLD)
    calls, rename = itertools.count(), os.replace

    def replace(*paths):
        if next(calls) == failing:
            raise error
        rename(*paths)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(error):
        publish(tmp_path)
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("renames", range(1, 6))
def test_after_a_kill_at_any_rename_the_next_run_restores_the_old_results(tmp_path, renames):
    fill(tmp_path, OLD)
    assert subprocess.call([sys.executable, "-c", DYING_RUN, tmp_path, str(renames)]) == 9
    with OutputFolder(tmp_path, NAMES):
        pass
    assert contents(tmp_path) == OLD


def test_a_second_run_is_refused_while_the_first_lasts(tmp_path):
    command = [sys.executable, "-c", DYING_RUN, tmp_path, "-1"]
    with OutputFolder(tmp_path, NAMES):
        refused = subprocess.run(command, capture_output=True, text=True)
    assert "another run of treeclone is writing" in refused.stderr
    assert subprocess.call(command) == 0


def test_a_run_that_writes_nothing_leaves_no_folder(tmp_path):
    with OutputFolder(tmp_path / "a" / "b", NAMES):
        pass
    assert contents(tmp_path) == {}
