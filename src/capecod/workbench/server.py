"""The workbench's web server. It answers only its own page, on loopback."""

import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.resources import files
from typing import Any, Literal

import uvicorn
from fastapi import BackgroundTasks, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field

from capecod.book import Basis, Key
from capecod.errors import CapecodError
from capecod.memory import garbage_collection_paused
from capecod.report.contents import Record, read_book
from capecod.report.page import page_of, to_json
from capecod.store.catalog import open_results
from capecod.store.layout import Store
from capecod.store.marks import mark, marked_review
from capecod.workbench.bench import Bench, plainly
from capecod.workbench.publishing import Publishing

SCRIPTS = "state", "fields", "links", "origins", "lists", "pages"
HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Ask(BaseModel):
    """What the page sends. Each action reads the fields that it needs."""

    version: int | None = None
    line: str | None = None
    segment: str | None = None
    whole: bool = False
    add: list[dict[str, Any]] = []
    places: list[int] = []
    part: Literal["methods", "paid_weight"] | None = None
    reason: str | None = None
    is_standing: bool | None = None
    basis: Basis = "paid"
    weighted: bool = True
    last: int | None = Field(default=None, ge=1)
    trimmed: bool = False
    seen: bool = True
    repool: bool = False


class Workbench:
    """The actions of the page, one at a time."""

    def __init__(self, store: Store, run_id: str) -> None:
        self.store, self.lock = store, threading.Lock()
        self._open(run_id)
        self.publishing: Publishing | None = None
        self.notice: str | None = None

    def _open(self, run_id: str) -> None:
        def book() -> Record:
            with open_results(self.store, [run_id]) as db:
                return read_book(db, run_id)

        with ThreadPoolExecutor() as pool, garbage_collection_paused():
            reading = pool.submit(book)
            self.bench, self._book = Bench(self.store, run_id), reading.result()

    @property
    def run_id(self) -> str:
        return self.bench.preview.run.run_id

    def page(self) -> str:
        with self.lock, open_results(self.store, [self.run_id]) as db:
            review = marked_review(self.store, db, self.run_id)
            book = self._book | {
                "marks": review,
                "draft": self.bench.state(),
                "notice": self.notice,
            }
        scripts = "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
        return page_of(book, scripts, _asset("workbench.css"))

    def act(self, action: str, ask: Ask) -> object:
        with self.lock:
            bench, key = self.bench, Key(ask.line or "", ask.segment)
            how = ask.model_dump(include={"weighted", "last", "trimmed"})
            averages = partial(bench.averages, key, ask.basis, **how)
            changes: dict[str, Callable[[], None]] = {
                "edit": lambda: bench.edit(ask.add, ask.places, ask.part),
                "explain": lambda: bench.explain(ask.places, ask.reason, ask.is_standing),
                "undo": bench.undo,
                "take_in": bench.take_in,
                "save": bench.save,
                "publish": lambda: self._publish(ask.repool),
            }
            if action in changes:
                self._require_current(ask)
                changes[action]()
                shown = key in bench.preview.published and bench.page(key, False)
                return {"draft": bench.state(), "page": shown, "averages": shown and averages()}
            if action in ("page", "averages") and key not in bench.preview.segments:
                raise CapecodError(f"This run has no data for {key}.")
            readings: dict[str, Callable[[], object]] = {
                "state": bench.state,
                "page": lambda: bench.page(key, ask.whole),
                "averages": averages,
                "expired": bench.expired,
                "mark": lambda: self._mark(ask),
                "progress": self._progress,
            }
            if action not in readings:
                raise CapecodError(f"There is no action '{action}'.")
            return readings[action]()

    def _require_current(self, ask: Ask) -> None:
        if self.publishing:
            raise CapecodError("A run is being published. Wait for it.")
        if ask.version != self.bench.version:
            raise CapecodError(
                "The draft has changed in another tab. This one has now caught up: try again."
            )

    def _mark(self, ask: Ask) -> object:
        with open_results(self.store, [self.run_id]) as db:
            for at, row in enumerate(marked_review(self.store, db, self.run_id)):
                if at in ask.places:
                    mark(
                        self.store,
                        row["as_of"],
                        row,
                        self.bench.author if ask.seen else None,
                        ask.reason or "",
                    )
            return marked_review(self.store, db, self.run_id)

    def _publish(self, repool: bool) -> None:
        state = self.bench.state()
        if not state["is_saved"] or state["is_behind"]:
            raise CapecodError("The judgement file is not as it is on the screen. Save first.")
        self.publishing = Publishing(self.store, self.run_id, repool)

    def _progress(self) -> object:
        if not (publishing := self.publishing):
            return None
        is_over = publishing.is_over
        if is_over:
            self.publishing = None
        if is_over and publishing.run_id:
            before = self.bench
            self._open(publishing.run_id)
            self.bench.version = before.version + 1
            shown, published = (
                before.state()["book"]["draft"]["ultimate"],
                self.bench.state()["book"]["published"]["ultimate"],
            )
            self.notice = f"Run {self.run_id} is published." + (
                abs(published - shown) > 1e-9 * abs(shown)
            ) * (
                f" Its ultimate differs from the draft's by {published - shown:+,.0f}, because the "
                "book was refitted or its sources have changed."
            )
        return {"lines": publishing.lines, "is_over": is_over, "run_id": publishing.run_id}


def application(workbench: Workbench, port: int, token: str) -> FastAPI:
    app = FastAPI(openapi_url=None)
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @app.middleware("http")
    async def guard(
        request: Request, respond: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        host = request.headers.get("host")
        is_ours = host in hosts and request.headers.get("origin") in (None, f"http://{host}")
        has_token = is_ours and secrets.compare_digest(
            request.query_params.get("token", "").encode(), token.encode()
        )
        refusal = Response("Open the address that `capecod workbench` printed.", 403)
        response = await respond(request) if has_token else refusal
        response.headers.update(HEADERS)
        return response

    @app.exception_handler(CapecodError)
    def refused(request: Request, error: CapecodError) -> Response:
        return _json({"error": plainly(error)}, 422)

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        return _json({"error": error.errors()[0]["msg"]}, 422)

    @app.get("/")
    def page() -> Response:
        return Response(workbench.page(), media_type="text/html")

    @app.post("/{action}")
    def act(action: str, ask: Ask, later: BackgroundTasks) -> Response:
        if action == "page":  # an edit may follow
            later.add_task(workbench.bench.preview.warm_up)
        return _json(workbench.act(action, ask))

    return app


def serve(store: Store, run_id: str, port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. A port of 0 is any that is free."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError):
        raise CapecodError(
            f"Port {port} is not free. Give another --port, or leave it out."
        ) from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = application(Workbench(store, run_id), port, token)
        announce(f"http://127.0.0.1:{port}/?token={token}")
        uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none")).run([listener])


def _json(content: object, status: int = 200) -> Response:
    return Response(to_json(content), status, media_type="application/json")


def _asset(name: str) -> str:
    return (files("capecod.workbench") / "assets" / name).read_text(encoding="utf-8")
