"""One run of the program.

Data passes through files without a name, which the program opens as /dev/fd/N, and the program
stops when its standard input closes. So neither a file nor a process outlives Python, however it ends.
"""

from __future__ import annotations

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

PROGRAM = Path(__file__).with_name("bin") / "cleave"

Summary = dict[str, Any]

_PREFIX = "cleave: "
_WARNING = _PREFIX + "warning: "
_ERASE = "\x1b[K"


class Error(Exception):
    """A run failed. The message names the cause, and says what to do."""

    __module__ = "cleave"


class Run(ExitStack):
    """The files of a run, which are open within the `with` block."""

    def __init__(self) -> None:
        super().__init__()
        self._names: dict[int, str] = {}
        self.warnings: list[str] = []
        self.stdout = self.scratch()

    def scratch(self) -> IO[bytes]:
        return self.enter_context(tempfile.TemporaryFile())

    def share(self, file: IO[bytes], name: str) -> str:
        """Return the program's path to a finished file. Messages will call it by the name."""
        if file.seekable():
            file.seek(0)  # flushes it; and on macOS, /dev/fd shares the offset
        self._names[file.fileno()] = name
        return f"/dev/fd/{file.fileno()}"

    def execute(self, command: str, graphs: Iterable[str], options: Mapping[str, object]) -> Summary:
        """Run a command, and return its summary, which is empty on ranks other than 0."""
        columns = _bar_columns()
        with subprocess.Popen(
            [str(PROGRAM), command, "--json", *_flags(options), "--", *graphs],
            stdin=subprocess.PIPE,
            stdout=self.stdout,
            stderr=subprocess.PIPE,
            pass_fds=list(self._names),
            env={**os.environ, "CLEAVE_STOP_ON_EOF": "1", "CLEAVE_BAR_COLUMNS": str(columns)},
        ) as process:
            assert process.stderr
            lines = io.TextIOWrapper(process.stderr, encoding="utf-8", errors="backslashreplace", newline="")
            try:
                messages, summary = _relay(lines, columns)
                process.wait()
            except BaseException:
                process.terminate()
                process.wait()
                raise
        messages = [re.sub(r"/dev/fd/(\d+)", lambda m: self._names.get(int(m[1]), m[0]), text) for text in messages]
        self.warnings += [text.removeprefix(_WARNING) for text in messages if text.startswith(_WARNING)]
        errors = [text.removeprefix(_PREFIX) for text in messages if not text.startswith(_WARNING)]
        if process.returncode != 0:
            raise Error(errors[-1] if errors else _death(process.returncode))
        self.stdout.seek(0)
        if options.get("output") != "-":
            summary = self.stdout.read().decode()
        return dict(json.loads(summary or "{}"))


def _flags(options: Mapping[str, object]) -> list[str]:
    return [f"--{name.replace('_', '-')}={_spell(value)}" for name, value in options.items() if value is not None]


def _spell(value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Iterable):
        return ",".join(map(_spell, value))
    return str(value)


def _bar_columns() -> int:
    """Return the width for a bar, or 0 where nobody watches."""
    if "ipykernel" in sys.modules:
        return 80
    if sys.stderr and sys.stderr.isatty():
        return min(shutil.get_terminal_size().columns, 80)
    return 0


def _relay(lines: Iterable[str], columns: int) -> tuple[list[str], str]:
    """Show the progress among the lines, and return the messages and the summary."""
    messages: list[str] = []
    summary = ""
    for line in lines:
        text = line.removeprefix(_ERASE).rstrip("\r\n")
        if summary or text.startswith("{"):
            summary += line
        elif text.startswith(_PREFIX):
            messages.append(text)
        elif text and sys.stderr:
            # Notebooks know the carriage return, but erase nothing.
            print(text.ljust(columns - 1), end=line[-1], file=sys.stderr, flush=True)
    return messages, summary


def _death(status: int) -> str:
    if status < 0:
        return f"the program was ended by signal {-status}; if the system ran out of memory, set a lower `memory`"
    return f"the program ended with status {status}"
