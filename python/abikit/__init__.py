"""The toolchain for Python's Stable ABI. The work is done by the native `abikit` command."""

import os
import sys
from importlib import metadata
from pathlib import Path

__all__ = ["find_binary"]


def find_binary() -> str:
    """Return the path of the `abikit` command that was installed with this package.

    PATH is not searched: it may hold another release, or lack this environment's scripts.
    """
    name = "abikit.exe" if os.name == "nt" else "abikit"
    site = Path(__file__).parent.parent
    # `pip install --target` moves scripts here after it has written RECORD.
    candidates = [site / "bin" / name]
    for distribution in metadata.distributions(name="abikit", path=[str(site), *sys.path]):
        candidates += [Path(str(file.locate())) for file in distribution.files or () if file.name == name]
    for candidate in candidates:
        if candidate.is_file():
            return str(candidate.resolve())
    raise FileNotFoundError(f"the {name} command is missing from this environment: reinstall abikit with pip")
