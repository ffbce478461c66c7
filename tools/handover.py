"""A pytest plug-in that hands nbval's run of each chapter to the book's build.

The chapter shows every figure in both forms. nbval compares the notebook's form with what is
stored, and the page's form goes into the build's cache, so the chapter need not run again.
"""

import copy
import os
from collections.abc import Generator
from typing import Any

import nbformat
import pytest

from .notebooks import without_kernel
from .site import cache

FINGERPRINT = pytest.StashKey[str]()
PASSED = pytest.StashKey[list[Any]]()  # the outputs of each cell that has passed so far


def _is_chapter_cell(item: Any) -> bool:
    return item.path.suffix == ".ipynb" and item.path.parent == item.config.rootpath / "book"


def for_the_page(outputs: list[Any]) -> list[Any]:
    """A cell's outputs, without the notebook's form of a figure, which follows the page's."""
    pages = [
        output.get("data", {}).get("text/html", "").startswith('<div class="course-figure')
        for output in outputs
    ]
    return [output for output, twin in zip(outputs, [False, *pages], strict=False) if not twin]


def pytest_runtest_setup(item: Any) -> None:
    """Start a chapter's kernel with both forms asked for."""
    if _is_chapter_cell(item) and item.cell_num == 0:
        os.environ["COURSE_SLIDERS"] = "both"
        item.parent.stash[FINGERPRINT] = cache.fingerprint(item.parent.nb, item.path.parent)
        item.parent.stash[PASSED] = []


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: Any) -> Generator[None, None, None]:
    """Keep a chapter's outputs once all its cells have passed, in their order."""
    yield  # raises if the cell fails
    passed = item.parent.stash.get(PASSED, None)
    if passed is None or item.cell_num != len(passed):
        return
    passed.append(for_the_page(item.test_outputs))
    if len(passed) == len(cache.code_cells(item.parent.nb)):
        notebook = copy.deepcopy(item.parent.nb)
        for cell, outputs in zip(cache.code_cells(notebook), passed, strict=True):
            cell.outputs = nbformat.from_dict(outputs)
        store = item.config.rootpath / "_build" / "outputs" / "book" / f"{item.path.stem}.json"
        cache.keep_outputs(without_kernel(notebook), item.parent.stash[FINGERPRINT], store)
