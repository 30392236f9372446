import numpy as np
import pandas as pd
import pytest

from stresskit.datasets._download import BUNDLED
from stresskit.mechanisms import Axis, axial_mean, spherical_mean


def test_the_mean_p_axis_of_northern_puget_sound_is_mas():
    table = pd.read_csv(BUNDLED / "ma_1988_table_2_2.csv")
    st_helens = table.lat.between(46.0, 46.6) & table.lon_west.between(122.0, 122.6)
    north = table[(table.depth < 35) & ~st_helens & (np.cos(np.radians(table.p_azimuth)) > 0)]
    mean = spherical_mean(north.p_azimuth, north.p_plunge)
    assert (mean.count, *map(round, mean.axis)) == (36, 4, 11)
    assert (round(mean.resultant, 1), round(mean.variance, 3)) == (32.2, 0.107)


def test_the_axial_mean_ignores_which_end_is_given():
    random = np.random.default_rng(0)
    azimuth, plunge = random.normal(20, 8, 400), random.normal(0, 8, 400)
    lower = Axis.from_vector(Axis(azimuth, plunge).vector)
    mean, directed = axial_mean(*lower), spherical_mean(azimuth, plunge)
    assert mean.axis.angle_to((20, 0)) < 1
    assert mean.variance == pytest.approx(directed.variance)
    assert spherical_mean(*lower).variance > 0.5


def test_directions_that_cancel_or_are_absent_have_no_mean():
    with pytest.raises(ValueError, match="cancel"):
        spherical_mean([0, 180], [0, 0])
    with pytest.raises(ValueError, match="no directions"):
        axial_mean([], [])
