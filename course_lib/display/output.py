"""Still figures and listings."""

import base64
import inspect
import os
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.axes import Axes

from .. import _checks as check
from . import pictures
from .style import arrange_all

# The layout travels with the figure, since a notebook has none of the book's style sheets.
ROW = "display:flex;flex-wrap:wrap;justify-content:center;align-items:flex-start"
PANEL = "position:relative;flex:1 1 44%;min-width:min(100%,290px);max-width:430px"
# Three panels stand in one row or in one column, so that none is left alone under two.
THIRD = "position:relative;flex:1 1 calc((660px - 100%) * 999);max-width:430px"
BACKDROP = "display:block;width:100%;height:auto;margin:0;filter:none;border-radius:0"
OVERLAY = "position:absolute;inset:0;width:100%;height:100%"


def form() -> str:
    """Where the output goes: a notebook ("live"), the book ("static"), "both", or a "check"."""
    chosen = os.environ.get("COURSE_SLIDERS") or "live"
    return check.choice("COURSE_SLIDERS", chosen, ("live", "static", "both", "check"))


def check_figure(panels: Sequence[Axes], alt: str) -> None:
    """Refuse a figure that has no panels or no description."""
    if not panels or not all(isinstance(axes, Axes) for axes in panels):
        raise TypeError("Pass the axes from panels() one by one, as in show(left, right, alt=...).")
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError("alt must describe the figure, for readers who cannot see it.")


def as_html(
    panels: Sequence[Axes], backdrops: Sequence[str], moving: Sequence[str], alt: str
) -> str:
    """Panels for a web page or a widget: each a fixed image, under an inline SVG of what moves."""
    parts, style = [], THIRD if len(panels) == 3 else PANEL
    for axes, backdrop, layers in zip(panels, backdrops, moving, strict=True):
        data = base64.b64encode(pictures.svg(axes, backdrop).encode()).decode()
        width, height = axes.figure.bbox.size
        parts.append(
            f'<div class="course-panel" aria-hidden="true" style="{style}">'
            f'<img alt="" width="{width:.0f}" height="{height:.0f}" style="{BACKDROP}" '
            f'src="data:image/svg+xml;base64,{data}">{pictures.svg(axes, layers, OVERLAY)}</div>'
        )
    label = f'role="img" aria-label="{escape(alt)}"'
    return f'<div class="course-panels" {label} style="{ROW}">{"".join(parts)}</div>'


def as_notebook(panels: Sequence[Axes], text: str, alt: str, note: str = "") -> tuple[dict, dict]:
    """Panels for a notebook: the data and metadata of one output, with ``note`` under them."""
    picture, width = pictures.png(panels, note)
    encoded = base64.b64encode(picture).decode()
    # nbconvert drops the description of a plain image, but keeps that of an <img>.
    described = escape(f"{alt} {note}".strip())
    tag = f'<img alt="{described}" width="{width}" src="data:image/png;base64,{encoded}">'
    data = {"image/png": encoded, "text/html": tag, "text/plain": text}
    return data, {"image/png": {"width": width, "alt": alt}}


def show(*panels: Axes, alt: str) -> None:
    """Display finished panels as one figure, described by ``alt``."""
    check_figure(panels, alt)
    arrange_all(panels)
    if form() in ("static", "both"):
        page = as_html(
            panels, [pictures.backdrop(axes) for axes in panels], [""] * len(panels), alt
        )
        display({"text/html": f'<div class="course-figure">{page}</div>'}, raw=True)
    if form() != "static":
        data, metadata = as_notebook(panels, alt, alt)
        display(data, metadata=metadata, raw=True)


def listing(*functions: Any) -> None:
    """Display the source of library functions, exactly as it runs."""
    sources = [textwrap.dedent(inspect.getsource(function)) for function in functions]
    blocks = [f"```python\n{source}```" for source in sources]  # a printed page may break between
    display({"text/markdown": "\n\n".join(blocks)}, raw=True)
