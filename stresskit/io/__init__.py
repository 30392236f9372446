"""Readers and writers."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_polarities": ["read_polarities"],
        "_read": ["read_catalog"],
        "_results": ["load_result", "save_result"],
        "_segments": ["write_segments"],
        "_write": ["write_catalog"],
    },
    submodules=["hypodd", "insar"],
)
