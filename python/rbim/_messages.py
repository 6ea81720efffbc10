"""The program's errors, warnings and progress, as Python's."""

import sys
import time
import warnings


class Error(Exception):
    """A call failed. Its message is the one that the `rbim` command would print."""


class InputError(Error, ValueError):
    """The input cannot be used, or the data give no answer. The command would exit with 2."""


class ResultWarning(UserWarning):
    """rbim has guessed or dropped something, or cannot vouch for a number."""


class Log:
    """Sorts what the program prints on standard error. On leaving it, warnings are raised.

    Notes are passed on if the call is `verbose`, or once it has taken long enough for its progress
    to be of interest.
    """

    def __init__(self, verbose: bool = False) -> None:
        self.kept: dict[str, list[str]] = {"warning": [], "error": []}
        self.kind = "error"
        self.shown_from = time.monotonic() + (0 if verbose else 2)

    def __call__(self, text: str) -> None:
        for line in text.splitlines():
            kind, _, rest = line.partition(": ")
            is_new = kind in ("rbim", *self.kept)
            self.kind = kind if is_new else self.kind
            if self.kind == "rbim":
                if time.monotonic() >= self.shown_from:
                    print(line, file=sys.stderr, flush=True)
            elif is_new or not self.kept[self.kind]:
                self.kept[self.kind].append(rest if is_new else line)
            else:
                self.kept[self.kind][-1] += "\n" + line

    def __enter__(self) -> "Log":
        return self

    def __exit__(self, *_: object) -> None:
        for message in self.kept["warning"]:
            warnings.warn(message, ResultWarning, stacklevel=3)

    def failure(self, status: int) -> Error:
        """The exception for a command that ended with this status."""
        message = "\n".join(self.kept["error"]) or f"rbim ended with status {status}"
        return (InputError if status == 2 else Error)(message.split("\n\nUsage:")[0].strip())
