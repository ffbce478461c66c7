"""Keep what a marker needs of a cell's output: text, tables and pictures, up to a size."""

import base64
import re
from typing import Any

from nbformat import NotebookNode, from_dict

from .markup import PICTURE, from_html, inert, without_img_tags

MAX_CHARACTERS = 20_000
MAX_PICTURE_BYTES = 10_000_000

_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]+")
_INLINE = re.compile(r"data:image/[\w+]+;base64,[A-Za-z0-9+/=]+")
_WIDGET = "application/vnd.jupyter.widget-view+json"


class Outputs:
    """The outputs of one cell. HTML is rewritten as Markdown, since a browser would run it."""

    def __init__(self) -> None:
        self.received = 0
        self.error = ""  # one that a widget caught and showed, so that the cell seemed to succeed
        self._pieces: list[_Piece] = []
        self._characters = self._picture_bytes = 0
        self._widgets: list[str] = []  # the output widgets that are capturing, innermost last
        self._stale: set[str] = set()  # areas to clear when their next output comes

    def add(self, message: dict[str, Any]) -> None:
        """Take in one of the kernel's messages."""
        kind, content = message["msg_type"], message["content"]
        area = self._widgets[-1] if self._widgets else ""
        if kind == "comm_msg":
            self._follow_widget(content)
        elif kind == "error":
            self.error = f"{content['ename']}: {content['evalue']}"
        elif kind == "clear_output":
            self._stale.add(area)
            if not content.get("wait"):
                self._clear(area)
        elif kind == "stream":
            text = str(content["text"])
            self.received += len(text)
            self._clear(area)
            self._keep(_Piece("stdout" if content["name"] == "stdout" else "stderr", text), area)
        elif kind in ("display_data", "execute_result", "update_display_data"):
            data = {key: str(value) for key, value in content["data"].items()}
            self.received += sum(map(len, data.values()))
            self._clear(area)
            piece = _best(data)
            piece.handle = str((content.get("transient") or {}).get("display_id", ""))
            if kind == "update_display_data":
                self._retain([old for old in self._pieces if old.handle != piece.handle])
            self._keep(piece, area)

    @property
    def kept(self) -> list[NotebookNode]:
        """The outputs, as a notebook stores them."""
        outputs: list[NotebookNode] = []
        for piece in self._pieces:
            text = piece.text.encode(errors="replace").decode()
            if "/" in piece.kind:
                shown = {"output_type": "display_data", "data": {piece.kind: text}, "metadata": {}}
                outputs.append(from_dict(shown))
            elif outputs and outputs[-1].get("name") == piece.kind:
                outputs[-1].text += text
            else:
                outputs.append(NotebookNode(output_type="stream", name=piece.kind, text=text))
        return outputs

    @property
    def lost(self) -> list[str]:
        """What the cell showed that the marker will not see."""
        return list(dict.fromkeys(piece.lost for piece in self._pieces if piece.lost))

    def _follow_widget(self, content: dict[str, Any]) -> None:
        """An output widget clears only what was printed inside it."""
        state = content["data"].get("state") if isinstance(content["data"], dict) else None
        if isinstance(state, dict) and "msg_id" in state:
            self._widgets = [widget for widget in self._widgets if widget != content["comm_id"]]
            self._widgets += [content["comm_id"]] if state["msg_id"] else []

    def _clear(self, area: str) -> None:
        if area in self._stale:
            self._stale.remove(area)
            self._retain([piece for piece in self._pieces if area and piece.area != area])

    def _retain(self, pieces: list["_Piece"]) -> None:
        self._pieces = pieces
        self._characters = sum(piece.characters for piece in pieces)
        self._picture_bytes = sum(len(piece.text) - piece.characters for piece in pieces)

    def _keep(self, piece: "_Piece", area: str) -> None:
        if self._picture_bytes + len(piece.text) - piece.characters > MAX_PICTURE_BYTES:
            piece = _left_out(f"pictures beyond the first {MAX_PICTURE_BYTES // 10**6} MB")
        room = MAX_CHARACTERS - self._characters
        if piece.characters and room < 0:
            return
        if piece.characters > max(room, 0):
            text = piece.text[:room] + "\n[further output left out]\n"
            piece = _Piece("stdout", text, f"text beyond the first {MAX_CHARACTERS:,} characters")
        piece.area = area
        self._pieces.append(piece)
        self._characters += piece.characters
        self._picture_bytes += len(piece.text) - piece.characters


class _Piece:
    """One output. Its kind is a stream's name or a media type."""

    def __init__(self, kind: str, text: str, lost: str = "") -> None:
        self.kind, self.text, self.lost = kind, text, lost
        self.area = self.handle = ""
        picture = kind.startswith("image/") or kind == "text/html"
        self.characters = 0 if picture else len(_INLINE.sub("", text))


def _best(data: dict[str, str]) -> _Piece:
    """The richest of an output's forms that is safe to show."""
    for kind in ("image/png", "image/jpeg"):
        if _BASE64.fullmatch(data.get(kind, "")):
            return _Piece(kind, data[kind])
    if "image/svg+xml" in data:  # inside an <img>, a drawing can run no script and load nothing
        drawing = base64.b64encode(data["image/svg+xml"].encode(errors="replace")).decode()
        return _Piece("text/html", f'<img alt="Figure" src="data:image/svg+xml;base64,{drawing}">')
    markdown = (
        without_img_tags(data.get("text/markdown", ""))
        or from_html(data.get("text/html", ""))
        or data.get("text/latex", "")
    )
    if markdown:
        lost = ""
        if not all(address.startswith("data:") for address in PICTURE.findall(markdown)):
            lost = "a linked picture"
        elif "text/markdown" not in data and "<script" in data.get("text/html", "").lower():
            lost = "whatever its script would add"
        return _Piece("text/markdown", inert(markdown), lost)
    if _WIDGET in data:
        widget = data.get("text/plain", "")
        if re.search(r"\b(HTML|HTMLMath|Image|Canvas|FigureWidget)\(", widget):
            return _left_out("the contents of a widget")
        return _Piece("stdout", "[a widget, left at its starting values]\n")
    if others := sorted(set(data) - {"text/plain", "application/json"}):
        return _left_out(f"output of the type {others[0][:60]}")
    return _Piece("stdout", data.get("text/plain", "") + "\n")


def _left_out(what: str) -> _Piece:
    return _Piece("stdout", f"[left out: {what}]\n", what)
