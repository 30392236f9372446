"""Imports of the extras, with an error that says how to get them."""

import importlib
from types import ModuleType

_EXTRA_OF = {"emcee": "insar", "obspy": "obspy", "openpyxl": "excel", "rasterio": "insar"}


def require(module: str, purpose: str) -> ModuleType:
    """Import `module`; `purpose` starts the error, as in ``"Reading QuakeML"``."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # one built for another NumPy can raise anything
        package = module.partition(".")[0]
        if not isinstance(error, ModuleNotFoundError) or error.name not in (package, module):
            broken = f"{purpose} needs {package}, which is installed but fails to import: {error}"
            raise ImportError(broken) from error
        raise ImportError(
            f"{purpose} needs {package}. Run `pip install {package}`, or "
            f'`pip install ".[{_EXTRA_OF[package]}]"` in the stresskit checkout.'
        ) from error
