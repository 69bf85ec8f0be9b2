"""The program of a reading process, and the packets that it exchanges with the server."""

import contextlib
import gc
import math
import os
import pickle
import struct
import sys
import threading
import time
from typing import IO, NamedTuple

from marsad.data.reader.progress import listening

MEGABYTE = 1024**2
CALL, PROGRESS, OUTCOME = range(3)
# A packet's kind and length.
_HEADER = struct.Struct("<BQ")
_SERVER_POLL_SECONDS = 0.5
# The server's own clock should run out first, as its refusal names the cause.
_SPARE_SECONDS = 5


class Packet(NamedTuple):
    kind: int
    content: bytes


def send(pipe: IO[bytes], kind: int, content: bytes) -> None:
    pipe.write(_HEADER.pack(kind, len(content)))
    pipe.write(content)
    pipe.flush()


def receive(pipe: IO[bytes], largest: float = math.inf) -> Packet | None:
    """None if the other side has gone, or sends too much."""
    header = pipe.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return None
    kind, size = _HEADER.unpack(header)
    if size > largest or len(content := pipe.read(size)) < size:
        return None
    return Packet(kind, content)


def answer(megabytes: int, seconds: int, server: int | None = None) -> None:
    """Calls arrive on standard input until it closes, and their outcomes leave on output."""
    # Whatever a library prints must stay out of the packets.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if server is not None:
        threading.Thread(target=_end_with, args=(server,), daemon=True).start()
    with listening(lambda message: send(answers, PROGRESS, pickle.dumps(message))):
        while call := receive(sys.stdin.buffer):
            _limit(megabytes, seconds)
            send(answers, OUTCOME, _outcome(call.content))
            # A large table's arrays refer to each other, and would stay until the next call's.
            gc.collect()


def _outcome(call: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(call)
        outcome = function(*arguments)
    except Exception as error:
        # The traceback would keep the call's memory.
        outcome = error.with_traceback(None)
    return pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)


def _limit(megabytes: int, seconds: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # Processor time adds up over the calls, so each moves the limit on.
        until = math.ceil(time.process_time()) + seconds + _SPARE_SECONDS
        resource.setrlimit(resource.RLIMIT_CPU, (until, resource.getrlimit(resource.RLIMIT_CPU)[1]))
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes * MEGABYTE,) * 2)


def _end_with(server: int) -> None:
    """Closed input ends only an idle process, and only if no fork of the server holds the pipe."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        watched = psutil.Process(server)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SERVER_POLL_SECONDS)
    os._exit(1)
