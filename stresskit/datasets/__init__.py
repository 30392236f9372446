"""Bundled and downloaded data. Each loader's docstring gives the credit."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_catalogs": ["alaska_slab", "aleutians", "global_cmt", "western_washington"],
        "_coastlines": ["coastlines"],
        "_current_cmt": ["current_global_cmt"],
        "_download": ["DataUnavailableError"],
        "_insar": ["amsterdam_pair", "calbuco", "campi_flegrei", "jacksboro_dem"],
        "_published": ["published_tensor", "published_tensors"],
        "_relocation": ["calaveras"],
        "_scenes": ["simulated_minto", "simulated_uturuncu"],
    },
)
