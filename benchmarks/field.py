"""`stress_field` beside pySATSI and MSATSI: accuracy, speed, memory and how often its radii hold.

    python benchmarks/field.py [PART ...] [--satsi PATH/bin/pySATSI] [--keep FOLDER]

pySATSI needs an environment of its own. It takes minutes, so its answers are kept in FOLDER and
used again. Times are CPU seconds; set NUMBA_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1.
"""

import argparse
import hashlib
import os
import resource
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import in_new_process
from field_trials import (
    SCENARIOS,
    SIDE_KM,
    angles_between,
    simulate,
    slip_misfits,
    tensors_of,
    to_degrees,
)
from scipy.spatial import KDTree

import stresskit as sk


def satsi(catalog, points, options, **settings):
    """pySATSI's tensor in the cell nearest each point, and its CPU seconds."""
    columns = {"longitude": "lon", "latitude": "lat"}
    events = catalog[[*columns, "strike", "dip", "rake"]].rename(columns=columns).round(5)
    text, settings = events.to_csv(index=False), {"minev": 1, "nboot": 1} | settings
    folder = options.keep / hashlib.sha256(f"{text}{settings}".encode()).hexdigest()[:16]
    if not (folder / "seconds").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "events.csv").write_text(text)
        settings |= {"event_file": "events.csv", "stress_outfile": "out.csv", "project_dir": folder}
        (folder / "control").write_text("".join(f"${k}\n{v}\n" for k, v in settings.items()))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([options.satsi, "control"], cwd=folder, check=True, stdout=subprocess.PIPE)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        (folder / "seconds").write_text(str(seconds))
    cells = pd.read_csv(folder / "out.csv")
    shrink = [np.cos(np.radians(catalog["latitude"].mean())), 1]
    centres = (cells[["lon1", "lat1"]].to_numpy() + cells[["lon2", "lat2"]].to_numpy()) / 2
    cells = cells.iloc[KDTree(centres * shrink).query(points[list(columns)] * shrink)[1]]
    names = {"az1": "sigma1_azimuth", "pl1": "sigma1_plunge", "az2": "sigma2_azimuth"}
    table = cells.rename(columns=names | {"pl2": "sigma2_plunge"}).assign(R=1 - cells["phi"])
    return tensors_of(table), float((folder / "seconds").read_text())


def southern_california():
    """The events of the prediction test: those of 2011–2015, and those of 2016–2018."""
    events = sk.datasets.southern_california().query(
        "quality <= 'C' and 32.3 <= latitude <= 36.5 and -120.5 <= longitude <= -114.8"
    )
    return events[events["time"].dt.year < 2016], events[events["time"].dt.year >= 2016]


def california(options):
    early, late = southern_california()
    sk.stress_field(early[:50], seed=0).grid(100)  # loads the kernels
    start = time.process_time()
    field = sk.stress_field(early, seed=0)
    grid = field.grid(spacing_km=5).dropna()
    seconds = time.process_time() - start
    table = field.at(late)
    known = table["R"].notna().to_numpy()
    misfits = slip_misfits(late[known], tensors_of(table[known]))
    print(f"{len(early):,} events and {len(grid):,} nodes: {seconds:.1f} s\n{field}")
    print(f"Misfit of {known.sum():,} of {len(late):,} later events: {misfits.mean():.2f}°")
    print(grid.filter(regex="radius|events|averaging").median().round(1).to_string())
    if options.satsi:
        tensors, peer = satsi(early, late, options, hspace=5)
        misfit = slip_misfits(late, tensors)[known].mean()
        print(f"pySATSI on the same events: {misfit:.2f}°, {peer:.0f} s ({peer / seconds:.0f}×)")


def gaps(options):
    """Do the radii hold on real events? Each test predicts a cluster from events over 6 km away."""
    events = southern_california()[0]
    field = sk.stress_field(events, seed=0)
    km = events[["longitude", "latitude"]].to_numpy() * [92.1, 111.2]
    dense = np.flatnonzero(KDTree(km).query_ball_point(km, 3, return_length=True) >= 30)
    centres, found, wanted = [], [], []
    for row in np.random.default_rng(0).permutation(dense):
        away, point = np.linalg.norm(km - km[row], axis=1), events.iloc[[row]]
        if away[centres].min(initial=np.inf) > 8:
            centres.append(row)
            found.append(replace(field, catalog=events[away > 6]).at(point))
            wanted.append(replace(field, catalog=events[away < 3]).at(point))
    found, wanted = pd.concat(found).dropna(), pd.concat(wanted)
    wanted = wanted.loc[found.index]
    errors = {
        "tensor": angles_between(tensors_of(found), tensors_of(wanted)),
        "shmax": abs((found["shmax"] - wanted["shmax"] + 90) % 180 - 90),
    }
    for name, error in errors.items():
        radius = found[f"{name}_radius"]
        print(
            f"{name} at {len(found)} places: median error {np.median(error):.0f}°, "
            f"radius {radius.median():.0f}°, held {np.mean(error <= radius):.0%}"
        )


def scale(options):
    code = """
import sys, time, pandas as pd, stresskit as sk
sys.path.append({folder!r})
from field import southern_california
early = southern_california()[0]
sk.stress_field(early[:50], seed=0).grid(100)
events, start = {events}, time.process_time()
nodes = sk.stress_field(events, seed=0).grid({spacing})["R"].count()
print(f"{{len(events):,}} events, {{nodes:,}} nodes, {{time.process_time() - start:.1f}} s")
"""
    copies = "pd.concat(early.assign(longitude=early.longitude + 6 * n) for n in range(10))"
    for name, events, spacing in [
        ("Southern California", "early", 5),
        ("Ten of it, side by side", copies, 5),
        ("Global CMT to 40 km", "sk.datasets.global_cmt().query('depth_km <= 40')", 200),
    ]:
        filled = code.format(folder=str(Path(__file__).parent), events=events, spacing=spacing)
        _, megabytes, printed = in_new_process(filled)
        print(f"{name}: {printed}, {megabytes:.0f} MB", flush=True)


# pySATSI's plain inversion, and its iteration toward the less stable planes.
PEER_SETTINGS = [
    {"hspace": km, "damp_param": damping} for km in (12, 20) for damping in (0.7, 1.4, 2.8, 5.6)
] + [{"hspace": 20, "damp_param": e, "nboot": 10, "niterations": 4} for e in (0.35, 0.7, 1.4, 2.8)]


def simulated(options):
    print("Mean error of the first catalogue; then over ten, the median radius and how often held")
    for name, settings in SCENARIOS.items():
        tables, line = [], ""
        for seed in range(100, 110):
            rng = np.random.default_rng(seed)
            catalog, truth = simulate(rng, **settings)
            km = rng.uniform(0, SIDE_KM, (500, 2))
            table = sk.stress_field(catalog, seed=0).at(to_degrees(km)).dropna()
            true = truth(km[table.index])
            shmax = [sk.StressTensor.from_matrix(-tensor).shmax for tensor in true]
            turn = abs((table["shmax"] - shmax + 90) % 180 - 90)
            tables.append(table.assign(error=angles_between(tensors_of(table), true), turn=turn))
            if options.satsi and not line:
                found = [satsi(catalog, table, options, **one)[0] for one in PEER_SETTINGS]
                errors = [angles_between(tensors, true).mean() for tensors in found]
                line = f"; pySATSI {min(errors):.1f}° with {PEER_SETTINGS[np.argmin(errors)]}"
        every = pd.concat(tables)
        print(
            f"{name}: {tables[0]['error'].mean():.1f}°{line}; "
            f"tensor {every['tensor_radius'].median():.0f}°, "
            f"{(every['error'] <= every['tensor_radius']).mean():.0%}; "
            f"SHmax {every['shmax_radius'].median():.0f}°, "
            f"{(every['turn'] <= every['shmax_radius']).mean():.0%}",
            flush=True,
        )


def along_time(options):
    """MSATSI's example has 27 windows of 70 events, each 20 events later than the last."""
    path = Path(os.environ["STRESSKIT_DATA"], "formats", "msatsi_1d.txt")
    windows = sk.read_catalog(path, format="msatsi")
    windows["order"] = 20 * windows["grid_y"] + windows.groupby("grid_y").cumcount()
    events = windows.drop_duplicates("order")
    field = sk.stress_field(events, over="order", seed=0)
    ours = field.at(windows.groupby("grid_y")[["order"]].mean())
    peer = pd.read_csv(path.with_suffix(".summary"), sep=r"\s+")
    names = {f"{a}{n}Best": f"sigma{n}_{b}" for n in "12" for a, b in AXIS_COLUMNS.items()}
    theirs = tensors_of(peer.rename(columns=names).assign(R=1 - peer["PhiBest"]))
    stresses = [sk.StressTensor.from_matrix(-tensor) for tensor in theirs]
    table = ours[["shmax", "shmax_radius", "a_phi", "tensor_radius", "averaging_order"]].assign(
        peer_shmax=[stress.shmax for stress in stresses],
        peer_a_phi=[stress.a_phi for stress in stresses],
        apart=angles_between(tensors_of(ours), theirs),
    )
    print(f"{field}\n{field.model}\n{table.round(2).to_string()}")
    turn = abs((table["shmax"] - table["peer_shmax"] + 90) % 180 - 90)
    print(f"SHmax differs by a median of {turn.median():.1f}°, and at most {turn.max():.1f}°")
    print(f"Tensors differ by a median of {table['apart'].median():.0f}°")
    print(f"Inside the radius: {(table['apart'] <= table['tensor_radius']).sum()} of {len(table)}")
    for name, tensors in {"stress_field": tensors_of(ours), "MSATSI": theirs}.items():
        misfit = slip_misfits(windows, tensors[windows["grid_y"].astype(int)]).mean()
        print(f"Slip misfit within the windows, {name}: {misfit:.1f}°")


AXIS_COLUMNS = {"Tr": "azimuth", "Pl": "plunge"}
PARTS = {part.__name__: part for part in (california, gaps, scale, simulated, along_time)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--satsi", type=os.path.abspath, help="pySATSI's program")
    parser.add_argument("--keep", type=os.path.abspath, default=tempfile.gettempdir() + "/satsi")
    options = parser.parse_args()
    options.keep = Path(options.keep)
    for part in options.parts:
        PARTS[part](options)
