"""Print the index that pip uses when none is configured."""

import sys

# The current folder may hold anybody's code.
sys.path = [entry for entry in sys.path if entry not in ("", ".")]

import importlib.util  # noqa: E402

if importlib.util.find_spec("pip") is None:  # as in an environment that uv made
    import ensurepip
    from pathlib import Path

    sys.path += map(str, Path(ensurepip.__file__).parent.glob("_bundled/pip-*.whl"))

print(importlib.import_module("pip._internal.models.index").PyPI.simple_url)
