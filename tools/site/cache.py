"""Running each notebook of the book only when something that it depends on has changed."""

import ast
import functools
import hashlib
import json
import re
import sys
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbformat import NotebookNode

import course_lib

from ..notebooks import execute

LIBRARY = Path(course_lib.__file__).parent


@functools.cache
def _imported(code: str, package: str = "") -> set[str]:
    """The parts of course_lib that ``code`` imports. "*" stands for all of them."""
    try:
        tree = ast.parse(code)
    except SyntaxError:  # IPython's own syntax, which might import anything
        return {"*"}
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += ["course_lib.*" for a in node.names if re.match(r"course_lib\b", a.name)]
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(filter(None, [above, node.module]))
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("course_lib.")}


def library_files(cells: Iterable[str]) -> list[Path]:
    """The files of every subject that the cells import, and of those that these import."""
    every = [p for p in LIBRARY.rglob("*") if p.is_file() and "__pycache__" not in p.parts]
    wanted = {part for code in cells for part in _imported(code)}
    found = [LIBRARY / "__init__.py"]
    seen: set[str] = set()
    while wanted - seen:
        seen.add(part := min(wanted - seen))
        files = [p for p in every if p.relative_to(LIBRARY).parts[0] in (part, f"{part}.py")]
        if not files:
            return sorted(every)
        found += files
        for path in (p for p in files if p.suffix == ".py"):
            package = ".".join(path.parent.relative_to(LIBRARY.parent).parts)
            wanted |= _imported(path.read_text(encoding="utf-8"), package)
    return sorted(found)


@functools.cache
def _environment() -> list[str]:
    """Python's version, and that of everything installed."""
    # Importing setuptools puts its own copies of some packages on the path.
    installed = distributions(path=[place for place in sys.path if not place.endswith("_vendor")])
    return [sys.version, *sorted({f"{each.name} {each.version}" for each in installed})]


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def fingerprint(notebook: NotebookNode, folder: Path) -> str:
    """A digest of the code, the library that it uses, the files beside it and the packages."""
    cells = code_cells(notebook)
    code = [(cell.source, cell.metadata.get("tags", [])) for cell in cells]
    digest = hashlib.sha256(json.dumps([code, _environment()]).encode())
    beside = [p for p in folder.iterdir() if p.is_file() and not p.name.startswith(".")]
    beside = sorted(p for p in beside if p.suffix not in (".md", ".ipynb", ".bib"))
    for path in [*library_files(cell.source for cell in cells), *beside]:
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def fill_outputs(notebook: NotebookNode, folder: Path, store: Path) -> bool:
    """Give ``notebook`` current outputs, from ``store`` if it has them. True if it had to run."""
    if not (cells := code_cells(notebook)):
        return False
    key = fingerprint(notebook, folder)
    try:
        kept = json.loads(store.read_bytes())
    except (OSError, ValueError):
        kept = {}
    if kept.get("fingerprint") == key:
        for cell, outputs in zip(cells, kept["outputs"], strict=True):
            cell.outputs = nbformat.from_dict(outputs)
        notebook.metadata["language_info"] = kept["language"]
        return False
    keep_outputs(execute(notebook, folder), key, store)
    return True


def keep_outputs(notebook: NotebookNode, key: str, store: Path) -> None:
    """Store what ``notebook`` put out, under the fingerprint that it had before it ran."""
    kept = {"fingerprint": key, "language": notebook.metadata["language_info"]}
    kept["outputs"] = [cell.outputs for cell in code_cells(notebook)]
    store.parent.mkdir(parents=True, exist_ok=True)
    store.write_text(json.dumps(kept), encoding="utf-8")
