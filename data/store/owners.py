"""Whose work a request or a job is about."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from marsad.data.messages import Refusal

OWNER: ContextVar[str | None] = ContextVar("owner", default=None)


@contextmanager
def acting_for(owner: str | None) -> Iterator[None]:
    """Work on an owner's behalf outside a request, as a background job does."""
    token = OWNER.set(owner)
    try:
        yield
    finally:
        OWNER.reset(token)


def owner_tag(owner: str | None) -> str:
    """Stands for the owner in file names, so that a copy of the folder gives away no cookie."""
    if not owner:
        raise Refusal("Your own data needs a cookie. Allow cookies for this site and reload.")
    return hashlib.sha256(owner.encode()).hexdigest()[:32]
