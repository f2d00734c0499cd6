"""The import hook of an editable install: it compiles the Go module again when a source is newer."""

from __future__ import annotations

import json
import os
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from importlib.util import spec_from_file_location

with open(os.path.splitext(__file__)[0] + ".json", encoding="utf-8") as _file:
    SETTINGS: dict[str, str] = json.load(_file)
MODULE, PROJECT = SETTINGS["module"], SETTINGS["project"]
LIBRARY = os.path.join(os.path.dirname(__file__), *SETTINGS["file"].split("/"))
SOURCES = (".go", ".c", ".cc", ".cpp", ".h", ".s", "go.mod", "go.sum", "pyproject.toml")


def newest_source() -> int:
    """Return the time of the last change, in nanoseconds."""
    newest = 0
    for folder, folders, names in os.walk(PROJECT):
        folders[:] = [] if "pyvenv.cfg" in names else [name for name in folders if name[0] not in "._"]
        for name in names:
            if name.endswith(SOURCES) and name[0] not in "._" and not name.endswith("_test.go"):
                newest = max(newest, os.stat(os.path.join(folder, name)).st_mtime_ns)
    return newest


def rebuild(changed: int) -> None:
    # These would slow every start of Python down.
    import shutil
    import subprocess
    import sysconfig
    import tempfile
    import warnings
    import zipfile

    beside = os.path.join(os.path.dirname(sys.executable), "abikit")
    abikit = shutil.which(SETTINGS["abikit"]) or shutil.which(beside) or shutil.which("abikit")
    if not abikit or not shutil.which("go"):
        stale = f"{MODULE} is older than its Go source: run pip install -e again, or put abikit and go on PATH"
        warnings.warn(stale, RuntimeWarning, stacklevel=2)
        return
    python = "{}.{}{}".format(*sys.version_info[:2], "t" if sysconfig.get_config_var("Py_GIL_DISABLED") else "")
    with tempfile.TemporaryDirectory(prefix=".abikit-", dir=os.path.dirname(LIBRARY)) as staging:
        command = [abikit, "build", "--editable", "--python", python, "--output", staging, PROJECT]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
        if done.returncode != 0:
            raise ImportError(f"{MODULE} could not be rebuilt:\n{done.stdout}", name=MODULE)
        (wheel,) = os.listdir(staging)
        with zipfile.ZipFile(os.path.join(staging, wheel)) as archive:
            if SETTINGS["file"] not in archive.namelist():
                raise ImportError(f"{PROJECT} no longer builds {MODULE}: run pip install -e again", name=MODULE)
            # By rename, since another process may have the old library mapped.
            for name in [*(name for name in archive.namelist() if name.endswith(".pyi")), SETTINGS["file"]]:
                installed = os.path.join(os.path.dirname(__file__), name)
                if os.path.exists(installed):
                    os.replace(archive.extract(name, staging), installed)
    os.utime(LIBRARY, ns=(changed, changed))  # so that an edit during the build counts as newer


class Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != MODULE:
            return None
        changed = newest_source()
        if changed > os.stat(LIBRARY).st_mtime_ns:
            rebuild(changed)
        return spec_from_file_location(name, LIBRARY, loader=ExtensionFileLoader(name, LIBRARY))


sys.meta_path.insert(0, Finder)
if SETTINGS["python"] and SETTINGS["python"] not in sys.path:  # a .pth file can hold only ASCII portably
    sys.path.append(SETTINGS["python"])
