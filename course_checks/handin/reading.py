"""Read a notebook as a student handed it in, trusting nothing about the file."""

import codecs
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode

from .cells import FORMAT
from .markup import without_img_tags

MAX_BYTES = 50_000_000
MAX_CELLS = 1000
MAX_CHARACTERS = 1_000_000

_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]*")
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/webp")
_INLINE_PICTURE = re.compile(r";base64,[A-Za-z0-9+/=]+")
_CELLS = re.compile(r'"cells"\s*:\s*\[\s*')
_COMMA = re.compile(r"\s*,\s*")


class Unreadable(Exception):
    """The file cannot be graded. The message completes a sentence that begins with its name."""


@dataclass
class Document:
    """What a file holds. Each cell's `metadata.label` is the grade id that it claims, if any."""

    cells: list[NotebookNode]
    sheet: str = ""
    fingerprint: str = ""
    cut_off: bool = False
    notes: list[str] = field(default_factory=list)


def read(path: Path) -> Document:
    """The typed content of a notebook or of its Markdown twin, without outputs."""
    notes: list[str] = []
    text = _decode(contents(path), notes)
    raw = _twin(text) if path.suffix.lower() == ".md" else _json(text)
    cells = raw.get("cells")
    if not isinstance(cells, list):
        raise Unreadable("is not a Jupyter notebook of format 4")
    if len(cells) > MAX_CELLS:
        raise Unreadable(f"has {len(cells)} cells, over the limit of {MAX_CELLS}")
    course = _mapping(_mapping(raw, "metadata"), "course")
    if isinstance(course.get("format"), int) and course["format"] > FORMAT:
        raise Unreadable(
            f"has sheet format {course['format']}, and this grader reads up to {FORMAT}: "
            "update the course"
        )
    document = Document(
        cells=[_cell(cell) for cell in cells if isinstance(cell, dict)],
        sheet=_text(course.get("sheet")),
        fingerprint=_text(course.get("fingerprint")),
        cut_off=raw.get("cut_off") is True,
        notes=notes,
    )
    if sum(len(_INLINE_PICTURE.sub("", cell.source)) for cell in document.cells) > MAX_CHARACTERS:
        raise Unreadable(f"has over {MAX_CHARACTERS:,} characters of text and code")
    if document.cut_off:
        notes.append(f"the file is cut off or damaged; its first {len(cells)} cells were graded")
    return document


def contents(path: Path) -> bytes:
    """The bytes of an ordinary file that is not too large."""
    if path.is_symlink() or not path.is_file():
        raise Unreadable("is a link or a special file, and was not opened")
    try:
        if path.stat().st_size > MAX_BYTES:
            remedy = ": clear its outputs" if path.suffix.lower() == ".ipynb" else ""
            raise Unreadable(f"is over the limit of {MAX_BYTES // 10**6} MB{remedy}")
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"could not be opened ({error.strerror})") from error


def _decode(data: bytes, notes: list[str]) -> str:
    if data.startswith((b"PK\x03\x04", b"%PDF", b"\x1f\x8b")):
        raise Unreadable("is an archive or a PDF, not a notebook")
    decoder = codecs.getincrementaldecoder(json.detect_encoding(data))
    try:
        text = decoder().decode(data)  # tolerates a file that ends inside a character
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        notes.append("the file is not UTF-8 and was read as Windows-1252; accents may be wrong")
    if not text.strip():
        raise Unreadable("is empty")
    return text


def _twin(text: str) -> dict[str, Any]:
    try:
        import jupytext  # which a student who hands in the notebook itself may not have
    except ImportError:
        raise Unreadable("can be read only with Jupytext: pip install jupytext") from None
    try:
        return jupytext.reads(_text(text), fmt="md:myst")
    except Exception as error:  # jupytext passes on whatever its Markdown and YAML parsers raise
        raise Unreadable(f"is not a valid Markdown notebook ({type(error).__name__})") from error


def _json(text: str) -> dict[str, Any]:
    decoder = json.JSONDecoder(strict=False)
    try:
        raw = decoder.decode(text)
        return raw if isinstance(raw, dict) else {}
    except (ValueError, RecursionError):
        pass
    if text.lstrip().startswith("<"):
        raise Unreadable("is a web page, not a notebook")
    cells = []
    separator = _CELLS.search(text)
    while separator:
        try:
            cell, end = decoder.raw_decode(text, separator.end())
        except (ValueError, RecursionError):
            break
        cells.append(cell)
        separator = _COMMA.match(text, end)
    if not cells:
        raise Unreadable("is cut off or is not a notebook: no whole cell could be read")
    return {"cells": cells, "cut_off": True}


def _cell(raw: dict[str, Any]) -> NotebookNode:
    label = _mapping(_mapping(raw, "metadata"), "nbgrader").get("grade_id")
    kind = "code" if raw.get("cell_type") == "code" else "markdown"
    source = _text(raw.get("source"))
    if kind == "markdown":
        source = _with_pictures(without_img_tags(source), _mapping(raw, "attachments"))
    return nbformat.from_dict(
        {"cell_type": kind, "source": source, "metadata": {"label": _text(label)}}
    )


def _with_pictures(markdown: str, attachments: dict[str, Any]) -> str:
    """Write each pasted picture into the text once."""
    for name in sorted(attachments, key=len, reverse=True):
        for kind, data in _mapping(attachments, name).items():
            if kind in _PICTURES and _BASE64.fullmatch(_text(data)):
                address = f"data:{kind};base64,{''.join(_text(data).split())}"
                for spelling in {name, quote(_text(name)), name.replace(" ", "%20")}:
                    markdown = markdown.replace(f"attachment:{spelling}", address, 1)
    return markdown


def _mapping(parent: dict[str, Any], key: str) -> dict[str, Any]:
    value = parent.get(key)
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str:
    """A notebook's string or list of lines, as valid Unicode with Unix line ends."""
    parts = value if isinstance(value, list) else [value]
    text = "".join(part for part in parts if isinstance(part, str))
    return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").encode(errors="replace").decode()
