import pickle
from dataclasses import replace

import numpy as np
import pytest

from stresskit import insar

VALUES = np.random.default_rng(0).uniform(0.1, 0.9, (12, 18))
HERE = insar.Raster(VALUES, (0.001, 0, 200, 0, -0.001, 41), "EPSG:4326", 0.0555)
WAVES = HERE.with_values(np.exp(1j * VALUES))
UP = 0, 0, 1


@pytest.mark.parametrize(
    "step",
    [
        lambda r: 90 - r,
        lambda r: -r / 255,
        lambda r: np.float32(2) * r**2,
        lambda r: VALUES + r,
        lambda r: (r > 0.3) & ~(r == VALUES[0, 0]),
        lambda r: r * (r <= 0.5),
    ],
)
def test_operators_keep_the_grid(step):
    result = step(HERE)
    assert (result.transform, result.crs) == (HERE.transform, HERE.crs)
    np.testing.assert_array_equal(result.values, step(VALUES), strict=True)


@pytest.mark.parametrize(
    "index", [np.s_[:4, :4], np.s_[3:], np.s_[..., -5:], np.s_[1::3, 2::2], np.s_[::-1, 9:2:-2]]
)
def test_a_slice_leaves_each_pixel_in_its_place(index):
    turned = replace(HERE, transform=(30, 4, 500, -3, -30, 900))
    assert np.array_equal(turned[index], VALUES[index])
    for part, whole in zip(turned[index].coordinates(), turned.coordinates(), strict=True):
        assert part == pytest.approx(whole[index])


def test_a_raster_still_serves_as_an_array():
    raster, total = pickle.loads(pickle.dumps(HERE)), np.zeros(HERE.shape)
    assert type(np.abs(raster)) is type(raster[0]) is type(raster[raster > 0.5]) is np.ndarray
    assert (raster - VALUES).max() == 0
    assert VALUES[raster > 0.5].size == (VALUES > 0.5).sum()
    assert np.array_equal(raster[1:] - raster[:-1], np.diff(VALUES, axis=0))
    total += raster
    assert type(total) is np.ndarray
    raster[raster < 0.5] = np.nan
    assert np.nanmin(raster) >= 0.5
    assert raster in {raster}
    with pytest.raises(ValueError, match="ambiguous"):
        bool(raster > 0)


def test_results_keep_the_grid():
    results = insar.unwrap(HERE).phase, insar.goldstein_filter(WAVES), insar.remove_ramp(HERE)
    assert {result.transform for result in results} == {HERE.transform}
    x, y = HERE.coordinates()
    for result in (
        insar.multilook(HERE, (2, 5)),
        insar.interferogram(WAVES, WAVES, looks=(2, 5)),
        insar.coherence(WAVES, WAVES, looks=(2, 5)),
    ):
        assert np.allclose(result.coordinates(), [insar.multilook(a, (2, 5)) for a in (x, y)], 0)


@pytest.mark.parametrize(
    "change",
    [
        {"transform": (0.001, 0, 25, 0, -0.001, 11)},
        {"transform": (0.001, 0, 200.0005, 0, -0.001, 41)},
        {"transform": (0.0011, 0, 200, 0, -0.001, 41)},
        {"transform": (0.001, 0, 200, 0, 0.001, 40.988)},
        {"crs": "EPSG:32633"},
    ],
)
@pytest.mark.parametrize(
    "combine",
    [
        lambda other: HERE - other,
        lambda other: HERE[other > 0.5],
        lambda other: HERE.with_values(other),
        lambda other: insar.unwrap(HERE, other),
        lambda other: insar.to_points(HERE, UP, where=other > 0.5),
        lambda other: insar.to_points(HERE, (0, 0, other)),
        lambda other: insar.to_points(HERE, UP, elevation_m=other),
        lambda other: insar.line_of_sight(HERE + 30, other + 190),
        lambda other: insar.interferogram(WAVES, other * 1j),
        lambda other: insar.coherence(WAVES, other * 1j),
        lambda other: insar.remove_ramp(HERE, weights=other),
    ],
)
def test_different_grids_are_refused(change, combine):
    with pytest.raises(ValueError, match="different grids"):
        combine(replace(HERE, **change))


@pytest.mark.parametrize(
    "change",
    [
        {"transform": (0.00100001, 0, -160.00001, 0, -0.001, 41)},
        {"crs": "+proj=longlat +datum=WGS84"},
        {"transform": None, "crs": None},
    ],
)
def test_one_grid_in_other_words_is_accepted(change):
    assert (HERE - replace(HERE, **change)).transform == HERE.transform


def test_units_are_not_mixed_up():
    once = insar.phase_to_displacement(HERE, positive="away")
    for motion in (once, -once, (once - 0.1)[2:], once * (HERE > 0.5)):
        with pytest.warns(UserWarning, match="displacement already"):
            assert insar.phase_to_displacement(motion, positive="away") is motion
    with pytest.raises(ValueError, match="no wavelength"):
        insar.phase_to_displacement(1000 * once, positive="away")
    with pytest.raises(ValueError, match="phase_to_displacement"):
        insar.to_points(replace(HERE, unit="radians"), UP)
    with pytest.raises(ValueError, match=r"mm/yr, not metres: multiply it by 0\.001"):
        insar.to_points(replace(HERE, unit="mm/yr"), UP)
    assert len(insar.to_points(replace(HERE, unit="mm/yr") / 1000, UP)) == VALUES.size


def test_every_convention_gives_the_same_line_of_sight():
    expected = insar.line_of_sight(39, -12)
    assert expected[0] < 0  # an ascending radar lies to the west
    for found in (
        insar.line_of_sight(39, azimuth_from_north=102),
        insar.line_of_sight(elevation=51, azimuth_from_east=-168),
        insar.line_of_sight(np.radians(39), np.radians(348), radians=True),
    ):
        assert found == pytest.approx(expected)
    with pytest.raises(ValueError, match="π/2 radians"):
        insar.line_of_sight(39, -12, radians=True)
    with pytest.raises(ValueError, match="exactly one of heading"):
        insar.line_of_sight(39, -12, azimuth_from_east=3)


@pytest.mark.parametrize("angles", [(0.68, -0.21), (39, 3.37), ([0.6, np.nan, 0.7], -12)])
def test_radians_given_as_degrees_are_warned_of(angles):
    with pytest.warns(UserWarning, match="radians=True"):
        insar.line_of_sight(*angles)
