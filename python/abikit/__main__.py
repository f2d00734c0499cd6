"""`python -m abikit` hands over to the native command."""

import os
import signal
import subprocess
import sys

from abikit import find_binary


def main() -> int:
    try:
        command = [find_binary(), *sys.argv[1:]]
        if os.name != "nt":
            os.execv(command[0], command)
        # Windows has no exec. The command gets Ctrl-C from the console, and decides the exit status.
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call(command)
    except OSError as error:
        print(f"abikit: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
