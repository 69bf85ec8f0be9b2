"""What the reader is doing, for whoever waits for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from marsad.data.messages import Message

Listener = Callable[[Message], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def announce(message: Message) -> None:
    if (listener := _listener.get()) is not None:
        listener(message)


@contextmanager
def listening(callback: Listener) -> Iterator[None]:
    """`callback` gets what this thread announces meanwhile."""
    token = _listener.set(callback)
    try:
        yield
    finally:
        _listener.reset(token)
