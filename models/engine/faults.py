"""Faults in a model, each with its place in the declaration."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from marsad.data.messages import Refusal

Place = Sequence[str | int]


class ModelError(Refusal):
    """A fault at a place in a declaration, such as ("flows", 0, "rate")."""

    place: Place = ()
    line: int | None = None

    @property
    def unknown(self) -> str | None:
        """The name that is not defined, if that is the fault."""
        problem = self.message.values.get("problem", self.message)
        return (
            problem.values["name"] if problem.template.startswith("`{name}` is not def") else None
        )


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Give a place to any refusal raised inside."""
    try:
        yield
    except Refusal as refusal:
        error = ModelError(refusal.message)
        error.place = place
        raise error from None
