"""The Shiny app. Each visitor has a session, which holds their data in memory and nowhere else."""

import asyncio
import logging
import threading
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Executor
from pathlib import Path

from shiny import App, Inputs, Outputs, Session, reactive, render, ui

from pyconsensus.web import page
from pyconsensus.web.abandon import Abandoned, abandon
from pyconsensus.web.downloads import KINDS
from pyconsensus.web.memory import Memory
from pyconsensus.web.page import Message
from pyconsensus.web.visit import Visit

_FAULT = "pyconsensus failed on this input, which is a fault of its own. The terminal has details."


class _Visitor:
    """Works on the newest state in threads, so that nobody waits for another's long calculation."""

    def __init__(self, session: Session, threads: Executor) -> None:
        self._session, self._threads = session, threads
        self._turns: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._tasks: set[asyncio.Task[None]] = set()
        self._files: dict[str, bytes] = {}
        self.memory = Memory()
        self.visit: Visit | None = None

    def start(self, work: str, *arguments: str) -> None:
        """Run the current visit's method of that name, and send what it yields."""
        if self.visit is not None:
            messages = getattr(self.visit, work)(*arguments)
            task = asyncio.create_task(self._send(self.visit, work, messages))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _send(self, visit: Visit, work: str, messages: Iterator[Message]) -> None:
        message = Message()
        async with self._turns[work]:
            while self._wants(visit, work) and "done" not in message:
                message = await self._next(visit, work, messages)
                if "ready" in message:
                    self._files[message["ready"]] = visit.files.pop(message["ready"])
                if message:
                    about = {"revision": visit.work["revision"], "work": work}
                    await self._session.send_custom_message("answer", message | about)
        if work == "answers" and visit is self.visit:
            self.start("ahead")

    def _wants(self, visit: Visit, work: str) -> bool:
        """A file that was asked for is written, whatever is changed meanwhile."""
        return visit is self.visit or (work == "download" and self.visit is not None)

    async def _next(self, visit: Visit, work: str, messages: Iterator[Message]) -> Message:
        """One step of some work. It is abandoned once the page asks for other numbers."""
        threads: list[int] = []

        def step() -> Message:
            try:
                threads.append(threading.get_ident())
                return next(messages, {"done": work})
            except Abandoned:
                return {"done": work}
            finally:
                threads.clear()

        running = asyncio.get_running_loop().run_in_executor(self._threads, step)
        while not (await asyncio.wait([running], timeout=0.1))[0]:
            same = self.visit is not None and self.visit.asks_for_numbers_of(visit)
            for thread in () if same or self._wants(visit, work) else threads[:]:
                abandon(thread)
        try:
            return running.result()
        except Exception:
            logging.getLogger(__name__).exception("The web page failed")
            return {"status": _FAULT}

    def offer(self, kind: str, output: Outputs) -> None:
        """Serve one of the downloads, which the page has asked to be written."""

        @output(id=f"download_{kind}", suspend_when_hidden=False)
        @render.download_link(filename=KINDS[kind].name)
        async def content() -> AsyncIterator[bytes]:
            if kind in self._files:
                yield self._files.pop(kind)
            elif (visit := self.visit) is not None:
                loop = asyncio.get_running_loop()
                await loop.run_in_executor(self._threads, lambda: [*visit.download(kind)])
                yield visit.files.pop(kind)


def create(threads: Executor) -> App:
    """The app, which computes in these threads."""

    def server(inputs: Inputs, output: Outputs, session: Session) -> None:
        visitor = _Visitor(session, threads)
        for kind in KINDS:
            visitor.offer(kind, output)
        session.on_ended(lambda: setattr(visitor, "visit", None))

        @reactive.effect
        def answer() -> None:
            visitor.visit = Visit(inputs.work(), inputs.sources(), visitor.memory)
            visitor.start("answers")

        def on_request(work: str) -> None:
            reactive.effect(reactive.event(inputs[work])(lambda: visitor.start(work)))

        for work in ("crosscheck", "audit", "chain"):
            on_request(work)

        @reactive.effect
        @reactive.event(inputs.stop)
        def stop() -> None:
            visitor.visit = None

        @reactive.effect
        @reactive.event(inputs.download)
        def download() -> None:
            visitor.start("download", inputs.download())

    head, body = (ui.HTML(page.whole(part)) for part in ("head", "body"))
    document = ui.TagList(ui.head_content(head), ui.div(body, lang="en"))
    return App(document, server, static_assets=Path(__file__).with_name("static"))
