"""The marking view's addresses. Jupyter's server supplies the login and the guard on forms."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.serverapp import ServerApp
from markupsafe import Markup
from nbgrader.api import Gradebook, MissingEntry
from sqlalchemy.exc import OperationalError
from tornado import web

from grading import mathjax, pages, roster
from grading.gradebook import database_url, graded
from grading.marking import questions
from grading.marking.questions import Question

_PICTURE = re.compile(r"data:(image/(?:png|jpeg|gif|webp));base64,([A-Za-z0-9+/=]+)")
_SCRIPT = Path(__file__).with_name("question.js").read_text(encoding="utf-8")


class Handler(JupyterHandler):
    """What the pages share. They may run our two scripts, and load only our pictures."""

    @property
    def content_security_policy(self) -> str:
        scripts = " ".join(map(pages.script_hash, (mathjax.script(), _SCRIPT)))
        return (
            f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; "
            "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
            "frame-ancestors 'self'"
        )

    @property
    def root(self) -> Path:
        return self.settings["marking_root"]

    def book(self) -> Gradebook:
        return Gradebook(database_url(self.root))

    def on_finish(self) -> None:
        """Formgrader keeps the marks that it has read, and would go on showing the old ones."""
        if (theirs := self.settings.get("nbgrader_gradebook")) is not None:
            theirs.db.expire_all()

    def entry(self, sheet: str, key: str) -> roster.Entry:
        for entry in roster.load(self.root):
            if (entry.sheet, entry.key) == (sheet, key):
                return entry
        raise web.HTTPError(404)

    def page(self, name: str, **values: Any) -> None:
        self.set_header("Cache-Control", "no-store")  # the Back button must not show old marks
        template = pages.environment().get_template(name)
        self.finish(template.render(base=self.base_url.rstrip("/"), **values))


class Overview(Handler):
    @web.authenticated
    def get(self) -> None:
        entries = roster.load(self.root)
        sheets: dict[str, list[tuple[Question, int, int]]] = {}
        overrides: dict[str, list[tuple[str, str, str]]] = {}
        with self.book() as book:
            for sheet in sorted({entry.sheet for entry in entries}):
                keys = {entry.key: entry.student for entry in entries if entry.sheet == sheet}
                overrides[sheet] = sorted(
                    (keys[grade.student.id], grade.name, grade.notebook_id)
                    for grade in questions.outdated_overrides(book, sheet)
                    if grade.student.id in keys
                )
                sheets[sheet] = []
                for question in questions.questions(self.root, sheet):
                    marks = [
                        g for key, g in questions.grades(book, question).items() if key in keys
                    ]
                    waiting = sum(map(questions.is_waiting, marks))
                    sheets[sheet].append((question, waiting, len(marks)))
        self.page("overview.html.j2", sheets=sheets, overrides=overrides)


class OneQuestion(Handler):
    @web.authenticated
    def get(self, sheet: str, name: str) -> None:
        known = sheet in {entry.sheet for entry in roster.load(self.root)}
        every = questions.questions(self.root, sheet) if known else []
        question = next((question for question in every if question.name == name), None)
        if question is None:
            raise web.HTTPError(404)

        def linked(html: str, key: str) -> Markup:
            """A class's scans would make one page of hundreds of megabytes: load each when seen."""
            folder = f"{self.base_url}marking/pictures/{quote(sheet)}/{quote(key)}"
            quoted = re.compile(f'src="{_PICTURE.pattern}"')
            return Markup(quoted.sub(lambda m: f'loading="lazy" src="{folder}/{_id(m[2])}"', html))

        with self.book() as book:
            self.page(
                "question.html.j2",
                question=question,
                following=every[every.index(question) + 1 :][:1],
                answers=questions.answers(self.root, book, question),
                state=questions.state,
                is_waiting=questions.is_waiting,
                linked=linked,
                token=self.xsrf_token.decode(),
                scripts=[Markup(mathjax.script()), Markup(_SCRIPT)],
            )


class Mark(Handler):
    @web.authenticated
    def put(self, grade_id: str) -> None:
        body = self.get_json_body() or {}
        try:
            score = None if body["score"] is None else float(body["score"])
            with self.book() as book:
                grade = book.find_grade_by_id(grade_id)
                questions.mark(book, grade, score, str(body["comment"]))
                reply = {"state": questions.state(grade), "waiting": questions.is_waiting(grade)}
        except MissingEntry:
            self.set_status(404)
            reply = {"error": "This answer is not in the gradebook. Reload the page."}
        except (ValueError, KeyError, TypeError, OperationalError) as error:
            self.set_status(400)
            reply = {"error": str(getattr(error, "orig", error))}
        self.finish(reply)


class Picture(Handler):
    @web.authenticated
    def get(self, sheet: str, key: str, wanted: str) -> None:
        notebook = graded(self.root, self.entry(sheet, key).key, sheet)
        for cell in notebook.cells if notebook else []:
            texts = [cell.source]
            for output in cell.get("outputs", []):
                for kind, data in output.get("data", {}).items():
                    texts.append(f"data:{kind};base64,{data}" if "image/" in kind else data)
            for kind, data in _PICTURE.findall("\n".join(texts)):
                if _id(data) == wanted:
                    self.set_header("Content-Type", kind)
                    self.finish(base64.b64decode(data + "=="))
                    return
        raise web.HTTPError(404)


class Download(Handler):
    @web.authenticated
    def get(self, sheet: str, key: str, stored: str) -> None:
        if stored not in self.entry(sheet, key).files.values():
            raise web.HTTPError(404)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_attachment_header(stored)
        self.finish(roster.file_path(self.root, key, stored).read_bytes())


def _id(data: str) -> str:
    return hashlib.sha256(data.encode()).hexdigest()[:16]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    server.web_app.settings["marking_root"] = Path(server.root_dir)
    part = "/([^/]+)"
    routes = {
        "/?": Overview,
        f"/questions{part * 2}": OneQuestion,
        f"/marks{part}": Mark,
        f"/pictures{part * 3}": Picture,
        f"/files{part * 3}": Download,
    }
    handlers = [(f"{server.base_url}marking{path}", kind) for path, kind in routes.items()]
    server.web_app.add_handlers(".*$", handlers)
