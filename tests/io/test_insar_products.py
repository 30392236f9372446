"""The manual's recipes, and faults of processors' files. `insar_products/make.py` has the truth."""

import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy.io import netcdf_file

from stresskit import insar
from stresskit.io.insar import read_gamma, read_raster, write_geotiff

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
FOLDER = Path(__file__).parent / "insar_products"
PAGE = (Path(__file__).parents[2] / "docs/insar-products.md").read_text(encoding="utf-8")
VALUES = np.linspace(1, 2, 600, dtype="f4").reshape(20, 30)
ENVI = "ENVI\nsamples = 30\nlines = 20\nbands = 1\ndata type = 4\ninterleave = bsq\n"
HEADERS = {
    "ENVI": ("a.hdr", ENVI + "byte order = 0\nheader offset = 16\n", 16),
    "ESRI": ("a.hdr", "NROWS 20\nNCOLS 30\nNBITS 32\nPIXELTYPE FLOAT\nBYTEORDER I\n", 0),
    "ER Mapper": (
        "a.bil.ers",
        "DatasetHeader Begin\nDataSetType = ERStorage\nDataType = Raster\nByteOrder = LSBFirst\n"
        "RasterInfo Begin\nCellType = IEEE4ByteReal\nNrOfLines = 20\nNrOfCellsPerLine = 30\n"
        "NrOfBands = 1\nRasterInfo End\nDatasetHeader End\n",
        0,
    ),
    "VRT": (
        "a.vrt",
        '<VRTDataset rasterXSize="30" rasterYSize="20"><VRTRasterBand dataType="Float32" band="1" '
        'subClass="VRTRawRasterBand"><SourceFilename relativeToVRT="1">a.bil</SourceFilename>'
        "<ImageOffset>8</ImageOffset><ByteOrder>LSB</ByteOrder></VRTRasterBand></VRTDataset>",
        8,
    ),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("processor", ["HyP3", "LiCSBAS", "MintPy", "ARIA", "GMTSAR"])
def test_each_recipe_of_the_manual_finds_the_source(processor, monkeypatch):
    monkeypatch.chdir(FOLDER)
    blocks = re.compile(r"^```py\n(.*?)^```", re.MULTILINE | re.DOTALL)
    ending, imports = blocks.findall(PAGE)[:2]
    names = {}
    exec(imports + blocks.findall(PAGE.partition(f"## {processor}")[2])[0] + ending, names)
    assert len(names["points"]) == 24 * 30 - 24
    assert names["fit"].source.depth_km == pytest.approx(3, rel=0.1)  # from few, coarse cells
    fit = insar.fit_mogi(names["points"], topography=True)
    best = fit.table.iloc[0]
    assert (best.longitude, best.latitude) == pytest.approx((14.1, 40.8), abs=2e-4)
    assert (best.depth_km, best.volume_change_m3) == pytest.approx((3, 4e6), rel=0.005)
    assert not fit.warnings


def test_real_licsbas_output_starts_at_the_centre_of_a_pixel(outside_data):
    stem = outside_data("insar/anatolia") / "087A_04904_121313"
    velocity, *look = (
        read_gamma(f"{stem}.{name}", f"{stem}.par", byte_order="little")
        for name in ("vel.mskd", "E", "N", "U")
    )
    assert [axis[0, 0] for axis in velocity.coordinates()] == pytest.approx(
        [31.4113889, 42.2822222]
    )
    points = insar.to_points(velocity / 1000, look)
    assert len(points) > 46_000
    assert np.linalg.norm(points.filter(like="unit_"), axis=1) == pytest.approx(1, abs=0.03)


def test_a_stated_corner_is_obeyed_and_bytes_share_the_grid_of_floats(tmp_path):
    parameters = FOLDER / "EQA.dem_par"
    edge = read_gamma(FOLDER / "hgt", parameters, byte_order="little", corner="edge")
    assert edge.transform[2] == 13.955
    np.ones((24, 30), "u1").tofile(tmp_path / "a.cc")
    assert read_gamma(tmp_path / "a.cc", parameters, dtype="uint8").transform[2] == pytest.approx(
        13.95
    )


def test_gmt_grids_are_in_degrees_only_if_they_say_so():
    assert read_raster(FOLDER / "lonlat_coarse.grd").crs == "EPSG:4326"
    for name in ("radar.grd", "plain_xy.grd"):
        with pytest.raises(ValueError, match="not georeferenced"):
            insar.to_points(read_raster(FOLDER / name), (0, 0, 1))
    # These grids hold their own latitude, which shows that they are the right way up.
    for name in ("lonlat_coarse.grd", "plain_xy.grd"):
        raster = read_raster(FOLDER / name, crs="EPSG:4326")
        assert raster.values == pytest.approx(raster.coordinates()[1])


def write_grid(path, x, units=None):
    with netcdf_file(path, "w") as file:
        for name, values in (("x", x), ("y", 40 + 0.5 * np.arange(20))):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = values
            if units:
                axis.units = units.replace("east", "north") if name == "y" else units
        file.createVariable("z", "f", ("y", "x"))[:] = VALUES


@pytest.mark.parametrize(
    ("first", "units", "column", "expected"),
    [
        (200, "degrees_east", "longitude", 200),
        (12, "km", "east_km", 12),
        (12, "meters", "east_km", 0.012),
        (426_000, None, "east_km", 426),
    ],
)
def test_a_grid_is_placed_by_the_units_of_its_axes(first, units, column, expected, tmp_path):
    write_grid(tmp_path / "a.grd", first + 0.5 * np.arange(30), units)
    found = insar.to_points(read_raster(tmp_path / "a.grd"), (0, 0, 1))[column].min()
    assert found % 360 == pytest.approx(expected % 360)


def test_layers_are_listed_and_bring_their_grid_and_no_data():
    for layer in (None, "phase"):
        with pytest.raises(ValueError, match=r"data/unwrappedPhase', .*azimuthAngle'"):
            read_raster(FOLDER / "S1-GUNW.nc", layer=layer)
    one = read_raster(FOLDER / "mintpy_one.h5", layer="velocity")
    assert (np.isnan(one).sum(), one.crs, one.unit) == (200, "EPSG:4326", "m/year")
    assert one.transform == (0.001, 0, 14, 0, -0.001, 41)
    with pytest.raises(ValueError, match="no layer 'height'"):
        read_raster(FOLDER / "mintpy_one.h5", layer="height")
    with pytest.raises(ValueError, match="from 1 to 3"):
        read_raster(FOLDER / "timeseries.h5")
    last = read_raster(FOLDER / "timeseries.h5", band=3)
    assert (
        np.nanmax(abs(last - read_raster(FOLDER / "velocity.h5", layer="velocity", nodata=0))) == 0
    )


@pytest.mark.parametrize("kind", HEADERS)
def test_short_or_swapped_files_are_refused_whatever_the_header(kind, tmp_path):
    name, text, offset = HEADERS[kind]
    (tmp_path / name).write_text(text)

    def read(data):
        (tmp_path / "a.bil").write_bytes(bytes(offset) + data)
        return read_raster(tmp_path / ("a.bil" if name == "a.hdr" else name))

    assert np.array_equal(read(VALUES.tobytes()), VALUES)
    with pytest.raises(ValueError, match="wrong size"):
        read(VALUES.tobytes()[:-4])
    with pytest.raises(ValueError, match="byte order"):
        read(VALUES.byteswap().tobytes())


@pytest.mark.parametrize("name", ["los_ll.grd", "radar.grd", "S1_dem.tif", "mintpy_one.h5"])
def test_files_that_describe_themselves_are_refused_when_short(name, tmp_path):
    (tmp_path / name).write_bytes((FOLDER / name).read_bytes()[:-40])
    with pytest.raises(ValueError, match="cut short"):
        read_raster(tmp_path / name)


def test_an_envi_header_beside_an_isce_file_changes_nothing(tmp_path):
    with rasterio.open(tmp_path / "b.rdr", "w", "ISCE", 30, 20, 1, dtype="float32") as file:
        file.write(VALUES * (np.arange(30) >= 10), 1)
    (tmp_path / "b.hdr").write_text(ENVI + "byte order = 0\n")
    assert np.isnan(read_raster(tmp_path / "b.rdr")).sum() == 200


@pytest.mark.parametrize(
    ("driver", "dtype"),
    [
        ("GTiff", "complex_int16"),
        ("GTiff", "complex64"),
        ("ENVI", "complex64"),
        ("ISCE", "complex64"),
    ],
)
def test_a_complex_value_is_no_data_only_if_it_is_all_zero(driver, dtype, tmp_path):
    with rasterio.open(tmp_path / "c.slc", "w", driver, 4, 2, 1, dtype=dtype, nodata=0) as file:
        file.write(np.array([[0, 5j, 3, 3 + 4j]] * 2, "c8"), 1)
    np.testing.assert_array_equal(read_raster(tmp_path / "c.slc")[0], [np.nan, 5j, 3, 3 + 4j])


@pytest.mark.parametrize(
    "grid",
    [
        ((0.013, 0, -179.9, 0, -0.013, 52), "EPSG:4326"),
        ((900, 0, 3e5, 0, -900, 576e4), "EPSG:32601"),
    ],
)
def test_resampling_keeps_each_value_in_its_place_across_180(grid, tmp_path):
    from pyproj import Transformer

    source = insar.Raster(np.zeros((90, 120)), (0.01, 0, 179.6, 0, -0.01, 52.3), "EPSG:4326")
    x, y = source.coordinates()
    write_geotiff(source.with_values(x + 2 * y), tmp_path / "a.tif")
    like = insar.Raster(np.zeros((9, 11)), *grid)
    x, y = Transformer.from_crs(like.crs, 4326, always_xy=True).transform(*like.coordinates())
    found = read_raster(tmp_path / "a.tif", like=like)
    assert (found + like).values == pytest.approx(x % 360 + 2 * y, abs=1e-6)
    with pytest.raises(ValueError, match="covers none"):
        read_raster(FOLDER / "dem.grd", like=like)


def test_a_saved_displacement_is_not_converted_again(tmp_path):
    once = insar.phase_to_displacement(insar.Raster(VALUES, wavelength_m=0.0555), positive="away")
    write_geotiff(once, tmp_path / "a.tif")
    with pytest.warns(UserWarning, match="displacement already"):
        twice = insar.phase_to_displacement(read_raster(tmp_path / "a.tif"), positive="away")
    assert np.array_equal(twice, once)
