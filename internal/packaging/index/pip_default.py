"""Print the index that pip uses when none is configured."""

import sys

# The current folder may hold anybody's code.
sys.path = [entry for entry in sys.path if entry not in ("", ".")]

import importlib.util  # noqa: E402

if importlib.util.find_spec("pip") is None:  # as in an environment that uv made
    import sysconfig
    from pathlib import Path

    # Python ships a wheel of pip for ensurepip. Linux distributions move it to WHEEL_PKG_DIR.
    bundled = Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
    for folder in (bundled, Path(sysconfig.get_config_var("WHEEL_PKG_DIR") or bundled)):
        sys.path += map(str, folder.glob("pip-*.whl"))

print(importlib.import_module("pip._internal.models.index").PyPI.simple_url)
