"""Writes one simulated source in the layouts of five processors. Needs h5py and netCDF4.

The source is 3 km below sea level at 14.1°E 40.8°N, and gains 4 million m³ under a cone. Nothing
here uses stresskit, and each processor's angles and signs are written out from its conventions.
"""

from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
WAVELENGTH = 0.05546576
INCIDENCE, TO_RADAR = np.radians([38.0, 192.0])  # anticlockwise from east: an ascending pass
LOOK = np.array(
    [np.sin(INCIDENCE) * np.cos(TO_RADAR), np.sin(INCIDENCE) * np.sin(TO_RADAR), np.cos(INCIDENCE)]
)
LON, LAT = 13.955 + 0.01 * np.arange(30), 40.915 - 0.01 * np.arange(24)
ONES = np.ones((24, 30), "f4")


def ground(longitude, latitude):
    """Elevation, and motion toward the radar, in metres."""
    from pyproj import Proj

    east, north = Proj(proj="aeqd", lon_0=14.1, lat_0=40.8, ellps="WGS84")(longitude, latitude)
    height = 100 + 1500 * np.exp(-(east**2 + north**2) / 6000**2)
    offset = np.array([east, north, 3000 + height])
    motion = np.tensordot(
        LOOK, 0.75 * 4e6 / np.pi * offset / np.linalg.norm(offset, axis=0) ** 3, 1
    )
    return height.astype("f4"), motion.astype("f4")


def gap(values, mark):
    values = values.astype("f4")
    values[:4, :6] = mark
    return values


def geotiff(name, values, transform, crs):
    import rasterio

    profile = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float32"}
    profile |= {"transform": rasterio.Affine(*transform), "crs": crs, "compress": "deflate"}
    with rasterio.open(HERE / name, "w", "GTiff", nodata=0, **profile) as file:
        file.write(values, 1)


def hyp3():
    from pyproj import Proj

    x, y = np.meshgrid(409_500 + 1000 * np.arange(30), 4_528_500 - 1000 * np.arange(24))
    height, motion = ground(*Proj(32633)(x, y, inverse=True))
    layers = {
        "unw_phase": -4 * np.pi / WAVELENGTH * motion,
        "corr": 0.8 * ONES,
        "lv_theta": (np.pi / 2 - INCIDENCE) * ONES,
        "lv_phi": (TO_RADAR - 2 * np.pi) * ONES,
        "dem": height,
    }
    for name, values in layers.items():
        geotiff(f"S1_{name}.tif", gap(values, 0), (1000, 0, 409e3, 0, -1000, 4529e3), "EPSG:32633")


def licsbas(height, motion):
    layers = {"vel.mskd": 1000 * motion, "hgt": height}
    layers |= {f"{axis}.geo": part * ONES for axis, part in zip("ENU", LOOK, strict=True)}
    for name, values in layers.items():
        gap(values, np.nan).astype("<f4").tofile(HERE / name)
    (HERE / "EQA.dem_par").write_text(
        f"DEM_projection: EQA\nwidth: 30\nnlines: 24\ncorner_lat: {LAT[0]}\ncorner_lon: {LON[0]}\n"
        "post_lat: -0.01\npost_lon: 0.01\n"
    )


def mintpy(height, motion):
    import h5py

    grid = {"X_FIRST": 13.95, "Y_FIRST": 40.92, "X_STEP": 0.01, "Y_STEP": -0.01}
    grid |= {"X_UNIT": "degrees", "NO_DATA_VALUE": "none", "WAVELENGTH": WAVELENGTH}
    angles = np.degrees([INCIDENCE, TO_RADAR - np.pi / 2])
    files = {
        "velocity": ("m/year", {"velocity": gap(motion, 0), "velocityStd": 0.001 * ONES}),
        "timeseries": ("m", {"timeseries": np.array([0 * ONES, motion / 2, motion])}),
        "geometryGeo": (
            "1",
            {
                "height": height,
                "incidenceAngle": angles[0] * ONES,
                "azimuthAngle": angles[1] * ONES,
            },
        ),
    }
    for name, (unit, layers) in files.items():
        with h5py.File(HERE / f"{name}.h5", "w") as file:
            file.attrs.update({key: str(value) for key, value in grid.items()}, UNIT=unit)
            for key, values in layers.items():
                file.create_dataset(key, data=values, compression="gzip")
            if name == "timeseries":
                file["date"] = np.array([b"20200101", b"20200701", b"20210101"])


def axis(group, name, values, units):
    group.createDimension(name, len(values))
    variable = group.createVariable(name, "f8", name)
    variable[:] = values
    variable.units = units
    variable.standard_name = {"degrees_east": "longitude", "degrees_north": "latitude"}.get(
        units, ""
    )
    return name


def aria(motion):
    import netCDF4

    with netCDF4.Dataset(HERE / "S1-GUNW.nc", "w") as file:
        group = file.createGroup("science/grids/data")
        axes = (
            axis(group, "latitude", LAT, "degrees_north"),
            axis(group, "longitude", LON, "degrees_east"),
        )
        layers = {"unwrappedPhase": 4 * np.pi / WAVELENGTH * motion, "connectedComponents": ONES}
        for name, values in layers.items():
            group.createVariable(name, "f4", axes, fill_value=0)[:] = gap(values, 0)
        group = file.createGroup("science/grids/imagingGeometry")
        axes = (
            axis(group, "heightsMeta", [-1500, 0, 3000, 9000], "meter"),
            axis(group, "latitudeMeta", 41.1 - 0.1 * np.arange(7), "degrees_north"),
            axis(group, "longitudeMeta", 13.8 + 0.1 * np.arange(7), "degrees_east"),
        )
        for name, angle in {
            "incidenceAngle": INCIDENCE,
            "azimuthAngle": TO_RADAR - 2 * np.pi,
        }.items():
            group.createVariable(name, "f4", axes, fill_value=0)[:] = np.degrees(angle)


def gmtsar(motion):
    import netCDF4

    lon, lat = np.arange(13.9, 14.3, 0.008), np.arange(40.65, 40.95, 0.008)
    grids = {
        "los_ll": (LON, LAT[::-1], gap(1000 * motion, np.nan)[::-1]),
        "dem": (lon, lat, ground(*np.meshgrid(lon, lat))[0]),
    }
    for name, (x, y, values) in grids.items():
        with netCDF4.Dataset(HERE / f"{name}.grd", "w", format="NETCDF3_CLASSIC") as file:
            axes = axis(file, "lat", y, "degrees_north"), axis(file, "lon", x, "degrees_east")
            file.createVariable("z", "f4", axes, fill_value=np.nan)[:] = values


if __name__ == "__main__":
    height, motion = ground(*np.meshgrid(LON, LAT))
    hyp3()
    licsbas(height, motion)
    mintpy(height, motion)
    aria(motion)
    gmtsar(motion)
