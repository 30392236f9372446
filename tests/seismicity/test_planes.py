import numpy as np
import pandas as pd
import pytest

from stresskit import StressTensor, mechanisms, seismicity
from stresskit.relocation import simulate_fault


def fault(count=100, **options):
    usual = {"longitude": 180, "latitude": 60, "depth_km": 20, "length_km": 6, "width_km": 4}
    return simulate_fault(count, **{**usual, "thickness_km": 0.1, "seed": 0, **options})


@pytest.mark.parametrize(("strike", "dip"), [(300, 75), (0, 30), (359, 89.8), (120, 8)])
def test_known_planes_come_back_within_their_errors(strike, dip):
    scores = []
    for seed in range(30):
        fit = seismicity.fit_plane(fault(50, strike=strike, dip=dip, seed=seed), seed=seed)
        turn = (fit.strike - strike + 180) % 360 - 180
        overturned = abs(turn) > 90
        misses = [
            (turn + 90) % 180 - 90,
            (180 - fit.dip if overturned else fit.dip) - dip,
            fit.length_km - 6,
            fit.width_km - 4,
        ]
        errors = fit.strike_error, fit.dip_error, fit.length_error_km, fit.width_error_km
        scores.append(np.divide(misses, errors))
    assert (np.abs(np.mean(scores, axis=0)) < 0.55).all()
    assert (np.abs(np.std(scores, axis=0) - 1) < 0.4).all()


@pytest.mark.parametrize(
    "others",
    [
        fault(40, thickness_km=5, length_km=20, width_km=15),
        fault(40, longitude=-179.8, length_km=0.5, width_km=0.5),
        fault(40, strike=30, length_km=15),
        fault(1, longitude=0, latitude=0),
    ],
    ids=["scattered", "a second cluster", "a crossing fault", "a blank position"],
)
def test_outliers_do_not_tilt_the_plane(others):
    catalog = pd.concat([fault(strike=300, dip=75, seed=1), others])
    fit = seismicity.fit_plane(catalog, seed=0)
    assert seismicity.angle_between(fit, (300, 75)) < 1.5
    assert fit.inliers[:100].all()
    assert fit.length_km == pytest.approx(6, rel=0.1)
    assert fit.events.index.equals(catalog.index)


@pytest.mark.filterwarnings("ignore:The hypocentres")
def test_least_squares_is_tilted_by_them():
    catalog = pd.concat([fault(strike=300, dip=75), fault(30, longitude=-179.8, length_km=0.5)])
    assert seismicity.angle_between(seismicity.fit_plane(catalog, robust=False), (300, 75)) > 10


def test_an_exact_plane_its_corners_and_the_seed():
    catalog = fault(400, strike=40, dip=60, thickness_km=0)
    fit = seismicity.fit_plane(catalog, seed=0)
    assert (fit.strike, fit.dip) == pytest.approx((40, 60), abs=0.01)
    assert fit.inliers.all()
    assert fit.events["off_plane_km"].abs().max() < 1e-3
    assert np.corrcoef(fit.events["down_dip_km"], catalog["depth_km"])[0, 1] > 0.999
    assert fit.corners["depth_km"].tolist() == pytest.approx([18.27] * 2 + [21.73] * 2, abs=0.2)
    shuffled = seismicity.fit_plane(catalog.sample(frac=1, random_state=0), seed=1)
    assert shuffled.strike == pytest.approx(fit.strike)
    assert "400 of 400" in repr(fit)
    assert "±" not in repr(seismicity.fit_plane(catalog, bootstrap=0))


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({"width_km": 0.3}, "line"),
        ({"width_km": 0, "thickness_km": 0}, "line"),
        ({"length_km": 4, "thickness_km": 1.1}, "ball"),
    ],
)
def test_lines_and_balls_warn(options, shape):
    with pytest.warns(UserWarning, match=f"form a {shape}"):
        fit = seismicity.fit_plane(fault(strike=70, **options))
    assert fit.shape == shape
    assert shape == "ball" or fit.axis.angle_to((70, 0)) < 2


def test_fixed_depths_warn():
    with pytest.warns(UserWarning, match="at 10 km"):
        seismicity.fit_plane(fault(dip=20).assign(depth_km=10))


def test_bad_catalogues():
    with pytest.raises(ValueError, match="4 different hypocentres; there are 3"):
        seismicity.fit_plane(pd.concat([fault(3)] * 5))
    with pytest.raises(ValueError, match="Row 0: depth_km is NaN"):
        seismicity.fit_plane(fault().assign(depth_km=np.nan))
    with pytest.raises(ValueError, match="depth_km is 12000"):
        seismicity.fit_plane(fault().assign(depth_km=12000))


@pytest.mark.parametrize(
    ("first", "second", "angle"),
    [((10, 90), (190, 90), 0), ((0, 60), (180, 60), 60), ((0, 0), (77, 35), 35)],
)
def test_angle_between(first, second, angle):
    assert seismicity.angle_between(first, second) == pytest.approx(angle, abs=1e-6)


@pytest.mark.parametrize("apart", [40, 60, 90, 110])
def test_conjugate_faults_return_the_stress_that_made_them(apart):
    random = np.random.default_rng(apart)
    for _ in range(20):
        matrix = random.normal(size=(3, 3))
        stress = StressTensor.from_matrix(matrix + matrix.T)
        half, faults = np.radians(apart / 2), []
        for side in (1, -1):
            normal = np.sin(half) * stress.axes[0] + side * np.cos(half) * stress.axes[2]
            slip = -np.cos(half) * stress.axes[0] + side * np.sin(half) * stress.axes[2]
            faults.append(mechanisms.plane_from_vectors(normal, slip))
            predicted = seismicity.predicted_slip(faults[-1], stress)
            assert np.cos(np.radians(predicted.rake - faults[-1].rake)) == pytest.approx(1)
            assert predicted.shear == pytest.approx(np.sin(2 * half))
        assert seismicity.conjugate_sigma1(*faults).angle_to(stress.sigma1) < 1e-4
        if apart < 80:
            unslipped = [plane[:2] for plane in faults]
            assert seismicity.conjugate_sigma1(*unslipped).angle_to(stress.sigma1) < 1e-4


def test_pairs_that_cannot_tell():
    with pytest.warns(UserWarning, match="either angle"):
        seismicity.conjugate_sigma1((30, 90), (300, 90))
    with pytest.raises(ValueError, match="parallel"):
        seismicity.conjugate_sigma1((30, 90), (211, 89))
    with pytest.raises(ValueError, match="opposite senses"):
        seismicity.conjugate_sigma1((30, 90, 0), (330, 90, 0))
    with pytest.raises(ValueError, match="dip of second is 300"):
        seismicity.angle_between((30, 90), (75, 300))
    with pytest.raises(ValueError, match="first is 30"):
        seismicity.angle_between(30, 60)


@pytest.mark.parametrize(
    ("sigma1", "sigma3", "plane", "sense"),
    [
        ((0, 90), (90, 0), (0, 60), "normal"),
        ((90, 0), (0, 90), (180, 30), "reverse"),
        ((0, 0), (90, 0), (210, 90), "left-lateral"),
        ((0, 0), (90, 0), (150, 90), "right-lateral"),
        ((0, 0), (0, 90), (45, 45), "left-lateral reverse"),
        ((0, 0), (90, 0), (0, 90), "none"),
    ],
)
def test_andersons_senses_of_slip(sigma1, sigma3, plane, sense):
    slip = seismicity.predicted_slip(plane, StressTensor(sigma1, sigma3, 0.5))
    assert slip.sense == sense
    assert sense in repr(slip)
