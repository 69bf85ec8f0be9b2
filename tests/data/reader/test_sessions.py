"""The reading processes that stay for further calls."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from marsad.data.messages import Message, Refusal
from marsad.data.reader.apart import isolation
from marsad.data.reader.apart.isolation import end_sessions, in_isolation
from marsad.data.reader.choices import Choices
from marsad.data.reader.progress import announce, listening
from marsad.data.reader.reading import examine


@pytest.fixture(autouse=True)
def _ended():
    yield
    end_sessions(*"abcde")


def process_of(session):
    return in_isolation(os.getpid, session=session)


def has_ended(pid):
    for _ in range(1000):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def test_the_least_recently_used_of_four_sessions_ends():
    a, b, c = map(process_of, "abc")
    assert process_of("a") == a
    assert len({a, b, c, process_of("d")}) == 4
    assert has_ended(b) and (process_of("a"), process_of("c")) == (a, c)
    end_sessions("a", "unknown")
    assert has_ended(a) and has_ended(process_of(None))


def test_threads_take_turns():
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(process_of, "a" * 20))) == 1
        answers = pool.map(lambda key: in_isolation(str.upper, key, session=key), "abcde")
        assert "".join(answers) == "ABCDE"


def test_a_broken_limit_ends_the_process_and_an_error_does_not(monkeypatch):
    monkeypatch.setenv("MARSAD_READ_MB", "300")
    first = process_of("a")
    with pytest.raises(ValueError, match="invalid literal"):
        in_isolation(int, "x", session="a")
    assert in_isolation(os.write, 1, b"noise", session="a") == 5
    assert process_of("a") == first
    with pytest.raises(Refusal, match="300 MB"):
        in_isolation(bytearray, 10**9, session="a")
    assert has_ended(first) and process_of("a") != first


def test_an_idle_process_ends(monkeypatch):
    monkeypatch.setattr(isolation, "IDLE_SECONDS", 0.01)
    assert has_ended(process_of("a"))


def test_a_busy_process_ends_with_its_server():
    program = (
        "import os, time; from marsad.data.reader.apart.isolation import in_isolation;"
        "print(in_isolation(os.getpid, session=1), flush=True);"
        "in_isolation(time.sleep, 60, session=1)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as server:
        child = int(server.stdout.readline())
        time.sleep(0.1)
        server.send_signal(signal.SIGTERM)
    assert has_ended(child)


def test_announcements_reach_the_callers_thread():
    heard = []
    with listening(lambda message: heard.append((str(message), threading.current_thread()))):
        in_isolation(announce, Message("{count:,} rows", count=1000), session="a")
    assert heard == [("1,000 rows", threading.current_thread())]


def test_pyarrow_works_within_the_memory_limit(monkeypatch, wave):
    monkeypatch.setenv("MARSAD_READ_MB", "400")
    rows = "".join(f"{day},{'x' * 60_000},1\n" for day in wave.days)
    content = f"date,notes,cases\n{rows}".encode()
    reading = in_isolation(examine, "a.csv", content, Choices(counts={"all": "new"}), session="a")
    assert reading.outbreak.series["cases"][-1] == 40
    assert in_isolation(eval, "'pyarrow' in __import__('sys').modules", {}, session="a")
