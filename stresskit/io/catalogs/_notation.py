"""What geologists write for a direction, an angle with its side, and a sense of slip."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._types import Floats
from ..tables import BLANKS

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_AZIMUTHS = {point: 22.5 * at for at, point in enumerate(_POINTS.split())}
_WORDS = re.compile(r"NORTH|SOUTH|EAST|WEST")
_ANGLE = r"[-+]?\d{1,3}(?:[.,]\d*)?"
_BEARING = re.compile(rf"([NS]?)({_ANGLE})([EW]?)")
_SIDED = re.compile(rf"([NSEW]*)({_ANGLE})(?:FROM|TO)?(?:THE)?([NSEW]*)")
_PART = r"[NS]? ?[-+]?\d{1,3}(?:\.\d*)?[ °º]*(?:[NSEWO]{1,3}(?![A-Z]))?|[NE]-?[SWO]|V[A-Z]*"
_JOINED = re.compile(rf"({_PART})(?:[ ,;]+|(?<=[A-Z]))({_PART})(?:[ ,;]+({_PART}))?", re.IGNORECASE)


def tidy(cell: object) -> str:
    """A cell in capitals, without accents; empty if it is blank."""
    text = str(cell).strip()
    if text in BLANKS or not text.strip("-?"):
        return "-" * (text == "-")
    return unicodedata.normalize("NFKD", text.replace("º", "°").upper()).translate(_NO_ACCENTS)


_NO_ACCENTS = dict.fromkeys(range(0x300, 0x370))


def each_cell(cells: pd.Series, read: Callable[[str], Iterable[float]]) -> Floats:
    """What `read` makes of every cell, with a row for each of its results."""
    codes, distinct = pd.factorize(cells)
    return np.array([*(read(tidy(cell)) for cell in distinct), read("")], float)[codes].T


def parts(text: str) -> list[str]:
    """The angles of a cell that holds several: ``048/62S``, ``N30W 70NE``, ``20→135``."""
    pieces = re.split(r"\s*(?:/|\\|→|-+>)\s*", text.strip())
    if len(pieces) == 1 and (found := _JOINED.fullmatch(text.strip())):
        return [part.strip() for part in found.groups() if part]
    return pieces


class Compass(NamedTuple):
    """Reads points of the compass. O is west in French and Spanish, and east in German."""

    o: str = "O"

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Compass":
        """The compass of a table, from the other letter that it uses."""
        ends = (re.search(r"(?:^|[\d °])[NS]{0,2}([EW])$", cell) for cell in cells)
        letters = {end[1] for end in ends if end}
        return cls({"E": "W", "W": "E"}[letters.pop()]) if len(letters) == 1 else cls()

    def _letters(self, text: str) -> str:
        text = _WORDS.sub(lambda word: word[0][0], re.sub(r"[\s°()]|(?<=[A-Z])[-.]", "", text))
        return re.sub(r"(?<![A-MP-RT-Z])O", self.o, text)

    def point(self, text: str) -> float:
        """The azimuth of ``NE``; NaN for a blank, and infinity for anything else."""
        return _AZIMUTHS.get(self._letters(text), math.inf) if text.strip("-") else math.nan

    def bearing(self, text: str) -> tuple[float, bool]:
        """The azimuth of ``048``, ``N30W``, ``N120`` or ``E-W``, and whether it has two ends."""
        text = self._letters(text)
        if text in ("NS", "EW", "N", "E", "S", "W"):
            return _AZIMUTHS[text[0]], True
        found = _BEARING.fullmatch(text)
        if found is None or (found[3] and not found[1]) or (found[1] == "S" and not found[3]):
            return math.nan, False
        start, angle = 180 * (found[1] == "S"), float(found[2].replace(",", "."))
        turn = -1 if found[1] + found[3] in ("NW", "SE") else 1
        return (start + turn * angle) % 360 if found[3] and angle <= 360 else angle, bool(found[3])

    def sided(self, text: str) -> tuple[float, float]:
        """The angle of ``62S`` and the azimuth of its side, which is NaN if it has none."""
        if text in ("V", "VERT", "VERTICAL"):
            return 90.0, math.nan
        found = _SIDED.fullmatch(self._letters(text))
        if found is None or (found[1] and found[3]):
            return math.nan, math.nan
        return float(found[2].replace(",", ".")), self.point(found[1] + found[3])


# A sense is its vertical part, +1 for reverse, and its lateral part, +1 for sinistral.
_NORMAL, _REVERSE, _LEFT, _RIGHT = (-1, 0), (1, 0), (0, 1), (0, -1)
_SENSE_WORDS = {
    _NORMAL: r"NORM\w*|NOR|NRM|EXTENS\w*|ABSCH\w*|DIRETT.|DOWN",
    _REVERSE: r"REV(?:ER[ST]\w*)?|INV(?:ERS\w*)?|THRUST\w*|THR?|AUFSCH\w*|UP",
    _LEFT: r"SIN|LLSS|S[EI]NI?E?ST\w*|LEFT(?:LAT\w*)?|LINKS\w*",
    _RIGHT: r"DEX|RLSS|DE[XS]TR\w*|RIGHT(?:LAT\w*)?|RECHTS\w*",
}
_FILLER = re.compile(
    r"LAT(?:ERAL)?|STRIKE|DIP|SLIP|OBLIQUE|FAULT\w*|WITH|AND|MINOR|COMPONENT|HANGING|WALL|HW|SS|X"
)
_SENSE_LETTERS = {"N": _NORMAL, "I": _REVERSE, "T": _REVERSE, "S": _LEFT, "L": _LEFT, "D": _RIGHT}


class Senses:
    """Reads a column of senses. What a letter means depends on the others that the column uses."""

    def __init__(self, cells: Iterable[str]) -> None:
        codes = {re.sub(r"[^A-Z]", "", cell) for cell in cells} - {""}
        # Angelier's codes put the certainty first: certain, probable or supposed.
        self._graded = any(code[0] in "CP" for code in codes) and all(
            re.fullmatch("[CPS][NIDS]", code) for code in codes
        )
        self._letters = {**_SENSE_LETTERS, "LL": _LEFT, "RL": _RIGHT, "X": (0, 0), "F": (0, 0)}
        if codes & {"NF", "TF", "SS"} and not codes & {"ND", "TD"}:  # S is then strike-slip
            self._letters |= {"NS": _NORMAL, "TS": _REVERSE}
        if codes & {"NL", "NR", "RR"} and not codes & {"LL", "TL", "TR"}:  # RL is reverse-left
            del self._letters["RL"]
        if "U" in codes and codes <= {"U", "D"}:
            self._letters |= {"U": _REVERSE, "D": _NORMAL}
        used = {piece for code in codes if len(code) < 4 for piece in self._pieces(code)}
        other_right, other_reverse = used & {"D", "S", "RL", "LL"}, used & {"T", "I"}
        self._r = None  # if the column does not show whether R is reverse or right
        if not other_reverse and (other_right or ("N" in used and "L" not in used)):
            self._r = _REVERSE
        elif not other_right and (other_reverse or ("L" in used and "N" not in used)):
            self._r = _RIGHT

    def _pieces(self, code: str) -> list[str]:
        pairs = [letters for letters in self._letters if len(letters) == 2]
        return re.findall("|".join([*pairs, "."]), code[1:] if self._graded else code)

    def read(self, text: str) -> tuple[float, float, bool]:
        """The vertical and lateral parts, and whether only one of them holds; NaN if unknown."""
        words = re.findall(r"[^\W_]+", text) if len(text) < 100 else []
        senses: list[tuple[int, int] | None] = []
        for word in words:
            if sense := next((s for s, p in _SENSE_WORDS.items() if re.fullmatch(p, word)), None):
                senses.append(sense)
            elif _FILLER.fullmatch(word) and not self._graded:
                senses.append((0, 0))
            elif len(word) > 3 or {"UP", "DOWN"} & set(words):  # "N down" names a side
                senses.append(None)
            else:
                senses += [_R if p == "R" else self._letters.get(p) for p in self._pieces(word)]
        if not senses or None in senses:
            return math.nan, math.nan, False
        for _ in range(senses.count(_R)):
            others = np.any(
                [sense for sense in senses if sense and sense != _R] or [(0, 0)], axis=0
            )
            meaning = _RIGHT if others[0] else _REVERSE if others[1] else self._r
            if meaning is None and senses.count(_R) == 1:
                return 1, -1, True
            senses[senses.index(_R)] = meaning or _REVERSE
        least, most = np.min(senses, axis=0), np.max(senses, axis=0)  # type: ignore[arg-type]
        if (least * most < 0).any():
            return math.nan, math.nan, False
        vertical, lateral = np.sign(least + most)
        return vertical, lateral, False


_R = (2, 2)
