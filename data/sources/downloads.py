"""Fetching the archive's and the feeds' files from their publishers, a mirror or a folder."""

import ipaddress
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from marsad.data.messages import Refusal
from marsad.data.sources import Feed, jhu, oxcgrt

_FOLDERS = {"jhu": jhu.FILES, "oxcgrt": oxcgrt.FILES}
FILE_COUNT = sum(len(files) for files in _FOLDERS.values())
# The largest real file, FluNet's, has 32 MB.
_LARGEST_FILE = 100_000_000
_PATIENCE_SECONDS = 60
# Told the bytes that have come, and those expected or 0.
Received = Callable[[int, int], None]


def chosen_source(source: str | None) -> str | None:
    """The folder or URL to use; None stands for the publishers."""
    return source or os.environ.get("MARSAD_MIRROR") or None


def may_fetch(source: str | None) -> bool:
    """MARSAD_OFFLINE=1 forbids whatever would leave this machine."""
    return not _offline() or (source is not None and (not _is_url(source) or _is_loopback(source)))


def fetch_files(source: str | None) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    _check_allowed(source)
    paths = [(folder, name) for folder, files in _FOLDERS.items() for name in files]
    if source is None:
        yield from _download({name: _FOLDERS[folder][name] for folder, name in paths}, local=False)
    elif _is_url(source):
        addresses = {name: f"{source.rstrip('/')}/{folder}/{name}" for folder, name in paths}
        yield from _download(addresses, local=_is_loopback(source))
    else:
        root = _folder(source)
        for folder, name in paths:
            yield name, _read(root / folder / name)


def fetch_feed(feed: Feed, source: str | None, received: Received) -> tuple[str, bytes]:
    return fetch_file(feed.address, feed.files, source, received)


def fetch_file(
    address: str, files: Sequence[str], source: str | None, received: Received | None = None
) -> tuple[str, bytes]:
    """The name and content of a publisher's file, or of the first of `files` in a mirror."""
    _check_allowed(source)
    if source is None:
        return next(_download({Path(files[0]).name: address}, local=False, received=received))
    if not _is_url(source):
        paths = [_folder(source) / file for file in files]
        path = next(filter(Path.exists, paths), paths[0])
        return path.name, _read(path)
    for file in files:
        mirrored = {Path(file).name: f"{source.rstrip('/')}/{file}"}
        try:
            return next(_download(mirrored, local=_is_loopback(source), received=received))
        except Refusal as refusal:
            if refusal.message.values.get("status") != 404 or file == files[-1]:
                raise
    raise AssertionError("A mirror has at least one file.")


def _check_allowed(source: str | None) -> None:
    if not may_fetch(source):
        raise Refusal(
            "Downloads are turned off by MARSAD_OFFLINE. Unset it, or name a folder with --from."
        )


def _offline() -> bool:
    return os.environ.get("MARSAD_OFFLINE", "").lower() not in ("", "0", "false", "no")


def _is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _is_loopback(url: str) -> bool:
    try:
        host = urlsplit(url).hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _folder(source: str) -> Path:
    from urllib.request import url2pathname

    name = url2pathname(source.removeprefix("file://")) if source.startswith("file://") else source
    folder = Path(name).expanduser()
    if not folder.is_dir():
        raise Refusal("{source} is neither a folder nor an http(s) address.", source=source)
    return folder


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError:
        raise Refusal(
            "{file} is missing or unreadable; a mirror has a folder for each publisher.",
            file=str(path),
        ) from None
    _check_size(path.name, len(content))
    return content


def _check_size(name: str, size: int) -> None:
    if size > _LARGEST_FILE:
        raise Refusal("{file} is far larger than the real table.", file=name)


def _download(
    addresses: dict[str, str], *, local: bool, received: Received | None = None
) -> Iterator[tuple[str, bytes]]:
    import requests

    with requests.Session() as session:
        # A proxy cannot reach this machine's loopback, and a redirect could leave the machine.
        session.trust_env = not local
        for name, address in addresses.items():
            content = bytearray()
            try:
                with session.get(
                    address, stream=True, timeout=_PATIENCE_SECONDS, allow_redirects=not _offline()
                ) as response:
                    if response.status_code != 200:
                        raise Refusal(
                            "The server answered {status} when asked for {file}.",
                            status=response.status_code,
                            file=name,
                        )
                    for chunk in response.iter_content(1 << 19):
                        content += chunk
                        _check_size(name, len(content))
                        if received:
                            whole = response.headers.get("Content-Length", "")
                            received(
                                len(content),
                                max(int(whole), len(content)) if whole.isdecimal() else 0,
                            )
            except requests.exceptions.ChunkedEncodingError:
                raise Refusal("The download of {file} was cut short.", file=name) from None
            except (requests.RequestException, ValueError):
                raise Refusal(
                    "{file} could not be downloaded: check the connection and the address.",
                    file=name,
                ) from None
            yield name, bytes(content)
