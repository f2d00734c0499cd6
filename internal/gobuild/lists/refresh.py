"""Rewrite the lists of names that PyPI accepts. Needs the packages `packaging` and `trove-classifiers`."""

from importlib import import_module, metadata
from pathlib import Path
from typing import Iterable


def write(name: str, source: str, lines: Iterable[str]) -> None:
    head = f"# Written by refresh.py, from {source} {metadata.version(source)}."
    Path(__file__).with_name(name).write_text("\n".join([head, *sorted(lines), ""]), encoding="utf-8")


spdx = import_module("packaging.licenses._spdx")
write("licenses.txt", "packaging", (entry["id"] for entry in spdx.LICENSES.values()))
write("exceptions.txt", "packaging", (entry["id"] for entry in spdx.EXCEPTIONS.values()))
write("classifiers.txt", "trove-classifiers", import_module("trove_classifiers").classifiers)
