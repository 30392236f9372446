"""Radar data: downloaded from their owners on first use, and a DEM that matplotlib carries."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..insar import SENTINEL1, Raster, line_of_sight, phase_to_displacement, to_points
from ..insar.internal import GNSS_COLUMNS, UNIT_COLUMNS, error_column
from ..io.insar import read_gamma, read_points, read_raster
from ._download import fetch_folder


class ImagePair(NamedTuple):
    """Two complex radar images of the same ground, pixel for pixel.

    Attributes
    ----------
    reference, secondary : array
        The images of the two days, which `insar.interferogram` compares.

    Examples
    --------
    >>> import stresskit as sk
    >>> reference, secondary = sk.datasets.amsterdam_pair()
    >>> reference.shape == secondary.shape
    True
    """

    reference: np.ndarray
    secondary: np.ndarray


class Scene(NamedTuple):
    """An unwrapped interferogram, with all that is needed to model it.

    Attributes
    ----------
    phase, displacement_m : Raster
        The unwrapped phase in radians, and the motion toward the satellite in metres.
    coherence, components, height_m : Raster
        The coherence from 0 to 1, the label of the patch that each pixel was unwrapped in, and the
        height of the ground.
    line_of_sight : array
        The unit vector from each pixel toward the satellite.
    points : DataFrame
        The pixels that are fit to model, as a table for `insar.fit_mogi`.

    Examples
    --------
    >>> import stresskit as sk
    >>> cells = sk.insar.quadtree(sk.datasets.calbuco().points, max_points=200)
    """

    phase: Raster
    displacement_m: Raster
    coherence: Raster
    components: Raster
    height_m: Raster
    line_of_sight: np.ndarray
    points: pd.DataFrame


def jacksboro_dem() -> Raster:
    """Heights in metres at the Jacksboro fault, Tennessee: 344 × 403 pixels of 3 arc seconds.

    From matplotlib's sample data.

    Returns
    -------
    Raster
        The heights, with their place on the Earth.

    Examples
    --------
    >>> import stresskit as sk
    >>> sk.datasets.jacksboro_dem().values.shape
    (344, 403)
    """
    from matplotlib.cbook import get_sample_data

    sample = get_sample_data("jacksboro_fault_dem.npz")
    dem = {name: np.asarray(sample[name]) for name in ("elevation", "xmin", "ymin", "ymax", "dx")}  # type: ignore[index]
    step, north = float(dem["dx"]), float(max(dem["ymin"], dem["ymax"]))
    return Raster(dem["elevation"], (step, 0, float(dem["xmin"]), 0, -step, north), "EPSG:4326")


def amsterdam_pair() -> ImagePair:
    """Co-registered Sentinel-1 images of Amsterdam, 31 and 19 March 2023, already flattened.

    Pixels are 13.9 m in azimuth (rows) by 2.3 m in slant range. From TU Delft's sarxarray
    (Apache-2.0); contains Copernicus Sentinel data 2023.

    Returns
    -------
    ImagePair
        The two images, which are downloaded on first use.

    Examples
    --------
    >>> import stresskit as sk
    >>> coherence = sk.insar.coherence(*sk.datasets.amsterdam_pair(), window=(3, 11))
    """
    folder = fetch_folder("insar/s1_slc_pair")

    def image(date: str) -> np.ndarray:
        real, imaginary = (
            read_gamma(folder / f"{part}_{date}.raw", width=338, nodata=np.nan).values
            for part in "iq"
        )
        return real + 1j * imaginary

    return ImagePair(image("20230331"), image("20230319"))


def calbuco() -> Scene:
    """An ascending Sentinel-1 interferogram across Calbuco's eruption of April 2015.

    `points` keeps the pixels of the main component with a coherence of at least 0.5 and sound look
    angles. Processed with ISCE by Scott Henderson; contains Copernicus Sentinel data 2015.

    Returns
    -------
    Scene
        The interferogram, which is downloaded on first use.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.insar.fringes(sk.datasets.calbuco().phase)
    """
    folder = fetch_folder("insar/calbuco")

    def read(name: str, band: int | None = None) -> Raster:
        return read_raster(folder / f"{name}.8alks_8rlks.geo", band=band)

    phase, coherence = read("filt_topophase.unw"), read("phsig.cor")
    components = read("filt_topophase.unw.conncomp")
    motion = phase_to_displacement(phase, positive="toward", wavelength_m=SENTINEL1.wavelength_m)
    incidence, azimuth = read("los.rdr", 1).values, read("los.rdr", 2).values
    # Along the swath's edge, the angles were averaged with the zeros beyond it.
    sound = np.abs(azimuth - np.nanmedian(azimuth)) < 1
    direction = line_of_sight(np.where(sound, incidence, np.nan), azimuth_from_north=azimuth)
    points = to_points(
        motion, direction, where=(coherence.values >= 0.5) & (components.values == 1)
    )
    heights = phase.with_values(read_raster(folder / "dem.8alks_8rlks.crop"))
    return Scene(phase, motion, coherence, components, heights, direction, points)


def campi_flegrei() -> dict[str, pd.DataFrame]:
    """The unrest of 2011–2013: tables ``"ascending"``, ``"descending"`` and ``"GNSS"``.

    `east_km` and `north_km` are in UTM zone 33 N. From Trasatti (2022): COSMO-SkyMed images (ASI)
    processed by INGV, and GPS from INGV's Osservatorio Vesuviano.

    Returns
    -------
    dict of DataFrame
        The three tables, ready for `insar.fit_mogi`. They are downloaded on first use.

    Examples
    --------
    >>> import stresskit as sk
    >>> list(sk.datasets.campi_flegrei())
    ['ascending', 'descending', 'GNSS']
    """
    folder = fetch_folder("insar/campi_flegrei")
    scene = ["east_m", "north_m", "los_m", "los_error_m", *UNIT_COLUMNS]
    stations = ["east_m", "north_m", *GNSS_COLUMNS, *map(error_column, GNSS_COLUMNS)]
    return {
        "ascending": read_points(folder / "obs_sar1.txt", columns=scene, positive="toward"),
        "descending": read_points(folder / "obs_sar2.txt", columns=scene, positive="toward"),
        "GNSS": read_points(folder / "GPS_data.txt", columns=stations),
    }
