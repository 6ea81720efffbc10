"""The `rbim` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's own handler would not act until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = sys.argv[0]
    if program.endswith(".py"):
        program = os.path.join(os.path.dirname(sys.executable), "rbim")
    return _native.main(os.path.abspath(program), sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
