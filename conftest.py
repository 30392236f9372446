import doctest
import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("Agg")
os.environ["STRESSKIT_OFFLINE"] = "1"  # no test may reach the network


@pytest.fixture(scope="session")
def outside_data():
    """Gives the path of a file or folder under STRESSKIT_DATA, or skips the test."""

    def find(name):
        folder = os.environ.get("STRESSKIT_DATA")
        if not folder or not Path(folder, name).exists():
            pytest.skip(f"needs {name} in the folder named by STRESSKIT_DATA")
        return Path(folder, name)

    return find


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """An example in a docstring skips, as a test does, if its outside data is absent."""
    try:
        return (yield)
    except doctest.UnexpectedException as failure:
        if failure.exc_info[0].__name__ == "DataUnavailableError":
            pytest.skip("needs the folder named by STRESSKIT_DATA")
        raise


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--forbid-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which --forbid-skips does not allow.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail if any test is skipped")
