"""The command line: a thin layer for batch work."""

import argparse
import atexit
import gc
import inspect
import json
import math
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import stresskit as sk

from ._atomic import atomic_path

__all__ = ["main"]

_KEYWORD = re.compile(
    r"(?<= )(format|columns|date_order|frame|encoding|sheet|on_error|solutions|min_events)="
    r"""(\{.*?\}|\[.*?\]|".*?"|'.*?'|\d+)?"""
)
_DIVIDING = "method", "min_events", "level", "permutations", "seed"


def main(arguments: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):  # a redirected Windows console cannot encode σ
        sys.stdout.reconfigure(encoding="utf-8")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser().parse_args(arguments or ["--help"])
    with warnings.catch_warnings(), _rare_collections():
        warnings.showwarning = _show_warning
        try:
            print(options.run(options))
        except (ValueError, OSError, ImportError) as error:
            print(f"stresskit: {_for_the_shell(error)}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage rarely, since imports make many objects that it would search in vain."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # spares the last search, as Python closes
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="stresskit", description=sk.__doc__)
    parser.add_argument("--version", action="version", version=sk.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    # Options that are not given stay out of the namespace, so the library's defaults hold.
    def command(name: str, run: Any, text: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=text, argument_default=argparse.SUPPRESS
        )
        sub.set_defaults(run=run)
        return sub

    invert = command("invert", _invert, "find the stress that best fits a catalogue")
    _add_catalog_options(invert)
    invert.add_argument(
        "--method",
        choices=["bayes", "linear", "exact", "approximate", "slip"],
        help="bayes has the uncertainty to trust, and linear is least squares. The others are the "
        "papers' least rotation, with that misfit; exact is the default.",
    )
    invert.add_argument(
        "--independent", action="store_true", help="With bayes, do not look for families."
    )
    invert.add_argument(
        "--plane",
        choices=["best", "given", "auxiliary"],
        help="Which nodal plane is the fault: the one that fits better (default), the one given, "
        "or the other.",
    )
    invert.add_argument("--step", type=float, help="The spacing of the search grid, in degrees.")
    invert.add_argument(
        "--bootstrap",
        type=int,
        metavar="RESAMPLES",
        help="Resample the events this many times, such as 1000, to find the uncertainty.",
    )

    segment = command("segment", _segment, "find where the stress changes along a column")
    segment.add_argument(
        "--along",
        required=True,
        metavar="COLUMN",
        help="The column that orders the events, such as longitude or time.",
    )
    _add_dividing_options(segment, "segment")
    partition = command("partition", _partition, "find volumes that each have one stress")
    _add_dividing_options(partition, "volume")

    field = command("field", _field, "map the stress, and write a CSV that GMT or QGIS can plot")
    _add_catalog_options(field)
    field.add_argument(
        "--over",
        metavar="NAMES",
        help="What the stress may vary with: map (default), time or a column, or several, as in "
        "map,depth_km.",
    )
    field.add_argument("--spacing-km", type=float, help="Between the nodes of the map's grid.")
    field.add_argument("--output", metavar="FILE", help="Write the table here, and not the screen.")

    for name, text in (("ph2dt", "pair events"), ("hypodd", "relocate events")):
        sub = command(name, _run_control_file, f"{text}, as a {name} control file says")
        sub.add_argument("control_file")
        sub.set_defaults(program=name)
    return parser


def _add_dividing_options(parser: argparse.ArgumentParser, part: str) -> None:
    _add_catalog_options(parser)
    parser.add_argument(
        "--method",
        choices=["bayes", "rotation"],
        help="bayes tells a change of stress from a change of faults or noise. rotation, the "
        "default, uses the papers' misfit and permutation tests.",
    )
    parser.add_argument("--min-events", type=int, help=f"The fewest events in a {part}.")
    parser.add_argument(
        "--level", type=float, help="With rotation, the confidence level of the tests (0.95)."
    )
    parser.add_argument(
        "--permutations", type=int, help="With rotation, the number of shuffles in each test."
    )


def _add_catalog_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="A catalogue, in any format that stresskit reads.")
    parser.add_argument("--format", help="The file's format, if its content leaves that open.")
    parser.add_argument(
        "--columns",
        help="Name all the columns, as in strike,dip,rake, or some, as in Az=strike,Z=depth_m.",
    )
    parser.add_argument(
        "--date-order", choices=["dmy", "mdy", "ymd"], help="How to read a date such as 01/02/03."
    )
    parser.add_argument(
        "--frame", help="Where a moment tensor's x, y and z point: ned, use, enu or nwu."
    )
    parser.add_argument("--encoding", help="The code page of an old text file, such as cp1251.")
    parser.add_argument("--sheet", help="Which sheet of a workbook to read.")
    parser.add_argument(
        "--on-error",
        choices=["raise", "skip"],
        help="Whether a bad row stops the work (default), or is skipped with a warning.",
    )
    parser.add_argument(
        "--solutions",
        choices=["preferred", "all"],
        help="Which rows to use of an event that is given more than once: one (default), or all.",
    )
    parser.add_argument(
        "--where",
        metavar="CONDITION",
        help="""Use only some rows, as in "depth_km < 30 and quality == 'A'".""",
    )
    parser.add_argument("--seed", type=int, default=0, help="The seed of the random draws (0).")
    parser.add_argument("--json", action="store_true", default=False, help="Print JSON.")
    parser.add_argument(
        "--save",
        metavar="FILE",
        default=None,
        help="Keep the whole result in this file, for load_result.",
    )


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if name in options}


def _read(options: argparse.Namespace) -> Any:
    settings = _given(options, "format", "on_error", "date_order", "frame", "encoding", "sheet")
    settings |= _given(options, "solutions")
    if "columns" in options:
        names = [name.strip() for name in options.columns.split(",")]
        renamed = all("=" in name for name in names)
        settings["columns"] = dict(name.rsplit("=", 1) for name in names) if renamed else names
    catalog = sk.read_catalog(options.file, **settings)
    return _rows_where(catalog, options.where) if "where" in options else catalog


def _rows_where(catalog: Any, condition: str) -> Any:
    try:
        chosen = catalog.eval(condition, local_dict={}, global_dict={})
    except Exception as error:  # pandas lets through whatever the expression raises
        columns = ", ".join(map(str, catalog.columns))
        raise ValueError(f"--where {condition!r}: {error}. The columns are {columns}") from error
    if getattr(getattr(chosen, "dtype", None), "kind", "") != "b" or chosen.ndim != 1:
        raise ValueError(f"--where {condition!r} must be a comparison, such as 'depth_km < 30'")
    if not chosen.any():
        raise ValueError(f"--where {condition!r} leaves none of the {len(catalog):,} events")
    return catalog[chosen]


def _invert(options: argparse.Namespace) -> str:
    method = getattr(options, "method", "exact")
    settings = _given(options, "plane", "step", "bootstrap", "independent", "seed")
    is_rotation = method not in ("bayes", "linear")  # only the chosen method is imported
    invert = partial(sk.invert, method=method) if is_rotation else getattr(sk, f"invert_{method}")
    if unknown := settings.keys() - inspect.signature(invert).parameters:
        raise ValueError(f"--{min(unknown)} does not go with --method {method}")
    return _report(invert(_read(options), **settings), _inversion_facts, options)


def _inversion_facts(result: Any) -> dict[str, Any]:
    """Those of these facts that the method has."""

    def present(source: Any, names: str) -> dict[str, Any]:
        return {name: getattr(source, name) for name in names.split() if hasattr(source, name)}

    stress = result.stress
    facts = {
        "events": result._event_count,
        **{name: getattr(stress, name)._asdict() for name in ("sigma1", "sigma2", "sigma3")},
        "R": stress.R,
        "regime": result.regime,
        "shmax": None if math.isnan(stress.shmax) else stress.shmax,
        **present(result, "mean_misfit verdict reason friction noise warnings"),
    }
    resamples = getattr(result, "bootstrap", None)
    if resamples is not None or not hasattr(result, "friction"):
        limits = "level R radius share shmax a_phi tensor_radius"
        facts["confidence"] = present(result.confidence(0.95), limits)
    if hasattr(result, "regime_probability"):
        facts["regime_probability"] = result.regime_probability.to_dict()
    facts["settings"] = result.settings
    if resamples is not None:
        facts["bootstrap"] = _records(resamples)
    return facts


def _segment(options: argparse.Namespace) -> str:
    settings = _given(options, "along", *_DIVIDING)
    return _report(sk.segment(_read(options), **settings), _part_facts, options)


def _partition(options: argparse.Namespace) -> str:
    return _report(
        sk.partition(_read(options), **_given(options, *_DIVIDING)), _part_facts, options
    )


def _part_facts(result: Any) -> dict[str, Any]:
    """Those of these tables that the result has."""
    facts = {f"{result.table.index.name}s": _records(result.table.reset_index())}
    names = "boundaries misfit_levels other_changes boundary_probability neighbors cells"
    tables = {name: getattr(result, name, None) for name in names.split()}
    facts |= {name: _records(table) for name, table in tables.items() if table is not None}
    if (chances := getattr(result, "segment_probability", None)) is not None:
        facts["segment_probability"] = chances.to_dict()
    return facts | {"labels": result.labels.tolist(), "settings": result.settings}


def _field(options: argparse.Namespace) -> str:
    over = [name.strip() for name in getattr(options, "over", "map").split(",")]
    field = sk.stress_field(_read(options), over=over, seed=options.seed)
    if options.save:
        sk.save_result(field, options.save)
    table = field.grid(**_given(options, "spacing_km")).dropna()
    table["regime"] = table.pop("regime")  # GMT reads no number that comes after text
    if options.json:
        text = json.dumps(_records(table), indent=2)
    else:
        layout = {"float_format": "%.8g", "date_format": "%Y-%m-%dT%H:%M:%S.%f"}
        text = table.to_csv(index=False, lineterminator="\n", **layout).rstrip()
    if "output" not in options:
        return text
    with atomic_path(options.output) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
    return f"{field!r}\nWrote {len(table):,} points to {options.output}"


def _report(result: Any, facts: Callable[[Any], Any], options: argparse.Namespace) -> str:
    if options.save:
        sk.save_result(result, options.save)
    return json.dumps(facts(result), indent=2) if options.json else repr(result)


def _run_control_file(options: argparse.Namespace) -> Any:
    return getattr(sk.io.hypodd, f"run_{options.program}")(options.control_file)


def _records(table: Any) -> Any:
    return json.loads(table.to_json(orient="records", date_format="iso"))


def _for_the_shell(problem: Exception | str) -> str:
    """The library's message, with the keywords that it suggests written as flags."""
    if isinstance(problem, OSError) and problem.filename:
        return f"{problem.filename}: {problem.strerror}"

    def flag(keyword: re.Match[str]) -> str:
        value = re.sub(r"""[][{}"']""", "", keyword[2] or "").replace(": ", "=").replace(", ", ",")
        return f"--{keyword[1].replace('_', '-')}" + (f" {shlex.quote(value)}" if value else "")

    return _KEYWORD.sub(flag, str(problem))


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    print(f"stresskit: warning: {_for_the_shell(message)}", file=sys.stderr)
