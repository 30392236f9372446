"""Run by an installed copy, outside the checkout: its data, kernels and widgets are all there."""

import json
import subprocess
import sys
from pathlib import Path

import stresskit as sk
from stresskit.widgets import StressExplorer

assert Path(sk.__file__).is_relative_to(sys.prefix), sk.__file__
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
