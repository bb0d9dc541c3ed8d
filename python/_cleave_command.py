"""The command `cleave`. It stands outside the package, so that it starts without importing NumPy."""

import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "cleave", "bin", "cleave")
    os.execv(program, [program, *sys.argv[1:]])
