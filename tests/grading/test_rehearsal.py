"""A student's rehearsal reports what the grader would lose, with nothing of the grader's."""

import os
import re
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from course_checks import rehearse
from course_checks.handin import rehearsal
from course_checks.handin.cells import is_solution
from grading.release import SOURCES, student_version

LIGHT_INSTALL = """
import runpy, sys
sys.modules.update(dict.fromkeys(["grading", "nbgrader", "jupytext", "nbconvert", "nh3"]))
runpy.run_module("course_checks", run_name="__main__")
"""


@pytest.fixture
def real_checks(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def solved():
    sheet = student_version(SOURCES / "01_matrix.ipynb")
    source = nbformat.read(SOURCES / "01_matrix.ipynb", 4)
    for cell, model in zip(sheet.cells, source.cells, strict=False):
        if is_solution(cell):
            code = re.sub(r".*### (BEGIN|END) SOLUTION\n?", "", model.source)
            cell.source = code if cell.cell_type == "code" else "My answer."
    return sheet


def test_the_command_names_what_would_be_lost(room, real_checks):
    sheet = solved()
    room.cell(sheet, "corrections").source = "def corrections(A, G):\n    return eigh(A)"
    room.cell(sheet, "turning").source += "\nfrom scipy.linalg import eigh"  # too late
    room.cell(sheet, "identity_shift").source = "YOUR ANSWER HERE"
    room.cell(sheet, "small_gap_code").source = "import mine"
    folder = room.hand_in("home", sheet, "mine.ipynb").parent
    room.hand_in("home", b"", "mine.py")  # beside it, but not named
    command = [sys.executable, "-c", LIGHT_INSTALL, "mine.ipynb"]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert (done.returncode, done.stderr) == (1, "")
    for line in [
        "1.1 The price of a shift: 0 of 4, blank",
        "Checks: 8 of 11 points.",
        "- corrections_check failed: the function raised NameError: name 'eigh' is not defined",
        "- small_gap_code raised ModuleNotFoundError: No module named 'mine'",
        "As it stands, 7 points would be lost.",
    ]:
        assert line in done.stdout.splitlines()


def test_the_cell_that_the_sheet_gives_runs_in_a_notebook(room, real_checks):
    sheet = solved()
    (cell,) = re.findall(r"```python\n(.*?)```", sheet.cells[-1].source, re.DOTALL)
    sheet.cells.append(new_code_cell(cell + "print('left in the sheet')"))
    folder = room.hand_in("home", sheet, "01_matrix.ipynb").parent
    notebook = new_notebook(cells=[new_code_cell(cell)])
    NotebookClient(notebook, kernel_name="python3").execute(cwd=str(folder))
    said = "".join(output.text for output in notebook.cells[0].outputs)
    assert said.endswith("Nothing would be lost. It is ready to hand in.\n")
    assert said.count("Checks: 11 of 11 points.") == 1


def test_a_twin_without_jupytext_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupytext", None)
    assert rehearsal.main([str(SOURCES.parent / "01_matrix.md")]) == 2
    assert "pip install jupytext" in capsys.readouterr().err


def test_a_rehearsal_left_in_a_sheet_does_nothing_when_graded(monkeypatch, capsys):
    monkeypatch.setenv("COURSE_GRADING", "1")
    rehearse("absent.ipynb")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.ipynb", "There is no absent.ipynb"),
        ("01_matrix.ipynb", "01_matrix.ipynb is a web page"),
        ("mine.ipynb", "mine.ipynb is a web page"),
    ],
)
def test_the_wrong_file_is_named(tmp_path, capsys, name, cause):
    for present in ("01_matrix.ipynb", "mine.ipynb"):
        (tmp_path / present).write_text("<html>")
    assert rehearsal.main([str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err
