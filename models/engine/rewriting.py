"""Writes a changed document back into its TOML text, keeping the comments and the layout."""

import contextlib
import tomllib
from typing import Any

import tomli_w

from marsad.models.engine.model_file import inline_toml

Document = dict[str, Any]


def rewrite(text: str, old: Document, new: Document) -> str:
    import tomlkit

    # tomlkit cannot edit every layout that TOML allows; the content matters more than the layout.
    with contextlib.suppress(Exception):
        styled = tomlkit.parse(text)
        for key in old.keys() - new.keys():
            del styled[key]
        for key, value in new.items():
            if key in old and value == old[key] and list(_keys(value)) == list(_keys(old[key])):
                continue
            if isinstance(value, dict):
                _update(styled.setdefault(key, tomlkit.table()), old.get(key, {}), value)
            elif key == "flows" and value:
                _update_blocks(styled.setdefault(key, tomlkit.aot()), old.get(key, []), value)
            else:
                styled[key] = tomlkit.value(inline_toml(value))
        written = tomlkit.dumps(styled).rstrip() + "\n"
        read = tomllib.loads(written)
        if read == new and all(_keys(read[key]) == _keys(new[key]) for key in new):
            return written
    return tomli_w.dumps(new)


def _keys(value: object) -> list[str]:
    return list(value) if isinstance(value, dict) else []


def _update(table: Any, old: Document, new: Document) -> None:
    import tomlkit

    # Order has meaning, so the rows after a renamed one are taken out and put back.
    kept = [key for key in old if key in new]
    moved = next((kept[i:] for i, key in enumerate(kept) if key != list(new)[i]), [])
    taken = {key: table.item(key) for key in moved}
    for key in [*(old.keys() - new.keys()), *moved]:
        del table[key]
    for key, value in new.items():
        if key not in old or value != old[key]:
            table[key] = tomlkit.value(inline_toml(value))
        elif key in taken:
            table[key] = taken[key]


def _update_blocks(blocks: Any, old: list[Document], new: list[Document]) -> None:
    import tomlkit

    old = list(old)
    for index in range(len(new) + 1):
        while len(old) > len(new) and (index == len(new) or old[index] != new[index]):
            del old[index], blocks[index]
    for index, flow in enumerate(new):
        if index == len(old):
            old.append({})
            blocks.append(tomlkit.table())
            blocks[index].trivia.indent = "\n"
        _update(blocks[index], old[index], flow)
