"""Runs pip in an environment that has none. Works on Python 3.6 and later.

The first argument lists the folders to look in, one a line; an empty line stands for the wheel
that Python ships for ensurepip. Nothing but pip is imported from there, or else pip would take
its neighbours for installed. The other arguments are pip's.
"""

import sys

# -c puts the current folder first, where anybody's code may be.
sys.path[:] = [entry for entry in sys.path if entry]

import glob  # noqa: E402
import importlib.machinery  # noqa: E402
import importlib.util  # noqa: E402
import os  # noqa: E402
import runpy  # noqa: E402
import sysconfig  # noqa: E402


def use_wheel(folder: str) -> bool:
    wheels = glob.glob(os.path.join(glob.escape(folder), "pip-*.whl")) if folder else []
    sys.path += wheels[:1]
    return bool(wheels)


def use_installed(folder: str) -> bool:
    spec = importlib.machinery.PathFinder.find_spec("pip", [folder])
    if spec is None or not isinstance(spec.loader, importlib.machinery.SourceFileLoader):
        return False
    sys.modules["pip"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["pip"])
    return True


bundled = os.path.join(os.path.dirname(os.__file__), "ensurepip", "_bundled")
found = any(use_installed(folder) if folder else use_wheel(bundled) for folder in sys.argv.pop(1).split("\n"))
# Linux distributions keep one wheel for all their Pythons, which may be too old for this one.
if not found and not use_wheel(sysconfig.get_config_var("WHEEL_PKG_DIR")):
    sys.exit("there is neither a uv on PATH nor a pip that this Python can run: install one of them")
runpy.run_module("pip", run_name="__main__", alter_sys=True)
