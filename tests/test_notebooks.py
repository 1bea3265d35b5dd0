"""Every notebook runs from top to bottom in a fresh kernel, and is committed clean."""

import copy
import json
import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from answers import folded_answers
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbdev.clean import clean_nb

NBS = Path(__file__).resolve().parents[1] / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
NOT_RUN = re.compile(r"^#\s*\|\s*eval:\s*false", re.MULTILINE | re.IGNORECASE)

every_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: path.relative_to(NBS).with_suffix("").as_posix()
)


def execute(notebook, folder):
    cells = notebook.cells + folded_answers(notebook)
    notebook.cells = [cell for cell in cells if not NOT_RUN.search(cell.source)]
    client = NotebookClient(
        notebook, timeout=900, kernel_name="python3", resources={"metadata": {"path": str(folder)}}
    )
    # Shell commands in a cell should find this environment, even where it is not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    client.execute(env=os.environ | {"PATH": path})


@every_notebook
def test_notebook_runs(path):
    execute(nbformat.read(path, as_version=4), path.parent)


def test_a_wrong_folded_answer_fails_its_notebook(tmp_path):
    answer = "<details><summary>Answer</summary>\n\n```python\nassert total == 3\n```\n\n</details>"
    cells = [nbformat.v4.new_markdown_cell(answer), nbformat.v4.new_code_cell("total = 1 + 1")]
    with pytest.raises(CellExecutionError, match="AssertionError"):
        execute(nbformat.v4.new_notebook(cells=cells), tmp_path)


@pytest.mark.parametrize("path", sorted(NBS.glob("[0-9]*.ipynb")), ids=lambda path: path.stem)
def test_lesson_has_exercises_whose_answers_are_run(path):
    assert folded_answers(nbformat.read(path, as_version=4))


@every_notebook
def test_notebook_is_clean(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    cleaned = copy.deepcopy(notebook)
    clean_nb(cleaned)
    is_clean = cleaned == notebook
    assert is_clean, "run nbdev-clean"

    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output["output_type"] == "error"]
    is_lesson = path.parent == NBS
    assert is_lesson or not outputs, "only lessons keep outputs: nbdev-clean --clear-all --fname"
