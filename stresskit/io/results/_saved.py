"""Inversions, segmentations and fields as versioned JSON.

A file of any earlier version must open for ever: when a result's fields change, raise `VERSION`,
and fill in or rename the old ones on loading.
"""

import json
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...segmentation import Partition, Segmentation
from ...stress import BayesInversion, Inversion, LinearInversion, StressField, StressTensor
from .._output import write_bytes
from .._text import Source, read_content, source_name
from ._json_tables import plain, table_from_json, table_to_json

Result = Inversion | BayesInversion | LinearInversion | Segmentation | Partition | StressField

FORMAT, VERSION = "stresskit-result", 1

_KINDS: dict[str, type[Result]] = {
    "inversion": Inversion,
    "bayes_inversion": BayesInversion,
    "linear_inversion": LinearInversion,
    "segmentation": Segmentation,
    "partition": Partition,
    "stress_field": StressField,
}
_READERS: dict[str, Callable[[Any], Any]] = {
    "stress": lambda stored: StressTensor(stored["sigma1"], stored["sigma3"], stored["R"]),
    "mean_misfit": float,
    "friction": float,
    "noise": float,
    "warnings": lambda stored: [str(text) for text in stored],
    "settings": lambda stored: {**stored},
    "model": lambda stored: {**stored},
    "labels": lambda stored: np.array(stored, np.intp),
    "inversions": lambda stored: tuple(
        _from_json(BayesInversion if "samples" in one else Inversion, one) for one in stored
    ),
    "segment_probability": lambda stored: table_from_json(stored)["probability"],
    "bootstrap": lambda stored: None if stored is None else table_from_json(stored),
}
# Only method="bayes" stores these, so the files of the other method are as they always were.
_BAYES_FIELDS = "boundary_probability", "segment_probability", "other_changes"


def _stored_names(cls: type[Result], settings: Any) -> list[str]:
    is_bayes = {**settings}.get("method") == "bayes"
    return [field.name for field in fields(cls) if is_bayes or field.name not in _BAYES_FIELDS]


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result as JSON, to open later with `load_result`.

    The file holds the settings, the seed and the catalogue, so the work can be repeated from it. A
    write that fails leaves an earlier file whole.

    Parameters
    ----------
    result
        That of `invert`, `invert_bayes`, `invert_linear`, `segment`, `partition` or `stress_field`.
    path : str or Path
        The file to write. A name that ends in .gz packs it.

    Examples
    --------
    >>> import stresskit as sk
    >>> import tempfile
    >>> result = sk.invert_linear(sk.datasets.alaska_slab())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sk.save_result(result, f"{folder}/slab.json.gz")
    """
    kind = next((kind for kind, cls in _KINDS.items() if isinstance(result, cls)), None)
    if kind is None:
        raise ValueError(
            "result must come from invert, invert_bayes, invert_linear, segment, partition or "
            f"stress_field; it is a {type(result).__name__}. For a catalogue use write_catalog"
        )
    stored = {"format": FORMAT, "version": VERSION, "stresskit": __version__, "kind": kind}
    entries = [
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in (stored | _to_json(result)).items()
    ]
    write_bytes(("{\n" + ",\n".join(entries) + "\n}\n").encode(), path)


def _to_json(value: Any) -> Any:
    if isinstance(value, Result):
        names = _stored_names(type(value), value.settings)
        stored = {name: _to_json(getattr(value, name)) for name in names}
        # For other readers of the file; a loaded result works them out again.
        verdict = ("verdict", "reason") if isinstance(value, Inversion) else ()
        return {name: getattr(value, name) for name in verdict} | stored
    if isinstance(value, StressTensor):
        return {name: plain(getattr(value, name)) for name in ("sigma1", "sigma2", "sigma3", "R")}
    if isinstance(value, pd.DataFrame | pd.Series):
        return table_to_json(pd.DataFrame(value))
    return list(map(_to_json, value)) if isinstance(value, tuple) else plain(value)


def load_result(source: Source) -> Any:
    """Load a result that this or any earlier release saved with `save_result`.

    Parameters
    ----------
    source : str, Path or open file
        The JSON file, which may be packed with gzip.

    Returns
    -------
    result
        The same kind of object that was saved.

    Examples
    --------
    >>> import stresskit as sk
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "slab.json")
    >>> sk.save_result(sk.invert_linear(sk.datasets.alaska_slab()), path)
    >>> type(sk.load_result(path)).__name__
    'LinearInversion'
    >>> folder.cleanup()
    """
    name, content = source_name(source), read_content(source)
    try:
        stored = json.loads(content.removeprefix("\ufeff") if isinstance(content, str) else content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not JSON, or is damaged: {error}") from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f"{name} is JSON, but not a result that save_result wrote")
    if stored.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{name} has version {stored.get('version')!r} of the format, from stresskit "
            f"{stored.get('stresskit')}; this release reads up to {VERSION}. Upgrade stresskit"
        )
    try:
        return _from_json(_KINDS[stored["kind"]], stored)
    except KeyError as error:
        raise ValueError(f"{name} is damaged: {error} is missing or unknown") from error
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{name} is damaged: {error}") from error


def _from_json(cls: type[Result], stored: dict[str, Any]) -> Any:
    values = {
        name: _READERS.get(name, table_from_json)(stored[name])
        for name in _stored_names(cls, stored["settings"])
    }
    if any(len(values[n]) != len(values["catalog"]) for n in values.keys() & {"labels", "events"}):
        raise ValueError("its catalogue and its results differ in length")
    if "labels" in values and set(values["labels"].flat) != set(range(len(values["inversions"]))):
        raise ValueError("its labels do not match its inversions")
    return cls(**values)
