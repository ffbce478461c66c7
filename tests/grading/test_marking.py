"""From a platform's zip, through the marking view in a real browser, back to its gradebook."""

import json
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from nbgrader.api import Gradebook
from playwright.sync_api import expect

from grading.__main__ import main
from grading.gradebook import database_url
from grading.marking.__main__ import main as mark
from tools.browser import MISSING, chromium, executable

EXPORT = "Student,ID,Section,Sheet 1 (5)\n    Points Possible,,,9\nA,1,S,{}\nB,2,S,{}\nC,3,S,{}\n"
MARKUP = r"<script>document.title = 'run'</script> <b><details> $\def\frac#1#2{\text{no}}$"
PATIENCE = 120_000  # milliseconds


def grade(room):
    arguments = ["--sources", str(room.sources), "--gradebook", str(room.root / "export.csv")]
    assert main([str(room.root / "sheet%201.zip"), *arguments]) == 0
    return (room.root / "sheet%201" / "upload-grades.csv").read_text()


@pytest.fixture(scope="module")
def site_of_marks(shared_room):
    if executable() is None:
        pytest.skip(MISSING)
    room = shared_room
    hand_ins = {
        "a_1_91_01_sample.ipynb": room.worked(proof=MARKUP),
        "b_LATE_2_92_01_sample.ipynb": room.worked("return 0", proof="YOUR ANSWER HERE"),
        "b_LATE_2_93_scan.pdf": room.picture("PDF", "red", "blue"),
        "b_LATE_2_94_notes.svg": b"<svg onload='alert(1)'/>",
        "c_3_95_01_sample.ipynb": room.worked(proof=r"At least $\frac{0}{1}$."),
    }
    (room.root / "sheet%201.zip").write_bytes(room.zipped(hand_ins))
    (room.root / "export.csv").write_text(EXPORT.format("", "", ""))
    unmarked = grade(room)

    runtime = room.root / "runtime"
    command = [sys.executable, "-m", "grading.marking", str(room.root / "sheet%201.zip")]
    command += ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    environment = os.environ | {"JUPYTER_RUNTIME_DIR": str(runtime), "PYTHONPATH": ""}
    with subprocess.Popen(command, env=environment, cwd=Path(__file__).parents[2]) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not list(runtime.glob("jpserver-*.html")):  # written after the .json
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            info = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
            with chromium() as browser:
                yield SimpleNamespace(room=room, unmarked=unmarked, browser=browser, **info)
        finally:
            server.kill()


@pytest.fixture
def page(site_of_marks):
    context = site_of_marks.browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    context.route(
        lambda url: not url.startswith(site_of_marks.url),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.goto(f"{site_of_marks.url}?token={site_of_marks.token}")
    page.get_by_role("link", name="A proof").click()
    page.wait_for_selector("body[data-ready]")
    yield page
    context.close()
    assert faults == []


def test_no_total_is_uploaded_before_its_answers_are_marked(site_of_marks):
    assert site_of_marks.unmarked == EXPORT.format("", "", "")


def test_every_answer_is_shown_as_text_beside_the_guide(page):
    first, second, third = page.locator("article").all()
    assert page.title() == "Marking A proof"
    assert "document.title = 'run'" in first.inner_text()
    assert third.locator("svg [data-mml-node=mfrac]").count() == 1  # despite the first's macro
    assert third.locator("b").count() == 0
    assert "LATE" in second.locator(".notes").inner_text()
    for picture in second.locator("img").all():
        picture.scroll_into_view_if_needed()
        expect(picture).to_have_js_property("naturalWidth", 1800, timeout=PATIENCE)
    assert second.locator("img").count() == 2
    third.scroll_into_view_if_needed()
    expect(page.locator(".guide")).to_contain_text("Four.")
    expect(page.locator(".guide")).to_be_in_viewport(ratio=1)
    with page.expect_download() as download:
        second.get_by_role("link", name="Download notes.svg").click()
    assert Path(download.value.path()).read_bytes().startswith(b"<svg")


def test_nothing_is_read_or_marked_without_the_login(page, site_of_marks):
    stranger = site_of_marks.browser.new_context().request
    address = site_of_marks.url + page.locator("article").first.get_attribute("data-address")[1:]
    assert stranger.get(page.url, max_redirects=0).status == 302
    for client in (stranger, page.request):  # the second has the cookie, but not the page's token
        assert client.put(address, data={"score": 4, "comment": ""}).status == 403


def test_marks_typed_for_the_class_reach_formgrader_and_the_upload(page, site_of_marks):
    def shows(selector, text):
        expect(page.locator(selector)).to_have_text(text, timeout=PATIENCE)

    page.keyboard.type("9\n")
    shows(".failed .state", "Not saved. The mark must be from 0 to 4.")
    page.keyboard.press("Backspace")
    page.keyboard.type("1\n3,5")
    page.keyboard.press("Tab")
    page.keyboard.type("And <zero>?\n")
    shows("#left", "1 of 3 left to mark")
    menu = page.get_by_label("Reuse a comment").last
    menu.focus()
    menu.select_option("And <zero>?")
    page.wait_for_function("() => answers[2].dataset.saved.includes('zero')")
    page.reload()
    shows(".state", ["marked", "marked", "to mark"])
    assert page.get_by_label("Comment for c (3)").input_value() == "And <zero>?"

    whole = page.get_by_role("link", name="Whole notebook").nth(1).get_attribute("href")
    page.goto(site_of_marks.url + whole[1:])
    expect(page.locator("input#proof")).to_have_value("3.5", timeout=PATIENCE)
    expect(page.locator(".alert-warning")).to_contain_text("The cell below is blank")

    room = site_of_marks.room
    assert grade(room) == EXPORT.format("6", "6.5", "")
    report = (room.root / "sheet%201" / "upload-report.txt").read_text(encoding="utf-8")
    assert "with a note to read in grades.csv (1):\n  b (2)" in report
    with zipfile.ZipFile(room.root / "sheet%201" / "upload-feedback.zip") as archive:
        assert archive.namelist() == ["a_1_91_feedback.html", "b_LATE_2_94_feedback.html"]
        assert b"And &lt;zero&gt;?" in archive.read("b_LATE_2_94_feedback.html")


def test_an_overridden_check_of_changed_code_is_listed_until_it_is_resolved(page, site_of_marks):
    with Gradebook(database_url(site_of_marks.room.root / "sheet%201" / "gradebook")) as book:
        overridden = book.find_grade("double_check", "01_sample", "01_sample", "canvas-2")
        overridden.manual_score, overridden.needs_manual_grade = 1, True
        book.db.commit()
    page.goto(f"{site_of_marks.url}marking")
    page.get_by_role("link", name="b (2): double_check").click()
    with page.expect_response(lambda response: response.request.method == "PUT"):
        page.locator("button:visible", has_text="Resolve").click()
    page.goto(f"{site_of_marks.url}marking")
    expect(page.get_by_role("link", name="A proof")).to_be_visible()
    expect(page.get_by_role("link", name="double_check")).to_have_count(0)


def test_marking_before_grading_says_so(tmp_path, capsys):
    assert mark([str(tmp_path)]) == 1
    assert "Run `make grade` first" in capsys.readouterr().err
