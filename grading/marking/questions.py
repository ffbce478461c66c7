"""A written question's guide and the class's answers, read from the gradebook and marked in it."""

import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import (
    BaseCell,
    Comment,
    Grade,
    Gradebook,
    SubmittedAssignment,
    SubmittedNotebook,
)

from course_checks.handin.cells import found_out, grade_id, is_grade, is_solution, is_written, title
from grading import roster
from grading.gradebook import graded

_MARKER = re.compile(r"^[ \t]*### (?:BEGIN|END) SOLUTION\n?", re.MULTILINE)
_GUIDE = "**Marking guide.**"


@dataclass(frozen=True)
class Question:
    """What the marker keeps in view."""

    sheet: str
    name: str
    title: str
    points: float
    statement: list[NotebookNode]
    model: list[NotebookNode]  # an experiment's code and its output, then the worked solution
    guide: str


@dataclass(frozen=True)
class Answer:
    """One student's answer, with all the work that may belong to it."""

    entry: roster.Entry
    notes: list[str]
    grade: Grade
    comment: str
    cells: list[NotebookNode]  # from the question to the next one
    elsewhere: list[NotebookNode]  # files, and cells that could answer any question
    typed: bool

    @property
    def is_brief(self) -> bool:
        """Whether the answer's cell says little more than "see my photograph"."""
        return sum(len(cell.source) for cell in self.cells if is_written(cell)) < 200


def questions(root: Path, sheet: str) -> list[Question]:
    """The written questions of a sheet, from the source that it was graded against."""
    source = nbformat.read(root / "source" / sheet / f"{sheet}.ipynb", as_version=4)
    found = []
    above: list[NotebookNode] = []
    for cell in source.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            above = []
            cell = nbformat.from_dict({**cell, "source": cell.source.partition("\n")[2]})
        cell.source = _MARKER.sub("", cell.source)
        above.append(cell)
        if is_written(cell):
            name, points = grade_id(cell), cell.metadata.nbgrader.points
            cell.source, _, guide = cell.source.partition(_GUIDE)
            statement = [part for part in above if not is_solution(part)]
            model = list(filter(is_solution, above))
            found.append(
                Question(sheet, name, title(source, name), points, statement, model, guide)
            )
        if is_grade(cell):
            above = []
    return found


def grades(book: Gradebook, question: Question) -> dict[str, Grade]:
    """Every student's mark for a question, by their key."""
    return _by_student(book, Grade, question)


def answers(root: Path, book: Gradebook, question: Question) -> list[Answer]:
    """The answers of everybody whose sheet was graded in the last run."""
    marks, comments = grades(book, question), _by_student(book, Comment, question)
    found = []
    for entry in roster.load(root):
        if entry.sheet != question.sheet or entry.key not in marks:
            continue
        notebook = graded(root, entry.key, entry.sheet)
        cells = notebook.cells if notebook else []
        near, elsewhere = [], []
        for cell in cells:
            facts = found_out(cell)
            if facts.get("exercise") == question.name:
                near += [cell] if facts.get("typed") else []
            elif facts.get("loose") or "file" in facts:
                elsewhere.append(cell)
        comment = comments[entry.key].manual_comment or ""
        notes = _bearing_on(question, entry.notes, cells)
        typed = any(map(is_written, near))
        found.append(Answer(entry, notes, marks[entry.key], comment, near, elsewhere, typed))
    return found


def outdated_overrides(book: Gradebook, sheet: str) -> list[Grade]:
    """The checks whose score a marker set, for code that has changed since."""
    flagged = (
        book.db.query(Grade)
        .join(SubmittedNotebook, SubmittedNotebook.id == Grade.notebook_id)
        .join(SubmittedAssignment, SubmittedAssignment.id == SubmittedNotebook.assignment_id)
        .filter(SubmittedAssignment.assignment_id == book.find_assignment(sheet).id)
        .filter(Grade.needs_manual_grade, Grade.manual_score.is_not(None))
    )
    return [grade for grade in flagged if grade.cell_type == "code"]


def mark(book: Gradebook, grade: Grade, score: float | None, comment: str) -> None:
    """Save a mark as Formgrader does. With no score, the answer goes back to how it was graded."""
    if score is not None and not 0 <= score <= grade.max_score:
        raise ValueError(f"The mark must be from 0 to {grade.max_score:g}.")
    grade.manual_score = score
    grade.needs_manual_grade = score is None and grade.auto_score is None
    (note,) = (row for row in grade.notebook.comments if row.name == grade.name)
    note.manual_comment = comment.strip() or None
    book.db.commit()


def state(grade: Grade) -> str:
    """Where an answer stands, in the words that the page shows."""
    if grade.manual_score is not None:
        return "changed since it was marked" if grade.needs_manual_grade else "marked"
    return "to mark" if grade.auto_score is None else "blank, so 0"


def is_waiting(grade: Grade) -> bool:
    """Whether the answer counts as unmarked in totals.csv."""
    return state(grade) in ("to mark", "changed since it was marked")


def _bearing_on(question: Question, notes: list[str], cells: list[NotebookNode]) -> list[str]:
    """The notes, without those that are about other exercises only."""
    here = {grade_id(c): found_out(c).get("exercise") == question.name for c in cells}
    named = (
        [here[word] for word in re.findall(r"[\w./-]+", note) if word in here] for note in notes
    )
    return [note for note, ours in zip(notes, named, strict=True) if any(ours) or not ours]


def _by_student(book: Gradebook, kind: type[Grade | Comment], question: Question) -> dict:
    rows = (
        book.db.query(SubmittedAssignment.student_id, kind)
        .join(SubmittedNotebook, SubmittedNotebook.assignment_id == SubmittedAssignment.id)
        .join(kind, kind.notebook_id == SubmittedNotebook.id)
        .join(BaseCell, BaseCell.id == kind.cell_id)
        .filter(SubmittedAssignment.assignment_id == book.find_assignment(question.sheet).id)
        .filter(BaseCell.name == question.name)
    )
    return dict(map(tuple, rows))
