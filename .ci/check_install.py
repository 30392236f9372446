"""Run by an installed copy, outside the checkout: its data, kernels and widgets are all there."""

import json
import subprocess
import sys
from pathlib import Path

import stresskit as sk
from stresskit.widgets import StressExplorer

CLONE, INSTALLED = Path(__file__).resolve().parents[1], Path(sk.__file__).parent
assert INSTALLED.is_relative_to(sys.prefix), sk.__file__

# Every tracked file of the two source folders was packed, with the stubs and the data.
tracked = subprocess.check_output(["git", "ls-files", "stresskit", "widgets"], cwd=CLONE, text=True)
lost = [n for n in tracked.splitlines() if not (INSTALLED / n.removeprefix("stresskit/")).exists()]
assert not lost, f"pyproject.toml leaves out {lost}"

# Python that is started in the clone's root finds the source there, and not the installed copy.
code = "import stresskit as sk; sk.widgets.StressExplorer; print(sk.widgets.__file__)"
found = subprocess.check_output([sys.executable, "-c", code], cwd=CLONE, text=True)
assert Path(found.strip()) == CLONE / "widgets" / "__init__.py", found

catalog = sk.datasets.western_washington().query("region == 'puget_sound'")
result = sk.invert(catalog)
assert result.mean_misfit < 7.52, result
assert len(sk.datasets.global_cmt()) > 48_000
sk.plot.epicenters(catalog).figure.savefig("map.png")
StressExplorer(catalog).close()

sk.write_catalog(catalog, "events.csv")
script = Path(sys.executable).with_name("stresskit")
printed = json.loads(subprocess.check_output([script, "invert", "events.csv", "--json"]))
assert abs(printed["mean_misfit"] - result.mean_misfit) < 0.01, printed
print(f"Inverted: {result.stress}, F {result.mean_misfit:.2f}°")
