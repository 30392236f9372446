"""Cross-correlation beside ObsPy's, and the time domain beside the frequency domain.

Run ``python benchmarks/waveforms.py``. It needs ObsPy (``pip install obspy``).
"""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from obspy.signal.cross_correlation import correlate, xcorr_max
from scipy import signal

from stresskit import datasets, relocation, waveforms
from stresskit._threads import core_count
from stresskit.waveforms import _kernels
from stresskit.waveforms._windows import unit_windows


def simulated_windows(count: int, samples: int = 100) -> Any:
    """Noise of 1–15 Hz at 100 Hz, in families of ten that share 90% of their energy."""
    random = np.random.default_rng(0)
    shared = random.normal(size=(count // 10 + 1, samples + 100))[np.arange(count) // 10]
    raw = random.permutation(3 * shared + random.normal(size=shared.shape))
    band = signal.butter(4, (1, 15), "bandpass", fs=100, output="sos")
    return signal.sosfilt(band, raw)[:, 100:]


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The best of a few runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def beside_obspy() -> None:
    windows = simulated_windows(1000)
    pairs = list(combinations(range(100), 2))

    def peer(method: str) -> list[Any]:
        curves = (correlate(windows[i], windows[j], 20, method=method) for i, j in pairs)
        return [xcorr_max(curve, abs_max=False) for curve in curves]

    theirs = {m: seconds(partial(peer, m), 2) / len(pairs) for m in ("auto", "direct", "fft")}
    print(f"100-sample windows at ±20 lags, {core_count()} cores; µs a pair")
    for method, each in theirs.items():
        print(f"  ObsPy, method={method!r}: {each * 1e6:.1f}")
    for count in 100, 1000:
        ours = seconds(partial(waveforms.correlate_all, windows[:count], max_lag=20))
        each = ours / (count * (count - 1) / 2)
        factor = min(theirs.values()) / each
        print(f"  correlate_all, {count} events: {each * 1e6:.2f}, {factor:.0f} × ObsPy's best")
    result, (shift, value) = waveforms.correlate_all(windows[:100]), np.array(peer("auto")).T
    cells = tuple(np.array(pairs)[value > 0.7].T)
    print(
        f"  Where ObsPy finds over 0.7, lags differ from its whole samples by at most "
        f"{np.abs(result.lag[cells] - shift[value > 0.7]).max():.2f}"
    )


def domains() -> None:
    print("One core, µs a pair: time domain, frequency domain, and the one chosen")
    first, second = np.random.default_rng(0).integers(128, size=(2, 4096), dtype=np.int32)
    for samples, max_lag in (100, 20), (100, 50), (450, 50), (450, 200), (2000, 100), (2000, 500):
        data = unit_windows(simulated_windows(256, samples)).data
        jobs = {
            "all": partial(_kernels.block_peaks, data[:64], data, max_lag, upper=False),
            "listed": partial(_kernels.listed_peaks, data[:128], first, second, max_lag),
        }
        line = f"  {samples:4} samples ±{max_lag:<3}"
        for (name, job), pairs in zip(jobs.items(), (64 * 256, 4096), strict=True):
            direct, transform = (
                seconds(lambda j=job, t=transform: deque(j(transform=t), 0), 2) / pairs * 1e6
                for transform in (False, True)
            )
            chosen = _kernels.transform_is_faster(samples, max_lag, listed=name == "listed")
            line += (
                f"   {name} {direct:5.2f} {transform:5.2f} {'frequency' if chosen else 'time':9}"
            )
        print(line)


def from_a_stream() -> None:
    scene = datasets.simulated_uturuncu()
    stream, links = (
        scene.stream(),
        relocation.pair_events(scene.catalog, scene.stations, scene.picks),
    )
    work = partial(waveforms.differential_times, stream, scene.catalog, scene.picks, pairs=links)
    print(
        f"differential_times: {len(stream):,} traces, {len(scene.picks):,} picks and "
        f"{len(links):,} links in {seconds(work, 1):.1f} s"
    )


if __name__ == "__main__":
    beside_obspy()
    domains()
    from_a_stream()
