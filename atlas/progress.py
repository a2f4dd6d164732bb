"""How a long task tells of its progress and its doubts."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
