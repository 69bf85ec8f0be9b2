"""Models with made-up values, offered as starting points for a user's own."""

import functools
from pathlib import Path

from marsad.models.catalog import pack_model


@functools.cache
def example_models() -> dict[str, str]:
    """The reference of each example, by its file's name."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {file.stem: pack_model(file.read_text(encoding="utf-8")) for file in files}
