import io
import json
import sys

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from PIL import Image

from course_lib.display import (
    Log,
    Steps,
    canvas,
    live,
    output,
    panels,
    pictures,
    show,
    slider,
    static,
)
from course_lib.display.scene import Scene

STEPS = Steps("k", [1, 2, 3], start=2, marks=[3])


def scene(draw=None, scale=STEPS, alt="A line."):
    ax = panels(1)
    ax.set(xlim=(0, 1), ylim=(0, 4))

    def line(k):
        ax.plot([0, 1], [0, k], label="line")
        return {"slope": k, scale.label: "text"}

    return Scene([ax], {"k": scale}, (lambda k: draw(ax, k)) if draw else line, alt)


def test_log_stops_hold_the_marks():
    scale = Log("ε", 1e-5, 10, start=0.04, marks=[0.001, 1])
    assert len(scale.values) == 25 and (np.diff(scale.values) > 0).all()
    assert [scale.texts[i] for i in [0, 1, scale.start]] == ["10⁻⁵", "1.8×10⁻⁵", "0.04"]
    assert [scale.values[i] for i in scale.marks] == [0.001, 1]


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: Log("ε", 0, 1, start=1), "low"),
        (lambda: Log("ε", 0.1, 1, start=2), "must lie"),
        (lambda: Log("ε", 0.1, 1, start=1, stops=5), "stops"),
        (lambda: Log("ε", 1e-9, 1, start=1, marks=[0.9]), "same stop"),
        (lambda: Steps("k", [1, 2], start=3), "among the stops"),
        (lambda: show(panels(1), alt=""), "alt"),
        (lambda: show(panels(2), alt="Two."), "one by one"),
        (lambda: slider(panels(1), alt="One.", k=(1, 3)), "scale"),
        (lambda: slider(panels(1), alt="One.", **dict.fromkeys("abcdefg", STEPS)), "2,187 frames"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_frames_leave_nothing_behind():
    made = scene()
    first, other, again = made.frame([0]), made.frame([2]), made.frame([0])
    assert first == again != other and not made.panels[0].lines


def test_axes_must_hold_still():
    with pytest.raises(ValueError, match="changed an axis"):
        scene(lambda ax, k: ax.set_ylim(0, k) and None).frame([0])


def test_the_widget_redraws():
    row, figure = live.widget(scene()).children
    handle, jump = row.children
    before = BeautifulSoup(figure.value, "html.parser").svg
    jump.click()
    assert handle.label == "3" and "slope: 3" in figure.value
    assert BeautifulSoup(figure.value, "html.parser").svg != before


@pytest.mark.parametrize("form", ["check", "static", "both"])
def test_a_function_that_raises_at_one_stop_fails_its_cell(monkeypatch, form):
    monkeypatch.setenv("COURSE_SLIDERS", form)
    with pytest.raises(ZeroDivisionError, match="sliders stood at {'k': 3}"):
        slider(panels(1), k=STEPS, alt="Nothing.")(lambda k: {"inverse": 1 / (k - 3)})


def test_later_cells_do_not_disturb_a_slider(monkeypatch):
    shown = []
    monkeypatch.setattr(live, "show_live", shown.append)
    notebook = {"slider": slider, "ax": panels(1), "STEPS": STEPS, "gain": 10}
    cell = (
        "def f(k): return gain * k\n@slider(ax, k=STEPS, alt='f')\ndef draw(k): return {'f': f(k)}"
    )
    exec(cell + "\ngain = 0", notebook)
    assert shown[0].frame([2]).readout == ["f: 30"]


def test_an_authors_text_stays_text():
    text = '</script><em>"x" & y</em>'
    made = scene(scale=Steps(text, [1, 2], start=1), alt=text)
    page = BeautifulSoup(static.page(made), "html.parser")
    assert not page.find("em") and page.input["aria-label"] == page.find(role="img")["aria-label"]
    assert json.loads(page.script.string)["frames"][1]["readout"][1] == f"{text}: text"
    assert "<em>" not in live.widget(made).children[-1].value


def test_heavy_frames_are_refused(monkeypatch):
    monkeypatch.setattr(static, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="kB compressed"):
        static.page(scene())


def test_several_panels_get_their_letters_once():
    first, second = panels(2)
    first.set_title("Density")
    for _ in range(2):
        show(first, second, alt="Two.")
    assert [first.get_title("left"), second.get_title("left")] == ["(a) Density", "(b) "]
    show(first, alt="One.")
    assert first.get_title("left") == "Density"


def test_three_panels_make_one_row():
    def size(count):
        return Image.open(io.BytesIO(pictures.png(panels(count))[0])).size

    assert size(3)[1] == size(2)[1] == size(4)[1] / 2


def test_a_drawing_keeps_its_proportions_and_fills_its_panel():
    ax = canvas(xlim=(0, 10), ylim=(0, 4))
    show(ax, alt="Nothing.")
    across, up = np.diff(ax.transData.transform([(0, 0), (10, 4)]), axis=0)[0]
    assert across / up == pytest.approx(2.5)
    assert across > 0.9 * ax.figure.bbox.width and up > 0.9 * ax.figure.bbox.height


def test_the_play_button_waits_and_then_moves_the_slider():
    row, figure = live.widget(scene(scale=Steps("k", [1, 2, 3], start=2, play=True))).children
    handle, player = row.children
    assert not player.playing and handle.label == "2"
    player.value = 2
    assert "slope: 3" in figure.value


def test_nbconvert_keeps_the_description():
    data, metadata = output.as_notebook([panels(1)], "text", 'A "line" & <b>.')
    shown = nbformat.v4.new_output("display_data", data, metadata=metadata)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=[shown])])
    page = BeautifulSoup(HTMLExporter().from_notebook_node(notebook)[0], "html.parser")
    assert [image["alt"] for image in page.select("img")] == ['A "line" & <b>.']


def test_a_still_picture_says_how_to_wake_it_and_colab_gets_none(monkeypatch):
    shown = []
    monkeypatch.setattr(live, "display", lambda thing, **_: shown.append(thing))
    live.show_live(scene())
    assert "Run All Cells" in shown[0]["text/html"] and live.WIDGET_VIEW in shown[0]
    monkeypatch.setitem(sys.modules, "google.colab", sys)
    live.show_live(scene())
    assert "slope: 2" in shown[1].children[-1].value
