"""The lessons fold their answers away in Markdown; this turns them into cells that a test runs."""

import re

import nbformat

FOLDED = re.compile(r"<details>.*?</details>", re.DOTALL)
CODE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def folded_answers(notebook):
    """The Python blocks inside `<details>` in the notebook's prose, in order, as code cells."""
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    folds = [fold for text in prose for fold in FOLDED.findall(text)]
    return [nbformat.v4.new_code_cell(code) for fold in folds for code in CODE.findall(fold)]
