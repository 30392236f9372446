"""The format that a file's name asks for, and the writing of its bytes."""

import gzip
import os
from pathlib import Path

from .._atomic import atomic_path
from .._checks import check_choice


def output_format(
    path: str | os.PathLike[str], format: str | None, suffixes: dict[str, str]
) -> str:
    formats = list(dict.fromkeys(suffixes.values()))
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {type(path).__name__}")
    if format is None:
        format = suffixes.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)
    if format is None:
        raise ValueError(
            f"The name {Path(path).name!r} does not tell the format. End it in "
            f"{', '.join(suffixes)}, or pass format={' or '.join(map(repr, formats))}"
        )
    check_choice("format", format, formats)
    return format


def write_bytes(data: bytes, path: str | os.PathLike[str]) -> None:
    packed = Path(path).suffix.lower() == ".gz"
    with atomic_path(path) as scratch:
        scratch.write_bytes(gzip.compress(data, 6, mtime=0) if packed else data)
