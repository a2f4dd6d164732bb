"""How a long task tells of its progress and its doubts: to the logger, or on standard error."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.text import Text


class Reporter:
    """Shows no progress, and sends warnings to the logger "atlas"."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def warn(self, notes: list[str] | tuple[str, ...]) -> None:
        for note in notes:
            self.notes.append(note)
            self.show(note)

    def show(self, note: str) -> None:
        logging.getLogger("atlas").warning(note)

    def tell(self, news: str) -> None:
        """Something about this run, which is no doubt about its result."""
        logging.getLogger("atlas").info(news)

    @contextmanager
    def stage(self, label: str, steps: int | None = None) -> Iterator[Callable[[], None]]:
        """Gives a function to call after each step."""
        yield lambda: None


def printable(text: str) -> str:
    """A user's text without the control characters that could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


class TerminalReporter(Reporter):
    def __init__(self) -> None:
        super().__init__()
        self._console = Console(stderr=True, highlight=False)

    def show(self, note: str) -> None:
        self._console.print(Text.assemble(("Warning: ", "yellow"), printable(note)), soft_wrap=True)

    def tell(self, news: str) -> None:
        self._console.print(Text(printable(news)), soft_wrap=True)

    @contextmanager
    def stage(self, label: str, steps: int | None = None) -> Iterator[Callable[[], None]]:
        start = time.monotonic()
        columns = "{task.description:<24}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal) as bar:
            task = bar.add_task(label, total=steps)
            yield lambda: bar.advance(task)
        if steps != 0:
            self._console.print(f"{label:<24} {time.monotonic() - start:5.1f} s", style="dim")
