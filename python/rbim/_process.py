"""Runs a command in a process of its own, where it handles signals just as it does in a shell."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from ._messages import Log

STOPPED = 75
# A folder called rbim in the caller's own must not stand in for this package.
START = """
import sys
sys.path[0] = sys.argv.pop(1)
from rbim.__main__ import main
sys.exit(main())
"""


def command(arguments: list[str], log: Log) -> tuple[int, str]:
    """Its exit status, which is 0 or STOPPED, and its standard output.

    After Ctrl-C it waits until the command has saved its work.
    """
    home = os.fspath(Path(__file__).parents[1])
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        subprocess.Popen(
            [sys.executable, "-c", START, home, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        assert process.stderr is not None
        try:
            for line in process.stderr:
                log(line)
        except BaseException:
            process.send_signal(signal.SIGINT)
            log(process.stderr.read())
            process.wait()
            raise
        if (status := process.wait()) not in (0, STOPPED):
            raise log.failure(status)
        output.seek(0)
        return status, output.read()
