"""The control files of ph2dt and hypoDD, as the arguments of `pair_events` and `relocate`."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from ...relocation import IterationSet, VelocityModel, Weighting
from .._text import read_text, warn

Choice = TypeVar("Choice")

_INPUTS = {"correlation": "", "catalog": "", "events": "event.dat", "stations": "station.dat"}
_OUTPUTS = {"loc": "hypoDD.loc", "reloc": "hypoDD.reloc", "sta": "", "res": "", "src": ""}
_UNSUPPORTED_MODELS = {4: "per-station 1-D models", 9: "a 3-D model"}
_NO_FILE = ("/dev/null", "NUL")
_END_OF_LIST = -9
_NUMBER = re.compile(r"((?P<repeats>\d{1,3})\*)?(?P<value>[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?)")


@dataclass
class Control:
    """A control file, read from top to bottom; it remembers the line that held each entry."""

    path: Path
    files: dict[str, str] = field(default_factory=dict)
    line_of: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.path.is_file():
            raise FileNotFoundError(f"There is no control file {self.path}")
        lines = read_text(self.path).removesuffix("\n").split("\n")
        self._unread = [(n, line.strip()) for n, line in enumerate(lines, 1) if "*" not in line[:2]]
        self._line, self._last_line = 0, len(lines)

    def where(self, entry: str | None = None) -> str:
        return f"{self.path}, line {self.line_of.get(entry or '', self._line)}"

    def fail(self, cause: str, entry: str | None = None) -> NoReturn:
        raise ValueError(f"{self.where(entry)}: {cause}")

    def warn(self, remark: str, entry: str | None = None) -> None:
        warn(f"{self.where(entry)}: {remark}")

    @contextmanager
    def blame(self, entry: str | None = None) -> Iterator[None]:
        """Name this file, and the entry's line or the last one read, in any error."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.where(entry)}: {error}") from None

    def peek(self) -> str | None:
        """The next line that is not blank."""
        return next((text for _, text in self._unread if text), None)

    def take(self, what: str, *, blank: bool = False) -> str:
        while self._unread:
            self._line, text = self._unread.pop(0)
            if text or blank:
                self.line_of.setdefault(what, self._line)
                return text
        self._line = self._last_line
        self.fail(f"the file ends before {what}")

    def take_file(self, entry: str, *, blank: bool = False) -> None:
        """The line's first word, unless it is quoted, or its blanks are part of a real path."""
        text = self.take(f"the name of the {entry} file", blank=blank)
        self.line_of[entry] = self._line
        paths = [base / text for base in (Path(), self.path.parent)]
        in_folder = " " in os.path.dirname(text) and any(os.path.isdir(p.parent) for p in paths)
        if quoted := re.match(r"""(["'])(.*?)\1""", text):
            text = quoted[2]
        elif text and not in_folder and not any(map(os.path.isfile, paths)):
            text = text.split()[0]
        self.files[entry] = text

    def take_list(self, what: str) -> tuple[list[float], str]:
        """The numbers that begin the next line, and the line."""
        text, numbers = self.take(what), []
        for word in re.split(r"[\s,]+", text):
            if not (match := _NUMBER.fullmatch(word)):
                break
            numbers += [float(re.sub("[dD]", "e", match["value"]))] * int(match["repeats"] or 1)
        return numbers, text

    def take_numbers(self, names: str, optional: str = "") -> dict[str, float]:
        expected = f"{names} {optional}".split()
        numbers, text = self.take_list(names)
        if len(numbers) < len(names.split()):
            self.fail(f"expected {names}, but {expected[len(numbers)]} is not a number in {text!r}")
        self.line_of |= {name: self._line for name in expected if name not in self.line_of}
        return dict(zip(expected, numbers, strict=False))

    def skip_remarks(self) -> None:
        """Pass over unmarked remarks, where all that may follow is numbers."""
        while (text := self.peek()) and not re.search(r"\d", text):
            self.take("a remark")
            self.warn(f"{text[:40]!r} is taken as a comment")

    def whole(self, values: Mapping[str, float], name: str, low: float = -math.inf) -> int:
        if not values[name].is_integer() or values[name] < low:
            least = f", at least {low}" if low > -math.inf else ""
            self.fail(f"{name} is {values[name]:g}; it must be a whole number{least}")
        return int(values[name])

    def choose(self, values: Mapping[str, float], name: str, choices: dict[Any, Choice]) -> Choice:
        if values[name] not in choices:
            self.fail(f"{name} is {values[name]:g}; it must be {' or '.join(map(str, choices))}")
        return choices[values[name]]


@dataclass(frozen=True)
class RelocationPlan:
    """What ``hypoDD.inp`` asks for."""

    kinds: list[str]
    phases: list[str]
    model: VelocityModel
    straight_rays: bool
    event_ids: list[int]
    options: dict[str, Any]


def read_ph2dt_control(path: str | os.PathLike[str]) -> tuple[Control, dict[str, Any]]:
    control = Control(Path(path).expanduser())
    control.take_file("stations")
    control.take_file("phases")
    values = control.take_numbers("MINWGHT MAXDIST MAXSEP MAXNGH MINLNK MINOBS MAXOBS")
    return control, {
        "min_weight": values["MINWGHT"],
        "max_distance_km": values["MAXDIST"],
        "max_separation_km": values["MAXSEP"],
        "neighbors": control.whole(values, "MAXNGH", 1),
        "neighbor_links": max(control.whole(values, "MINLNK"), 0),
        "min_links": max(control.whole(values, "MINOBS"), 0),
        "max_links": control.whole(values, "MAXOBS", 1),
    }


def read_hypodd_control(path: str | os.PathLike[str]) -> tuple[Control, RelocationPlan]:
    control = Control(Path(path).expanduser())
    version_2 = (control.peek() or "").lower().startswith(("hypodd_2", "hypodd_v2"))
    if version_2:
        control.take("the version")
    for entry, default in (_INPUTS | _OUTPUTS).items():
        control.take_file(entry, blank=True)
        name = control.files[entry] or default
        control.files[entry] = (
            "" if name in _NO_FILE and entry not in ("events", "stations") else name
        )

    data = control.take_numbers("IDAT IPHA DIST")
    if data["IDAT"] == 0:
        control.fail("IDAT 0 (synthetic data) is not supported; use relocation.simulate_times")
    kinds = control.choose(
        data, "IDAT", {1: ["correlation"], 2: ["catalog"], 3: ["correlation", "catalog"]}
    )
    phases = control.choose(data, "IPHA", {1: ["P"], 2: ["S"], 3: ["P", "S"]})
    if data["DIST"] <= 0:
        control.fail(f"DIST is {data['DIST']:g}; it must be positive")
    options: dict[str, Any] = {"max_centroid_distance_km": data["DIST"]}
    options |= _read_selection(control, version_2, kinds) | _read_solver(control, version_2)
    model, straight_rays = _read_model(control, version_2, "S" in phases)
    control.skip_remarks()
    if control.peek():
        if (cluster := control.whole(control.take_numbers("CID"), "CID")) < 0:
            control.warn(f"CID is {cluster}; all clusters are relocated, as with 0")
        options["cluster"] = max(cluster, 0) or None
    kinds = _named_kinds(control, kinds)
    return control, RelocationPlan(kinds, phases, model, straight_rays, read_ids(control), options)


def _named_kinds(control: Control, kinds: list[str]) -> list[str]:
    named = [kind for kind in kinds if control.files[kind]]
    for kind in kinds:
        if kind not in named:
            cause = f"IDAT asks for {kind} times, but their file's name is blank"
            if not named:
                control.fail(cause, kind)
            control.warn(f"{cause}; only the {named[0]} times are used", kind)
    return named


def read_ids(control: Control) -> list[int]:
    """The event ids on the remaining lines."""
    ids = []
    control.skip_remarks()
    while control.peek():
        numbers, text = control.take_list("ID")
        if not numbers or not all(number.is_integer() for number in numbers):
            control.fail(f"expected event ids, not {text!r}")
        ids += [int(number) for number in numbers if number]
        control.skip_remarks()
    return ids


def _limit(value: float) -> float | None:
    """hypoDD switches a limit off with -9 or -999."""
    return value if value > 0 else None


def _read_selection(control: Control, version_2: bool, kinds: list[str]) -> dict[str, Any]:
    values = control.take_numbers("OBSCC OBSCT", "MINDS MAXDS MAXGAP" * version_2)
    if version_2 and "MAXGAP" not in values:
        control.warn("of MINDS, MAXDS and MAXGAP, those that are missing are switched off")
    thresholds = {"correlation": "OBSCC", "catalog": "OBSCT"}
    return {
        "min_links": sum(max(control.whole(values, thresholds[kind]), 0) for kind in kinds),
        "min_distance_km": _limit(values.get("MINDS", 0)),
        "max_distance_km": _limit(values.get("MAXDS", 0)),
        "max_gap": _limit(values.get("MAXGAP", 0)),
    }


def _read_solver(control: Control, version_2: bool) -> dict[str, Any]:
    names = "ISTART ISOLV IAQ NSET" if version_2 else "ISTART ISOLV NSET"
    values = {"IAQ": 1.0} | control.take_numbers(names)
    if values["ISTART"] not in (1, 2):
        control.warn(f"ISTART is {values['ISTART']:g}; events start from the catalogue, as with 2")
    options = {
        "start": "centroid" if values["ISTART"] == 1 else "catalog",
        "solver": control.choose(values, "ISOLV", {1: "svd", 2: "lsqr"}),
        "air_quakes": control.choose(values, "IAQ", {0: "hold", 1: "drop"}),
    }
    sets = [_read_set(control) for _ in range(control.whole(values, "NSET", 1))]
    if not any(sets):
        control.fail("NITER is 0 in every set, so there is nothing to do", "NITER")
    return options | {"schedule": [each for each in sets if each]}


def _read_set(control: Control) -> IterationSet | None:
    values = control.take_numbers("NITER WTCCP WTCCS WRCC WDCC WTCTP WTCTS WRCT WDCT DAMP")
    if not (iterations := control.whole(values, "NITER", 0)):
        control.warn("NITER is 0, so this set is skipped")
        return None

    def weighting(kind: str) -> Weighting:
        cutoff = _limit(values[f"WR{kind}"])
        in_seconds = cutoff is not None and cutoff < 1
        return Weighting(
            p=max(values[f"WT{kind}P"], 0),
            s=max(values[f"WT{kind}S"], 0),
            max_separation_km=_limit(values[f"WD{kind}"]),
            max_residual_s=cutoff if in_seconds else None,
            max_residual_sigma=None if in_seconds else cutoff,
        )

    return IterationSet(
        iterations,
        correlation=weighting("CC"),
        catalog=weighting("CT"),
        damping=abs(values["DAMP"]),
    )


def _read_model(control: Control, version_2: bool, uses_s: bool) -> tuple[VelocityModel, bool]:
    choice = control.take_numbers("IMOD") if version_2 else {"IMOD": 0.0}
    if unsupported := _UNSUPPORTED_MODELS.get(int(choice["IMOD"])):
        control.fail(f"IMOD {choice['IMOD']:g} ({unsupported}) is not supported; use 0, 1 or 5")
    kind = control.choose(choice, "IMOD", {0: "one ratio", 1: "ratios", 5: "straight"})
    count = 1 if kind == "straight" else None
    if kind == "one ratio":
        values = control.take_numbers("NLAY RATIO")
        count = control.whole(values, "NLAY", 1)
    tops = _read_layers(control, "layer tops", count)
    tops[0] = min(tops[0], 0)  # hypoDD's first layer starts at depth 0, whatever its top says
    thick = [layer for layer, top in enumerate(tops) if [top] != tops[layer + 1 : layer + 2]]
    if len(thick) < len(tops):
        control.warn("a layer top is given twice; the layer of no thickness is left out")
    # The model is built line by line, so that an error names the right one.
    with control.blame():
        model = VelocityModel([tops[layer] for layer in thick], [1] * len(thick))
    speeds = _read_layers(control, "P speeds", len(tops))
    with control.blame():
        model = replace(model, vp_km_s=[speeds[layer] for layer in thick])
    if kind == "one ratio":
        ratios = [values["RATIO"]] * len(tops)
    else:
        ratios = _read_layers(control, "ratios", len(tops))
    ratios = [ratios[layer] for layer in thick]
    if min(ratios) < 1 and not uses_s:
        control.warn("vp/vs is below 1, but no S times are used; it is taken as 1.73", "RATIO")
        return model, kind == "straight"
    with control.blame("RATIO"):
        return replace(model, vp_vs=ratios), kind == "straight"


def _read_layers(control: Control, what: str, count: int | None) -> list[float]:
    numbers, text = control.take_list(f"the {what}")
    if _END_OF_LIST in numbers[1:]:
        numbers = numbers[: numbers.index(_END_OF_LIST, 1)]
    if len(numbers) < (count or 1):
        control.fail(f"expected {count or 'the'} {what}, but found {len(numbers)} in {text!r}")
    return numbers[:count]
