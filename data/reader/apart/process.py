"""The server's side of a reading process: starts it, sends it calls, and holds it to its limits."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import marsad
from marsad.data.messages import Refusal
from marsad.data.reader.apart.child import CALL, MEGABYTE, OUTCOME, PROGRESS, Packet, receive, send
from marsad.data.reader.progress import announce

_POLL_SECONDS = 0.02
# What the server then has to hold.
_LARGEST_ANSWER = 300 * MEGABYTE
_PROGRAM = "from marsad.data.reader.apart.child import answer; answer({}, {}, server={})"
# Threads' stacks, and the room that pyarrow's own allocator reserves, count against the limit.
_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


class Allowance(NamedTuple):
    megabytes: int
    seconds: int


class ReadingProcess:
    """Starts at its first call, and again at the next after it has ended."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._allowance: Allowance | None = None

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def call(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], allowance: Allowance
    ) -> Any:
        """What the function returned or raised. A broken limit ends the process, and is raised."""
        request = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        if self._child is None or not self.is_running or allowance != self._allowance:
            self.close()
            self._child, self._allowance = _start(allowance), allowance
        packets: queue.SimpleQueue[Packet | None] = queue.SimpleQueue()
        try:
            # Windows cannot wait on a pipe with a timeout, so a thread does the waiting.
            threading.Thread(
                target=_exchange, args=(self._child, request, packets), daemon=True
            ).start()
            return _outcome(self._child, packets, allowance)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            child.wait()
            for pipe in filter(None, [child.stdin, child.stdout]):
                with contextlib.suppress(OSError):
                    pipe.close()


def _start(allowance: Allowance) -> "subprocess.Popen[bytes]":
    package = str(Path(marsad.__file__).parents[1])
    path = os.pathsep.join(filter(None, [package, os.getenv("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM.format(*allowance, os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _FRUGAL | {"PYTHONPATH": path},
    )


def _exchange(
    child: "subprocess.Popen[bytes]", request: bytes, packets: "queue.SimpleQueue[Packet | None]"
) -> None:
    """Passes on the child's packets up to the outcome, and then None."""
    assert child.stdin and child.stdout
    try:
        # A pipe that was closed meanwhile raises a ValueError.
        with contextlib.suppress(OSError, ValueError):
            send(child.stdin, CALL, request)
            while packet := receive(child.stdout, _LARGEST_ANSWER):
                packets.put(packet)
                if packet.kind != PROGRESS:
                    break
    finally:
        packets.put(None)


def _outcome(
    child: "subprocess.Popen[bytes]",
    packets: "queue.SimpleQueue[Packet | None]",
    allowance: Allowance,
) -> Any:
    deadline = time.monotonic() + allowance.seconds
    while time.monotonic() < deadline:
        # The child limits itself where the system lets it; this holds on the others too.
        if _memory_of(child) > allowance.megabytes * MEGABYTE:
            raise _too_large(allowance)
        try:
            packet = packets.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if packet is None:
            raise _too_large(allowance)
        content = pickle.loads(packet.content)
        if isinstance(content, MemoryError):
            raise _too_large(allowance)
        if packet.kind == OUTCOME:
            return content
        announce(content)
    raise Refusal(
        "Reading the file took over {seconds} seconds. Keep only the places and columns "
        "that you need.",
        seconds=allowance.seconds,
    )


def _memory_of(child: "subprocess.Popen[bytes]") -> int:
    import psutil

    try:
        watched = psutil.Process(child.pid)
        # On Windows, a virtual environment's Python starts the real one as its child.
        family = [watched, *watched.children()] if os.name == "nt" else [watched]
        return sum(each.memory_info().rss for each in family)
    except psutil.Error:
        return 0


def _too_large(allowance: Allowance) -> Refusal:
    return Refusal(
        "The file is damaged, or too large to read in {megabytes:,} MB of memory. Remove stray "
        "cells and dates, or save the table as CSV.",
        megabytes=allowance.megabytes,
    )
