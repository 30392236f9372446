"""Which column of a table plays which role, and in what unit."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from ._spellings import COMMON_WORDS, TIME_NEIGHBOURS, UNITS, Vocabulary

Columns = Mapping[Any, Any] | Sequence[str] | None

_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]")
_NOT_THE_VALUE = re.compile(r"err|unc|std|sigma|type|±")
# ComCat puts the contributor and the product first, as in us_Mww_np1_strike and tensor-mrr.
_PREFIXED = re.compile(
    r"([\w-]+?)[_-]((?:np|nodal-plane-)[12][_-]\w+|m[rtp][rtp]|[pt]_(?:azimuth|plunge))", re.I
)
_NUMBERED = [
    re.compile(r"\W{0,2}(?P<number>\d{1,4})[\W_]{0,3}(?P<name>[^\W\d].{0,80})"),
    re.compile(r"(?P<name>.{1,80}?)[ _:]?[(\[]?(?P<number>\d{1,4})[)\]]?"),
]
_SECOND_PLANE = ("strike", "dip_direction", "dip", "rake")


@dataclass(frozen=True)
class Column:
    """`unit` is what the header adds to the name. `rivals` are columns with as good a claim."""

    role: str
    name: str
    unit: str = ""
    rank: tuple[int, int] = (0, 0)
    prefix: str = ""
    rivals: tuple[str, ...] = ()
    others: tuple["Column", ...] = ()

    def factor(self, units: Mapping[str, float]) -> float:
        """The factor of whichever of `units` the header names; 1 if it names none."""
        return next((units[word] for word in _words(self.unit) if word in units), 1.0)

    def has_unit(self, units: Mapping[str, float]) -> bool:
        return any(word in units for word in _words(self.unit))

    def rivalry(self) -> str:
        return (
            f"{', '.join(map(repr, [self.name, *self.rivals]))} could each be {self.role}. "
            f"Say which, as in columns={{{self.name!r}: {self.role!r}}}"
        )

    def settled(self, source: str) -> "Column":
        if self.rivals:
            raise ValueError(f"{source}: {self.rivalry()}")
        return self


@dataclass
class Naming:
    """A vocabulary, and the user's ``columns=``, which overrides it.

    `example` shows how to name the columns of a file that has no header, and `date_order`
    is the user's too.
    """

    vocabulary: Vocabulary
    columns: Columns = None
    example: str = "columns=[...]"
    date_order: str | None = None
    _roles: dict[str, tuple[str, int]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        given = self.columns
        if isinstance(given, str) or not (given is None or hasattr(given, "__len__")):
            raise ValueError(
                f"columns is {given!r}; it must be a list of all the columns' names, or a "
                "dictionary from the file's names to stresskit's"
            )
        # In reverse, so that a spelling keeps its first role and its best rank.
        self._roles = self._roles or {
            spellings[rank]: (role, rank)
            for role, spellings in reversed(self.vocabulary.items())
            for rank in reversed(range(len(spellings)))
        }

    @property
    def listed(self) -> list[str] | None:
        """The names of all the columns, if the user listed them."""
        given = self.columns
        return None if given is None or isinstance(given, Mapping) else list(map(str, given))

    def recognised(self, names: Sequence[str]) -> int:
        """How many of a line's cells look like column names."""
        given = self.columns if isinstance(self.columns, Mapping) else {}
        keys = {_key(str(name)) for pair in given.items() for name in pair}
        return sum(
            getattr(self._match(label), "role", "") not in ("", *COMMON_WORDS) or _key(name) in keys
            for name, label in zip(names, _without_numbering(names), strict=True)
            if name
        )

    def renamed(self, names: Sequence[str], source: str) -> dict[str, str]:
        """The user's name for each column that they named."""
        if (listed := self.listed) is not None:
            if len(listed) != len(names):
                raise ValueError(
                    f"columns= lists {len(listed)} names, but {source} has {len(names)} columns. "
                    "List them all, or pass a dictionary from the file's names to stresskit's"
                )
            return dict(zip(names, listed, strict=True))
        renamed = {}
        for old, new in (self.columns if isinstance(self.columns, Mapping) else {}).items():
            found, reverse = _find(old, names), _find(new, names)
            # {"strike": "Az"} can only mean {"Az": "strike"}.
            if reverse and old in self.vocabulary and not (found and self._match(str(new))):
                found, new = reverse, old
            if found is None:
                raise ValueError(
                    f"columns= names {old!r}, but the columns of {source} are {listing(names)}"
                )
            renamed[found] = str(new)
        return renamed

    def roles(
        self, names: Sequence[str], source: str, units: Mapping[str, str] | None = None
    ) -> dict[str, Column]:
        """The best column for each role that some column can play."""
        renamed = self.renamed(names, source)
        labels = [
            renamed.get(name, _without_count(label, names))
            for name, label in zip(names, _without_numbering(names), strict=True)
        ]
        matches = _with_time_parts([self._match(label) for label in labels], labels)
        claims: dict[str, list[Column]] = {}
        for name, label, match in zip(names, labels, matches, strict=True):
            if match is None:
                continue
            column = replace(match, name=name, unit=f"{match.unit} {(units or {}).get(name, '')}")
            if name in renamed:
                own = self._match(name) if self.listed is None else None
                # Calling "Depth (m)" depth_km asks for km; it does not deny the metres.
                keeps = own and own.role == label and label not in ("time", "date")
                unit = f"{own.unit} {column.unit}" if own and keeps else column.unit
                column = replace(column, unit=unit, rank=(-1, column.rank[1]))
            claims.setdefault(column.role, []).append(column)
        _split_repeated_planes(claims)
        return {role: _best(columns) for role, columns in claims.items()}

    def _match(self, label: str) -> Column | None:
        if label in self.vocabulary:
            # depth_km says more than depth does, but strike says no more than Strike.
            return Column(label, label, rank=(0, -1 if "_" in label else 0))
        for key, unit in _readings(label):
            if key in self._roles:
                role, rank = self._roles[key]
                return Column(role, label, unit, (0, rank))
        if (prefixed := _PREFIXED.fullmatch(label)) and _key(prefixed[2]) in self._roles:
            return Column(self._roles[_key(prefixed[2])][0], label, rank=(1, 0), prefix=prefixed[1])
        return None


def _readings(label: str) -> Iterator[tuple[str, str]]:
    """The ways to split a header into a name and a unit, the most literal first."""
    bare, unit = _BRACKETS.sub(" ", label), " ".join(_BRACKETS.findall(label))
    if _NOT_THE_VALUE.search(unit.lower()):
        return
    if re.match(r"[(\[](?:[12ab]|np[12]|aux\w*)[)\]]", unit, re.IGNORECASE):
        bare += _words(unit)[0]  # "Strike (2)"
    yield _key(bare), unit
    yield _key(bare).removesuffix("km"), "km"
    words = _words(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", bare))
    while len(words) > 1 and (words[-1] in UNITS or words[-1] == "in"):
        unit = f"{words.pop()} {unit}"
        yield "".join(words), unit


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text.replace("º", "°")).lower())


def _key(text: str) -> str:
    return "".join(_words(text))


def _find(wanted: Any, names: Sequence[str]) -> str | None:
    if str(wanted) in names:
        return str(wanted)
    if isinstance(wanted, int):
        return names[wanted] if 0 <= wanted < len(names) else None
    return next((name for name in names if _key(name) == _key(str(wanted)) != ""), None)


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:40])
    return shown + (", ..." if len(names) > 40 else "")


def unique_names(names: Sequence[Any]) -> list[str]:
    """Names as pandas makes them distinct: dip, dip.1, dip.2."""
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        base = candidate = str(name).strip() or f"column_{position}"
        count = 0
        while candidate in unique:
            count += 1
            candidate = f"{base}.{count}"
        unique[candidate] = None
    return list(unique)


def _without_count(name: str, names: Sequence[str]) -> str:
    base, _, count = name.rpartition(".")
    return base if count.isdigit() and base in names else name


def _without_numbering(names: Sequence[str]) -> Sequence[str]:
    """``1:lon 2:lat`` and ``lon(1) lat(2)`` count the columns, and not the planes."""
    for pattern in _NUMBERED if len(names) > 2 else ():
        found = [one for name in names if (one := pattern.fullmatch(name))]
        if len(found) == len(names) and counts_up([one["number"] for one in found]):
            return [one["name"] for one in found]
    return names


def counts_up(cells: Sequence[str]) -> bool:
    """Whether these are 1, 2, 3 and so on, or 0, 1, 2, perhaps in brackets."""
    bare = [cell.strip(' "()[].:').lstrip("0") or "0" for cell in cells if cell.strip()]
    return len(bare) > 1 and any(bare == [str(n + at) for at in range(len(bare))] for n in (0, 1))


def _with_time_parts(matches: list[Column | None], labels: list[str]) -> list[Column | None]:
    """Runs such as ``yr mo dy hr mn sc``, whose short names mean nothing alone."""
    parts = list(TIME_NEIGHBOURS)

    def could_be(at: int, part: str) -> bool:
        match = matches[at] if at < len(labels) else None
        short = at < len(labels) and _key(labels[at]) in TIME_NEIGHBOURS[part]
        return short or (match is not None and match.role == part)

    runs = [parts[:3], parts[2::-1], ["month", "day", "year"], parts[3:], parts[3:5], parts[4:]]
    for run in runs:
        for start in range(len(labels)):
            if all(could_be(start + step, part) for step, part in enumerate(run)):
                for at, part in enumerate(run, start):
                    match = matches[at]
                    if match is None or match.role != part:
                        matches[at] = Column(part, labels[at])
    return matches


def _split_repeated_planes(claims: dict[str, list[Column]]) -> None:
    """``strike dip rake strike dip rake`` is two planes."""
    twice = [
        role
        for role in _SECOND_PLANE
        if len(claims.get(role, ())) == 2
        and all(first.rank == second.rank for first, second in pairwise(claims[role]))
        and f"{role}2" not in claims
    ]
    if "dip" in twice and len(twice) > 1:
        for role in twice:
            claims[f"{role}2"] = [replace(claims[role].pop(), role=f"{role}2")]


def _best(columns: list[Column]) -> Column:
    best, *others = sorted(columns, key=lambda column: column.rank)
    rivals = tuple(other.name for other in others if other.rank == best.rank)
    return replace(best, rivals=rivals, others=tuple(others))
