"""The Global CMT catalogue as it stands today."""

import datetime
import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from .._progress import progress
from ..io import read_catalog
from ..io.internal import warn
from ._download import DataUnavailableError, download

_URL = "https://www.ldeo.columbia.edu/~gcmt/projects/CMT/catalog"
_ARCHIVE, _FIRST_MONTHLY_YEAR = "jan76_dec20.ndk", 2021
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def current_global_cmt(*, url: str = _URL) -> pd.DataFrame:
    """Download the Global CMT catalogue, from 1976 to the last month that has been published.

    The first call fetches about 30 MB; later ones only the new months. Without a network, it warns
    and gives the months that it has. `url` may name a mirror. Times and positions are those of the
    centroid, whereas the bundled `global_cmt` has the hypocentre.

    Credit the Global CMT Project (Dziewonski et al. 1981; Ekström et al. 2012).
    """
    with _quiet_pooch():
        parts = [_fetch(url, _ARCHIVE)]
        for name in progress(_monthly_files(), "Global CMT"):
            try:
                parts.append(_fetch(url, name))
            except DataUnavailableError as error:
                response = getattr(error.__cause__, "response", None)
                if getattr(response, "status_code", None) != 404:
                    last = parts[-1]["time"].max()
                    warn(f"The catalogue ends in {last:%B %Y}; no later month could be fetched")
                break
    return pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)


def _monthly_files() -> list[str]:
    today = datetime.date.today()
    return [
        f"NEW_MONTHLY/{year}/{month}{year % 100:02d}.ndk"
        for year in range(_FIRST_MONTHLY_YEAR, today.year + 1)
        for month in _MONTHS[: today.month if year == today.year else 12]
    ]


def _fetch(url: str, name: str) -> pd.DataFrame:
    url = url.rstrip("/")
    folder = f"global_cmt/{hashlib.sha256(url.encode()).hexdigest()[:8]}"
    path = download(f"{url}/{name}", f"{folder}/{name}", None)
    try:
        return read_catalog(path, format="ndk", on_error="skip")
    except ValueError as error:
        path.unlink()  # such as a hotel's login page, which must not be kept as the catalogue
        raise DataUnavailableError(f"{url}/{name} is not an ndk file: {error}") from error


@contextmanager
def _quiet_pooch() -> Iterator[None]:
    """pooch would print advice about hashes for each month."""
    import pooch

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
