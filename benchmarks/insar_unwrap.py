"""Phase unwrapping beside whirlwind and snaphu: accuracy, time, scaling and memory.

    python benchmarks/insar_unwrap.py [reference] [harder] [patchy] [necks] [scaling]
        [--without snaphu]

The peers are optional: `pip install --target peers whirlwind-insar snaphu`, and put that folder
on PYTHONPATH. The reference scene and the patchy field are read from STRESSKIT_DATA. Peers are told
the number of looks.
"""

import argparse
import importlib
import os
import resource
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stresskit import datasets, insar


class Scene(NamedTuple):
    phase: np.ndarray
    coherence: np.ndarray
    truth: np.ndarray
    scored: np.ndarray
    looks: int


def data_file(name: str) -> Path:
    path = Path(os.environ.get("STRESSKIT_DATA", "."), name)
    if not path.is_file():
        raise SystemExit(f"Set STRESSKIT_DATA to a folder that holds {name}")
    return path


def patchy_scene(years: float = 3, turns: int = 0) -> Scene:
    """Real velocities of Anatolia, half masked, wrapped as so many years of motion at C band."""
    velocity = np.fromfile(data_file("insar/anatolia/087A_04904_121313.vel.mskd"), "<f4")
    truth = np.rot90(velocity.reshape(263, 353), turns) * years * 4 * np.pi / 55.5
    known = np.isfinite(truth)
    return Scene(np.angle(np.exp(1j * truth)), (0.7 * known).astype("f4"), truth, known, 5)


def reference_scene() -> Scene:
    file = np.load(data_file("insar/synthetic_1024.npz"))
    phase, coherence = file["wrapped"].astype("f4"), (file["coh_est_u8"] / 255).astype("f4")
    return Scene(phase, coherence, file["truth"], file["coh_true_u8"] / 255 >= 0.4, 5)


def simulated_scene(metres_a_fringe: float, looks: int, size: int = 512) -> Scene:
    """Real terrain under coherence of 0.25–0.95, with a fifth of the ground at 0.08."""
    generator = np.random.default_rng(11)
    heights = ndimage.zoom(datasets.jacksboro_dem().values, 3)[:size, :size]
    truth = 2 * np.pi * heights / metres_a_fringe
    broad, patchy = (
        ndimage.gaussian_filter(generator.normal(size=truth.shape), s) for s in (25, 12)
    )
    rho = np.clip(0.62 + 0.18 * broad / broad.std(), 0.25, 0.95)
    rho[patchy > np.quantile(patchy, 0.8)] = 0.08
    first, noise = generator.normal(size=(2, size, looks, size, 2)).view(complex)[..., 0]
    second = rho[:, None] * first + np.sqrt(1 - rho[:, None] ** 2) * noise
    images = first.reshape(-1, size), second.reshape(-1, size)
    phase = np.angle(insar.interferogram(*images, looks=(looks, 1)) * np.exp(1j * truth))
    coherence = insar.coherence(*images, looks=(looks, 1), window=1 if looks > 2 else 3)
    return Scene(phase.astype("f4"), coherence.astype("f4"), truth, rho >= 0.4, looks)


def methods(without: list[str]) -> dict:
    def ours(name: str):
        return lambda s: attrgetter("phase", "components")(insar.unwrap(*s[:2], method=name))

    found = {"stresskit": ours("min_cost"), "branch cuts": ours("branch_cut")}
    for method in found.values():
        method(simulated_scene(94, 5, 64))  # compile or load the kernels
    for name, options in {"whirlwind": {}, "snaphu": {"cost": "smooth", "init": "mcf"}}.items():
        try:
            if name not in without:
                found[name] = peer(importlib.import_module(name), options)
        except ImportError:
            print(f"{name} is not installed; see this script's first lines")
    return found


def peer(module, options: dict):
    def unwrap(scene: Scene) -> tuple[np.ndarray, np.ndarray]:
        signal, known = (
            np.nan_to_num(np.exp(1j * scene.phase)).astype("c8"),
            np.isfinite(scene.phase),
        )
        given = options | {"nlooks": float(scene.looks)} | ({} if known.all() else {"mask": known})
        kept, silent = os.dup(1), os.open(os.devnull, os.O_WRONLY)
        os.dup2(silent, 1)  # snaphu reports at length
        try:
            return module.unwrap(signal, scene.coherence, **given)[:2]
        finally:
            os.dup2(kept, 1)
            os.close(kept)
            os.close(silent)

    return unwrap


def timed(method, scene: Scene) -> tuple:
    cpu, wall = sum(os.times()[:4]), time.perf_counter()
    result = method(scene)
    return result, time.perf_counter() - wall, sum(os.times()[:4]) - cpu


def scores(scene: Scene, phase: np.ndarray, labels: np.ndarray) -> tuple[float, float, float]:
    """Shares of the scored pixels: right, labelled, and of those, off their label's usual cycle."""
    cycles, labels = (
        np.rint((phase - scene.truth) / (2 * np.pi))[scene.scored],
        labels[scene.scored],
    )

    def agreeing(values: np.ndarray) -> int:
        return np.unique(values, return_counts=True)[1].max()

    kept = sum(agreeing(cycles[labels == label]) for label in np.unique(labels[labels > 0]))
    return (
        agreeing(cycles) / cycles.size,
        np.mean(labels > 0),
        1 - kept / max(np.sum(labels > 0), 1),
    )


def patchy(unwrappers: dict) -> None:
    compare("Anatolia, three years", patchy_scene(), unwrappers)
    # Whole blocks can go either way here, so one scene says little.
    scenes = [patchy_scene(years, turns) for years in (2, 2.5, 3, 3.5) for turns in range(4)]
    print("\nAnatolia, 2 to 3.5 years in four orientations: the mean of 16")
    for name, method in unwrappers.items():
        print(f"  {name:<12} {in_words(np.mean([scores(s, *method(s)) for s in scenes], axis=0))}")


def necks() -> None:
    """Two blocks, joined through no-data or noise by a neck that some rows of noise cross."""
    generator, count = np.random.default_rng(7), Counter()
    row, column = np.mgrid[:60, :60]
    kinds = product([1, 2, 3, 4, 6, 10], [0, 2, 4, 7], [True, False], [True, False], range(12))
    for width, noisy_rows, masked, told, _ in kinds:
        truth = 0.15 * column + generator.uniform(0, 0.8) * row
        left, top = generator.integers((5, 25), (45, 30))
        beside = (np.abs(row - 30) < 8) & ((column < left) | (column >= left + width))
        noise = beside | ((row >= top) & (row < top + noisy_rows))
        phase = generator.normal(truth, np.where(noise, 100, 0.3))
        phase[beside & masked] = np.nan
        result = insar.unwrap(np.exp(1j * phase), np.where(noise, 0.25, 0.8) if told else None)
        cycles, labels = np.rint((result.phase - truth) / (2 * np.pi)), result.components
        count[cycles[8, 30] != cycles[52, 30], labels[8, 30] == labels[52, 30] > 0] += 1
    print(
        f"\n{count.total()} necks: {count[True, True] + count[True, False]} slipped a cycle, and "
        f"{count[True, True]} of those kept one label; {count[False, True]} others kept one label"
    )


def in_words(shares) -> str:
    return "{:8.3%} right, {:6.1%} labelled, {:6.2%} wrong within labels".format(*shares)


def compare(title: str, scene: Scene, unwrappers: dict) -> None:
    print(f"\n{title}: {np.abs(insar.residues(scene.phase)).sum():,} residues", flush=True)
    ours = None
    for name, method in unwrappers.items():
        result, wall, cpu = timed(method, scene)
        ours = ours or (wall, cpu)
        print(
            f"  {name:<12} {in_words(scores(scene, *result))}"
            f"  {wall:6.2f} s ({wall / ours[0]:5.1f}×)"
            f"  {cpu:6.2f} CPU s ({cpu / ours[1]:5.1f}×)",
            flush=True,
        )


def at_size(side: int) -> tuple[float, float]:
    """Seconds and the process's peak MB, for the reference scene mirrored out to a size."""
    phase, coherence = (np.pad(a, (0, side - 1024), "symmetric") for a in reference_scene()[:2])
    insar.unwrap(phase[:256, :256], coherence[:256, :256])
    seconds = min(timed(lambda _: insar.unwrap(phase, coherence).method, None)[1] for _ in range(2))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scaling() -> None:
    results = []
    for side in (1024, 3240):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            results.append(fresh.submit(at_size, side).result())
        print(f"{side} × {side}: {results[-1][0]:.2f} s, peak {results[-1][1]:.0f} MB in all")
    print(f"Ten times the pixels takes {results[1][0] / results[0][0]:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["reference", "harder", "patchy", "necks", "scaling"]
    )
    parser.add_argument("--without", nargs="*", default=[])
    arguments = parser.parse_args()
    if "scaling" in arguments.parts:
        scaling()
    unwrappers = methods(arguments.without) if arguments.parts != ["scaling"] else {}
    if "reference" in arguments.parts:
        compare("Reference, 1024 × 1024", reference_scene(), unwrappers)
    if "patchy" in arguments.parts:
        patchy(unwrappers)
    if "necks" in arguments.parts:
        necks()
    if "harder" in arguments.parts:
        for steepness, looks in ((2, 5), (3, 5), (1, 1), (2, 2)):
            title = f"{steepness} times as steep, {looks} looks, 512 × 512"
            compare(title, simulated_scene(94 / steepness, looks), unwrappers)


if __name__ == "__main__":
    main()
