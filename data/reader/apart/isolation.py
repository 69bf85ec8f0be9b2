"""Reads a stranger's file in a process of its own, so that no parser can end the server."""

import atexit
import contextlib
import os
import threading
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from marsad.data.home import setting
from marsad.data.messages import Refusal
from marsad.data.reader.apart.child import answer
from marsad.data.reader.apart.process import Allowance, ReadingProcess

__all__ = ["answer", "end_sessions", "in_isolation"]

T = TypeVar("T")

MAX_WARM = 3
IDLE_SECONDS = 300.0
_DEFAULT_MEGABYTES = 4000
_DEFAULT_SECONDS = 180


def in_isolation(function: Callable[..., T], *arguments: Any, session: Hashable | None = None) -> T:
    """The result of a module's function, or a Refusal if it takes too much memory or time.

    The calls of one `session` take turns in a process that stays, with whatever it has cached.
    """
    allowance = Allowance(
        setting("MARSAD_READ_MB", _DEFAULT_MEGABYTES),
        setting("MARSAD_READ_SECONDS", _DEFAULT_SECONDS),
    )
    turn = contextlib.closing(ReadingProcess()) if session is None else _sessions.turn(session)
    with turn as process:
        try:
            outcome = process.call(function, arguments, allowance)
        except OSError as error:
            raise Refusal(
                "The file cannot be read just now ({reason}).", reason=error.strerror or str(error)
            ) from None
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def end_sessions(*sessions: Hashable) -> None:
    """Ends the processes of these sessions. One that is answering a call finishes it first."""
    _sessions.end(*sessions)


@dataclass
class _Session:
    process: ReadingProcess
    busy: bool = False
    ending: bool = False
    expiry: threading.Timer | None = None


class _Sessions:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        # The least recently used comes first.
        self._warm: dict[Hashable, _Session] = {}
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def turn(self, key: Hashable) -> Iterator[ReadingProcess]:
        with self._changed:
            self._changed.wait_for(lambda: self._is_free(key))
            if key not in self._warm and len(self._warm) >= MAX_WARM:
                self.end(next(other for other, own in self._warm.items() if not own.busy))
            session = self._warm.setdefault(key, _Session(ReadingProcess()))
            session.busy = True
            if session.expiry:
                session.expiry.cancel()
        try:
            yield session.process
        finally:
            with self._changed:
                session.busy = False
                self._changed.notify_all()
                if session.ending or not session.process.is_running:
                    self.end(key)
                else:
                    self._warm[key] = self._warm.pop(key)
                    session.expiry = threading.Timer(IDLE_SECONDS, self._expire, [key])
                    session.expiry.daemon = True
                    session.expiry.start()

    def end(self, *keys: Hashable) -> None:
        with self._changed:
            for key in keys:
                if session := self._warm.get(key):
                    session.ending = True
                    if not session.busy:
                        del self._warm[key]
                        session.process.close()
                        if session.expiry:
                            session.expiry.cancel()

    def end_all(self) -> None:
        self.end(*self._warm)

    def _is_free(self, key: Hashable) -> bool:
        if key in self._warm:
            return not self._warm[key].busy
        return sum(session.busy for session in self._warm.values()) < MAX_WARM

    def _expire(self, key: Hashable) -> None:
        with self._changed:
            # A call may have come while this timer waited for the lock.
            session = self._warm.get(key)
            if session and not session.busy and session.expiry is threading.current_thread():
                self.end(key)


_sessions = _Sessions()
atexit.register(_sessions.end_all)
if hasattr(os, "register_at_fork"):
    # A fork of the server must not talk to the server's processes.
    os.register_at_fork(after_in_child=_sessions.forget)
