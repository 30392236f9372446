import pytest

from stresskit import relocation as dd


@pytest.fixture(scope="session")
def model():
    return dd.VelocityModel([0, 2, 12], [4.5, 5.8, 6.8], vp_vs=[1.8, 1.73, 1.75])


@pytest.fixture(scope="session")
def make_scene(model):
    """Simulates a small fault; `place` moves it and its network."""

    def make(count=30, place=None, stations=12, **options):
        place = place or {}
        truth = dd.simulate_fault(count, strike=40, dip=65, **place, seed=0)
        return dd.simulate_times(
            truth, dd.simulate_network(stations, **place, seed=0), model, **{"seed": 0, **options}
        )

    return make


@pytest.fixture(scope="session")
def scene(make_scene):
    return make_scene()


@pytest.fixture(scope="session")
def relocate():
    """Relocates a scene with both kinds of times; keywords replace any of its tables."""

    def run(scene, **changes):
        names = ["catalog", "stations", "model", "catalog_times", "correlation_times"]
        return dd.relocate(**{name: getattr(scene, name) for name in names} | changes)

    return run


@pytest.fixture(scope="session")
def result(scene, relocate):
    return relocate(scene)
