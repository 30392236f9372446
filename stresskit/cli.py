"""The command line: a thin layer for batch work."""

import argparse
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="stresskit")
    parser.add_argument("command", choices=["ph2dt", "hypodd"])
    parser.add_argument("control_file")
    options = parser.parse_args(arguments)
    from .io import hypodd

    try:
        print(getattr(hypodd, f"run_{options.command}")(options.control_file))
    except (ValueError, OSError, ImportError) as error:
        print(f"stresskit: {error}", file=sys.stderr)
        return 1
    return 0
