"""Real data that is not bundled: taken from ``STRESSKIT_DATA``, or downloaded once."""

import csv
import os
from pathlib import Path

BUNDLED = Path(__file__).parent / "data"


class DataUnavailableError(OSError):
    """A data set is neither on this machine nor to be had from the network.

    Examples
    --------
    >>> import stresskit as sk
    >>> try:
    ...     faults = sk.datasets.field_faults()
    ... except sk.datasets.DataUnavailableError:
    ...     faults = None  # go on without them
    """


def fetch_folder(folder: str) -> Path:
    """The local folder, such as ``"insar/calbuco"``, that holds a data set's files."""
    with (BUNDLED / "downloads.csv").open(encoding="utf-8") as listing:
        files = [row for row in csv.DictReader(listing) if row["path"].startswith(f"{folder}/")]
    if not files:
        raise ValueError(f"There is no data set {folder!r}")
    local = os.environ.get("STRESSKIT_DATA")
    if local and all(Path(local, file["path"]).is_file() for file in files):
        return Path(local, folder)
    for file in files:
        download(file["url"], file["path"], file["sha256"])
    return download_folder() / folder


def download_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("stresskit"))


def download(url: str, name: str, sha256: str | None) -> Path:
    """Download `url` as `name` unless it is there already. ``STRESSKIT_OFFLINE`` forbids it."""
    import pooch

    target = download_folder() / name
    try:
        if not os.environ.get("STRESSKIT_OFFLINE"):
            return Path(pooch.retrieve(url, sha256, fname=target.name, path=target.parent))
        if not target.is_file():
            raise OSError("STRESSKIT_OFFLINE is set")
        if sha256 not in (None, pooch.file_hash(str(target))):
            raise OSError(f"STRESSKIT_OFFLINE is set, and {target} has the wrong hash")
        return target
    except (OSError, ValueError) as error:
        raise DataUnavailableError(
            f"{name} is not on this machine and could not be downloaded from {url} ({error}). "
            f"Connect to the network, or set STRESSKIT_DATA to a folder that holds {name}."
        ) from error
