"""Servers in processes of their own, and the Chromium that visits them. The tests use these too."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
MARSAD = (str(ROOT / "app.py"), "serve", "--port", "0")
CHROMIUM_FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]  # fmt: skip


class Server(NamedTuple):
    address: str
    pid: int


def chromium_path() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("MARSAD_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def running(*arguments: str, **variables: str) -> Iterator[Server]:
    """Run a Python script whose first line of output has its address."""
    command, environment = [sys.executable, *arguments], os.environ | variables
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = process.stdout and re.search(r"http://[\d.:]+", process.stdout.readline())
            if not found:
                raise RuntimeError(f"{arguments[0]} did not start")
            yield Server(found[0], process.pid)
        finally:
            process.terminate()
