from io import StringIO

import numpy as np
import pytest
from scipy import ndimage

from stresskit import insar
from stresskit.io.insar import read_gamma, read_points, read_raster, write_geotiff

PHASE = 40 * ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(30, 48)), 3).astype("f4")
PHASE[4, 5] = 0
EXPECTED = np.where(PHASE == 0, np.nan, PHASE)
TRANSFORM = (0.01, 0, 179.8, 0, -0.01, 52.0)
PAR = """Gamma DIFF&GEO DEM/MAP parameter file
DEM_projection:     EQA
width:                48
nlines:               30
corner_lat:     52.0000000  decimal degrees
corner_lon:    179.8000000  decimal degrees
post_lat:   -1.0e-02  decimal degrees
post_lon:    1.0e-02  decimal degrees
radar_frequency: 5.3e+09 Hz
"""
RSC = "WIDTH 48\nFILE_LENGTH 30\nX_FIRST 179.8\nX_STEP 0.01\nY_FIRST 52\nY_STEP -0.01\n"


def properties(**values):
    return "".join(f'<property name="{k}"><value>{v}</value></property>' for k, v in values.items())


XML = (
    "<imageFile>"
    + properties(
        WIDTH=48, LENGTH=30, NUMBER_BANDS=2, DATA_TYPE="FLOAT", SCHEME="BIL", BYTE_ORDER="l"
    )
    + f'<component name="Coordinate1">{properties(startingValue=179.8, delta=0.01)}</component>'
    + f'<component name="Coordinate2">{properties(startingValue=52, delta=-0.01)}</component>'
    + "</imageFile>"
)


@pytest.fixture
def gamma(tmp_path):
    PHASE.astype(">f4").tofile(tmp_path / "a.unw")
    (tmp_path / "a.par").write_text(PAR)
    return tmp_path / "a.unw", tmp_path / "a.par"


@pytest.fixture(params=[(".rsc", RSC), (".xml", XML)], ids=["ROI_PAC", "ISCE"])
def two_bands(request, tmp_path):
    np.stack([PHASE * 0 + 7, PHASE], axis=1).astype("<f4").tofile(tmp_path / "b.unw")
    (tmp_path / f"b.unw{request.param[0]}").write_text(request.param[1])
    return tmp_path / "b.unw"


def assert_is_the_scene(raster):
    np.testing.assert_array_equal(raster.values, EXPECTED)
    assert raster.transform == pytest.approx(TRANSFORM)
    assert raster.crs == "EPSG:4326"


def test_gamma_with_parameters_or_a_width(gamma):
    raster = read_gamma(*gamma)
    assert_is_the_scene(raster)
    assert raster.wavelength_m == pytest.approx(0.0566, abs=1e-4)
    assert read_gamma(*gamma, corner="center").coordinates()[0][0, 0] == pytest.approx(179.8)
    np.testing.assert_array_equal(read_gamma(gamma[0], width=48, nodata=np.nan), PHASE)


def test_gamma_in_utm(gamma):
    gamma[1].write_text(
        "DEM_projection: UTM\nwidth: 48\nnlines: 30\ncorner_north: 5400000 m\ncorner_east: 7e5 m\n"
        "post_north: -30 m\npost_east: 30 m\nprojection_zone: 18\nfalse_northing: 10000000 m"
    )
    raster = read_gamma(*gamma)
    assert (raster.crs, raster.transform) == ("EPSG:32718", (30, 0, 7e5, 0, -30, 5.4e6))


@pytest.mark.parametrize(
    "values", [PHASE, np.rint(PHASE + 500), PHASE * (1 + 2j), (20 * PHASE + 500).astype("int16")]
)
def test_the_wrong_byte_order_is_named(values, tmp_path):
    values.astype(values.dtype.newbyteorder("<")).tofile(tmp_path / "a")
    options = {"width": 48, "dtype": values.dtype.name, "nodata": np.nan}
    with pytest.raises(ValueError, match=r'byte order is wrong.*"little"'):
        read_gamma(tmp_path / "a", **options)
    assert np.array_equal(read_gamma(tmp_path / "a", byte_order="little", **options), values)


@pytest.mark.parametrize(
    ("width", "message"), [(47, "wrong size: 5,760 bytes"), (30, "line up at 48"), (40, "at 48")]
)
def test_the_wrong_width_is_named(gamma, width, message):
    with pytest.raises(ValueError, match=message):
        read_gamma(gamma[0], width=width)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30\n", "31\n", "wrong size.*cut short"),
        ("width", "breadth", "size of a.unw is unknown"),
        ("52.0000000", "52,0", "a.par: corner_lat is '52,0"),
        ("post_lon", "step", "no line 'post_lon:'"),
    ],
)
def test_a_bad_parameter_file_is_named(gamma, old, new, message):
    gamma[1].write_text(PAR.replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_gamma(*gamma)


def test_the_phase_of_two_bands_is_read(two_bands):
    assert_is_the_scene(read_raster(two_bands))
    assert (read_raster(two_bands, band=1).values == 7).all()
    with pytest.raises(ValueError, match="band is 3"):
        read_raster(two_bands, band=3)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-400], "wrong size"),
        (lambda data: data[:400], "size"),
        (lambda data: data + data, "wrong size"),
        (lambda data: data[::-1], "byte order"),
    ],
)
def test_data_that_belies_its_header_is_refused(two_bands, damage, message):
    two_bands.write_bytes(damage(two_bands.read_bytes()))
    with pytest.raises(ValueError, match=message):
        read_raster(two_bands)


def test_files_that_rasterio_cannot_open(gamma):
    with pytest.raises(ValueError, match="read_gamma"):
        read_raster(gamma[0])
    with pytest.raises(FileNotFoundError, match=r"absent\.tif"):
        read_raster(gamma[0].with_name("absent.tif"))


@pytest.mark.parametrize(
    "raster",
    [
        insar.Raster(EXPECTED, TRANSFORM, "EPSG:4326", 0.0566),
        insar.Raster(PHASE.astype(float), (30, 0, 4e5, 0, -30, 45e5), "EPSG:32633"),
        insar.Raster(np.exp(1j * EXPECTED)),
    ],
)
def test_geotiff_round_trip(raster, tmp_path):
    write_geotiff(raster, tmp_path / "out.tif")
    back = read_raster(tmp_path / "out.tif")
    np.testing.assert_array_equal(back.values, raster.values, strict=True)
    assert back.transform == raster.transform
    assert (back.crs, back.wavelength_m) == (raster.crs, raster.wavelength_m)
    assert [path.name for path in tmp_path.iterdir()] == ["out.tif"]


def test_roi_pac_and_gamma_copies_of_a_real_scene_read_the_same(outside_data):
    folder = outside_data("insar/pyrate")
    first = read_raster(folder / "geo_060619-061002.unw")
    parameters = [folder / "20060619_utm_dem.par", folder / "20060619_slc.par"]
    second = read_gamma(folder / "20060619-20061002_utm.unw", parameters)
    np.testing.assert_array_equal(first.values, second.values)
    assert first.transform == pytest.approx(second.transform)
    assert first.crs == second.crs
    assert first.wavelength_m == pytest.approx(second.wavelength_m, rel=1e-3)


def test_real_geotiff_and_isce_files(outside_data):
    city = read_raster(outside_data("insar/pyrate/cropA_20180106-20180518_VV_8rlks_eqa_unw.tif"))
    assert np.isnan(city).any()
    assert np.nanmin(insar.phase_to_displacement(city, positive="away")) < -0.05
    name = "insar/calbuco/filt_topophase.unw.8alks_8rlks.geo"
    plain, virtual = (read_raster(outside_data(name + suffix)) for suffix in ("", ".vrt"))
    np.testing.assert_array_equal(plain.values, virtual.values)
    assert read_raster(outside_data("insar/calbuco/dem.8alks_8rlks.crop")).transform is None


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("east_km,north_km,los_m,incidence,heading\n1.5,2,0.012,30,0", None),
        ("Track 7\nEasting (m);Northing (m);LOS [mm];Inc;Heading\n1500;2000;12,0;30;0", None),
        ("# x y d i h\n1500 2 1.2 30 0", ["east_m", "north_km", "los_cm", "incidence", "heading"]),
        ("east_km north_km d incidence heading\n1.5 2 12 30 0", {"d": "los_mm"}),
    ],
)
def test_points_come_in_standard_units(text, columns):
    row = read_points(StringIO(text), columns=columns, positive="away").iloc[0]
    names = ["east_km", "north_km", "los_m", "unit_east"]
    assert row[names].tolist() == pytest.approx([1.5, 2, -0.012, -0.5])


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("sigma_mm", "los_error_m"),
        ("LOS error (mm)", "los_error_m"),
        ("los_std_mm", "los_error_m"),
        ("sigma_upward_mm", "upward_error_m"),
        ("upward_error_mm", "upward_error_m"),
    ],
)
def test_errors_are_known_by_their_usual_names(heading, name):
    measured = "los_mm,inc,heading" if name == "los_error_m" else "eastward_m,northward_m,upward_m"
    table = read_points(StringIO(f"lon,lat,{measured},{heading}\n14,40,1,30,0,2"), positive="away")
    assert table[name].tolist() == pytest.approx([0.002])


def test_gnss_keeps_its_names_and_gaps():
    text = "site,lon,lat,eastward_mm,upward_mm\nRITE,14.1,40.8,3,\nACAE,14.2,40.8,4,9\nX,14,97,1,1"
    with pytest.warns(UserWarning, match="line 4: lat is 97"):
        table = read_points(StringIO(text), on_error="skip")
    assert table.site.tolist() == ["RITE", "ACAE"]
    assert table.upward_m.tolist() == pytest.approx([np.nan, 0.009], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon lat los_m inc heading\n14 40 0.1 30 0", "positive is None"),
        ("lon lat los inc heading\n14 40 0.1 30 0", "unit of 'los' is unclear"),
        ("lon lat los_m\n14 40 0.1", "direction"),
        ("lon lat upward_m\n14 40 0.1\n14 40 x", "line 3: upward_m is 'x'"),
        ("lon lat upward_m\n14 40 -9999", "line 2: upward_m is -9999"),
        ("14 40 0.1 30 0", "no header"),
    ],
)
def test_unclear_tables_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_points(StringIO(text))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("east_mm,north_mm,up_mm", "30,-40,50"),
        ("East (m),North (m),Up (m)", "0.03,-0.04,0.05"),
        ("easting_mm,northing_mm,up_mm", "30,-40,50"),
        ("dE_cm,dN_cm,dU_cm", "3,-4,5"),
        ("Ve (mm/yr),Vn (mm/yr),Vu (mm/yr)", "30,-40,50"),
        ("E_mm,N_mm,vertical_mm", "30,-40,50"),
        ("east_km,north_km,east_mm,north_mm,up_mm", "1,2,30,-40,50"),
        ("east_m,north_m,de_m,dn_m,du_m", "426000,4518000,0.03,-0.04,0.05"),
        ("easting_m,northing_m,east_m,north_m,up_m", "10,20,0.03,-0.04,0.05"),
    ],
)
def test_east_and_north_beside_a_position_are_motions(header, row):
    table = read_points(StringIO(f"site,lon,lat,{header}\nAAAA,14.1,40.8,{row}\n"))
    found = table.loc[0, ["eastward_m", "northward_m", "upward_m"]]
    assert found.tolist() == pytest.approx([0.03, -0.04, 0.05])


def test_gnss_errors_are_found_and_motions_without_a_unit_are_refused():
    text = "lon lat east_mm north_mm up_mm se_mm sigma_north_mm up_err_mm\n14 40 1 2 3 4 5 6"
    assert read_points(StringIO(text)).filter(like="error").iloc[0].tolist() == [4e-3, 5e-3, 6e-3]
    with pytest.raises(ValueError, match="unit of 've' is unclear"):
        read_points(StringIO("lon lat ve vn upward_mm\n14 40 1 2 3"))


def test_motions_under_unknown_names_are_warned_of():
    with pytest.warns(UserWarning, match="'x_mm', 'y_mm' will not be fitted"):
        read_points(StringIO("lon lat x_mm y_mm upward_mm\n14 40 1 2 3"))


def test_a_scene_keeps_its_own_east_and_north():
    text = "lon lat east_m north_m los_mm inc heading\n14 40 10 20 3 39 -12"
    row = read_points(StringIO(text), positive="toward").iloc[0]
    assert (row.east_km, row.north_km) == (0.01, 0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "angles"),
    [
        ("incidence_rad,heading (rad)", np.radians([39, -12])),
        ("lv_theta,lv_phi", np.radians([51, -168])),
        ("lv_theta_deg,lv_phi_deg", [51, -168]),
        ("inc,azimuth_from_north", [39, 102]),
    ],
)
def test_angles_are_read_in_the_unit_that_their_names_say(header, angles):
    text = f"lon,lat,los_m,{header}\n14,40,0.1,{angles[0]},{angles[1]}"
    look = read_points(StringIO(text), positive="toward").filter(like="unit_").iloc[0]
    assert look.tolist() == pytest.approx(insar.line_of_sight(39, -12))


def test_radians_under_the_names_of_degrees_are_warned_of():
    with pytest.warns(UserWarning, match="incidence_rad"):
        read_points(StringIO("lon lat los_m inc heading\n14 40 0.1 0.68 -0.21"), positive="away")
