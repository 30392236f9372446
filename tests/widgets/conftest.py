import pytest

import stresskit as sk


@pytest.fixture(scope="session")
def arc():
    """The Aleutian events, with longitudes that jump at 180°."""
    events = sk.datasets.aleutians()
    return events.assign(longitude=((events["longitude"] + 180) % 360 - 180).round(2))


@pytest.fixture
def changes():
    """``changes(widget, name)`` is a list that gathers each new value of a trait."""

    def watch(widget, name):
        seen = []
        widget.observe(lambda change: seen.append(change.new), name)
        return seen

    return watch


@pytest.fixture
def run_code():
    """Runs the lines that an app's `to_code` gives, and returns their variables."""

    def run(code, **variables):
        assert "widget" not in code
        exec(code, variables)
        return variables

    return run


@pytest.fixture
def mouse():
    """``mouse(picture, ax, down=(x, y), up=(x, y))`` sends what the browser would, in order."""

    def send(picture, ax, **places):
        for kind, place in places.items():
            right, up = (ax.transData - picture.figure.transFigure).transform(place)
            picture._handle_custom_msg({"kind": kind, "right": right, "up": up}, [])

    return send
