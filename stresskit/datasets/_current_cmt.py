"""The Global CMT catalogue as it stands today."""

import hashlib
import logging
from contextlib import ExitStack

import pandas as pd

from .._progress import progress
from ..io import read_catalog
from ..io.internal import warn
from ._download import DataUnavailableError, download

_URL = "https://www.ldeo.columbia.edu/~gcmt/projects/CMT/catalog"
_ARCHIVE, _FIRST_MONTH = "jan76_dec20.ndk", "2021-01"


def current_global_cmt(*, url: str = _URL) -> pd.DataFrame:
    """Download the Global CMT catalogue, from 1976 to the last month that has been published.

    The first call fetches about 30 MB; later ones only the new months. Without a network, it warns
    and gives the months that it has.

    Credit the Global CMT Project (Dziewonski et al. 1981; Ekström et al. 2012).

    Parameters
    ----------
    url : str
        The address of the catalogue's folder, which may be that of a mirror.

    Returns
    -------
    DataFrame
        A catalogue. Times and positions are those of the centroid, whereas the bundled `global_cmt`
        has the hypocentre.

    Examples
    --------
    >>> import stresskit as sk
    >>> try:
    ...     catalog = sk.datasets.current_global_cmt()
    ... except sk.datasets.DataUnavailableError:
    ...     catalog = sk.datasets.global_cmt()  # the bundled years
    """
    import pooch

    logger = pooch.get_logger()
    with ExitStack() as afterwards:
        afterwards.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.WARNING)  # pooch would print advice about hashes for each month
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
    months = pd.date_range(_FIRST_MONTH, pd.Timestamp.today(), freq="MS")
    return [f"NEW_MONTHLY/{m.year}/{m.month_name()[:3].lower()}{m:%y}.ndk" for m in months]


def _fetch(url: str, name: str) -> pd.DataFrame:
    url = url.rstrip("/")
    folder = f"global_cmt/{hashlib.sha256(url.encode()).hexdigest()[:8]}"
    path = download(f"{url}/{name}", f"{folder}/{name}", None)
    try:
        return read_catalog(path, format="ndk", on_error="skip")
    except ValueError as error:
        path.unlink()  # such as a hotel's login page, which must not be kept as the catalogue
        raise DataUnavailableError(f"{url}/{name} is not an ndk file: {error}") from error
