"""Radar interferometry: from two images to heights, deformation and a magma source.

Displacement along the line of sight is positive toward the satellite. NaN is no-data.
"""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_errors": ["error_budget", "phase_noise"],
        "_geometry": ["ERS1", "JERS1", "SENTINEL1", "Geometry", "earth_radius_m", "line_of_sight"],
        "_interferogram": [
            "coherence",
            "goldstein_filter",
            "interferogram",
            "multilook",
            "remove_ramp",
        ],
        "_mogi": ["MogiSource", "mogi_displacement"],
        "_mogi_fit": ["MogiFit", "fit_mogi"],
        "_pair": ["Pair", "refine_baseline", "three_pass", "topography", "two_pass"],
        "_points": ["quadtree", "to_points"],
        "_raster": ["Raster", "phase_to_displacement"],
        "_simulate": ["simulate_pair"],
        "_unwrap": ["Unwrapped", "residues", "unwrap"],
    },
)
