"""What a kernel shows is kept in a form that runs nothing, or else is named as lost."""

import base64

import pytest

from course_checks.handin import outputs
from course_checks.handin.outputs import Outputs

WIDGET = "application/vnd.jupyter.widget-view+json"


def after(*messages):
    result = Outputs()
    for kind, content in messages:
        result.add({"msg_type": kind, "content": content})
    return result


def printed(text):
    return "stream", {"name": "stdout", "text": text}


def shown(data, kind="display_data", **more):
    return kind, {"data": data, **more}


def capturing(request):
    return "comm_msg", {"comm_id": "out", "data": {"state": {"msg_id": request}}}


def cleared(wait):
    return "clear_output", {"wait": wait}


@pytest.mark.parametrize(
    ("data", "kept"),
    [
        ({"image/png": "AAAA", "text/html": "<img src=a>"}, {"image/png": "AAAA"}),
        ({"text/latex": "$x$", "text/plain": "<Math>"}, {"text/markdown": "$x$"}),
        ({"text/markdown": "*a* <script>"}, {"text/markdown": "*a* < script>"}),
        (
            {"text/html": "<table><tr><th>ε<th>a|b<tr><td>&lt;u><style>td {}</style>"},
            {"text/markdown": "| ε | a\\|b |\n| --- | --- |\n| < u> |  |"},
        ),
    ],
    ids=["picture", "formula", "Markdown", "HTML table"],
)
def test_rich_output_is_kept(data, kept):
    result = after(shown(data))
    assert ([output.data for output in result.kept], result.lost) == ([kept], [])


def test_a_drawing_is_kept_only_inside_an_img():
    drawing = "<svg onload='f()'/>"
    (output,) = after(shown({"image/svg+xml": drawing})).kept
    address = f"data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"
    assert output.data == {"text/html": f'<img alt="Figure" src="{address}">'}


@pytest.mark.parametrize(
    ("data", "lost"),
    [
        ({"application/vnd.plotly.v1+json": "{}"}, "plotly"),
        ({"text/html": "<script>draw()</script>"}, "text/html"),
        ({"text/html": "<p>My result: <SCRIPT>write(42)</script>"}, "its script"),
        ({"text/html": "<p>Look: <iframe src=a.pdf>"}, "a linked picture"),
        ({WIDGET: "{}", "text/plain": "VBox(children=(HTML(value='"}, "a widget"),
        ({"image/png": "A" * 200}, "pictures beyond"),
        ({"text/plain": "A" * 30_000}, "text beyond"),
    ],
)
def test_what_cannot_be_kept_is_named(data, lost, monkeypatch):
    monkeypatch.setattr(outputs, "MAX_PICTURE_BYTES", 100)
    (what,) = after(shown(data)).lost
    assert lost in what


def test_the_text_beside_a_script_is_kept_and_the_script_is_not():
    (output,) = after(shown({"text/html": "<p>My result: <script>write(42)</script>"})).kept
    assert output.data == {"text/markdown": "My result:"}


FIRST, SECOND = (
    shown({"text/plain": text}, kind, transient={"display_id": "a"})
    for text, kind in [("1", "display_data"), ("2", "update_display_data")]
)


@pytest.mark.parametrize(
    ("messages", "text"),
    [
        ([printed("a"), cleared(False), printed("b")], "b"),
        ([printed("a"), cleared(True), printed("b"), cleared(True)], "b"),
        (
            [
                printed("a"),
                capturing("1"),
                printed("b"),
                cleared(True),
                printed("c"),
                capturing(""),
            ],
            "ac",
        ),
        ([printed("a"), FIRST, SECOND], "a2\n"),
    ],
    ids=["at once", "at the next output", "inside a widget", "updated"],
)
def test_clearing_removes_what_the_student_saw_go(messages, text):
    assert [output.text for output in after(*messages).kept] == [text]
