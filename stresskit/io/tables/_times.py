"""Origin times in UTC, from one column or several."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._times import utc_times
from ..._types import Floats, Mask
from ._columns import Column
from ._rows import BLANKS, NUMBER, Rows, mostly
from ._spellings import HOURS_AHEAD

Times = NDArray[np.datetime64]

DATE_ORDERS = ("dmy", "mdy", "ymd")

TIME_ROLES = [
    *["time", "date", "year", "month", "day", "day_of_year", "hour", "minute", "hour_minute"],
    *["second", "decimal_year", "unix_time", "excel_date"],
]

_NEVER = np.datetime64("NaT", "us")
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?<!\d)(\d\d?): ?(-?\d\d?)(?:: ?(-?\d\d?(?:[.,]\d*)?))?\s*([ap]m)?\s*"
    r"(?:z|utc?|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_NOT_THE_DATE = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|t$")
# Each is the zero of a count, and the seconds in one step of it.
_COUNTS = {"unix_time": ("1970-01-01", 1), "excel_date": ("1899-12-30", 86400)}
_DATES = [("date",), ("year", "month", "day"), ("year", "day_of_year")]
# The least and greatest value, and the seconds in one. A relocation shifts an origin time, and
# many programs then print it without carrying: 14:-1:59.7, or 23:59:60.2.
_PARTS = {"hour": (-1, 24, 3600), "minute": (-1, 60, 60), "second": (-60, 120, 1)}


def read_times(
    rows: Rows, roles: Mapping[str, Column], date_order: str | None
) -> tuple[pd.Series, list[str]] | None:
    """The times and the columns that they were made of, or None if the table has no time."""
    used: list[Column] = []

    def take(role: str) -> str:
        used.append(roles[role].settled(rows.name))
        return used[-1].name

    date = next((parts for parts in _DATES if set(parts) <= roles.keys()), ())
    if "time" in roles and not (date and _is_clock(rows.table[roles["time"].name])):
        times = parse_times(rows, take("time"), date_order)
        _compare(rows, used[0].name, times, [roles[role].name for role in date], date_order)
    elif date:
        times = _dates(rows, list(map(take, date)), date_order)
        if (np.isnat(times) | (times == times.astype("M8[D]"))).all():
            clock = ["time"] if "time" in roles else ["hour_minute", *_PARTS]
            for role in filter(roles.__contains__, clock):
                times = _later(times, np.nan_to_num(_seconds(rows, role, take(role))))
    elif count := next((role for role in ("decimal_year", *_COUNTS) if role in roles), None):
        times = _from_count(rows, count, take(count))
    else:
        return None
    if hours := _hours_ahead(rows, used):
        times = _later(times, -3600 * hours)
    return pd.Series(times, rows.table.index).dt.tz_localize("UTC"), [part.name for part in used]


def _dates(rows: Rows, columns: list[str], date_order: str | None) -> Times:
    if len(columns) == 1:
        return parse_times(rows, columns[0], date_order)
    return _from_calendar(rows, *columns)


def _compare(rows: Rows, used: str, times: Times, date: list[str], date_order: str | None) -> None:
    """Warn if the columns of a `date` are further from the times than a time zone explains."""
    if not date:
        return
    try:
        days = _dates(Rows(rows.table, rows.name), date, date_order)
    except ValueError:  # they only ride along, so they need not be readable
        return
    from_noon = (times - days) / np.timedelta64(1, "h") - 12
    rows.disagree(np.abs(from_noon) > 26, date, [used], "a day or more")


def _later(times: Times, seconds: Floats | float) -> Times:
    return times + np.round(np.multiply(seconds, 1e6)).astype("m8[us]")


def _hours_ahead(rows: Rows, columns: list[Column]) -> float:
    for column in columns:
        unit = column.unit.lower()
        if offset := re.search(r"(?:utc?|gmt)\s*([-+])\s*(\d\d?):?(\d\d)?", unit):
            hours = int(offset[1] + "1") * (int(offset[2]) + int(offset[3] or 0) / 60)
        elif re.search(r"\b(?:local|(?!jst|gmt)[a-z]{1,3}[sde]t|lt|wib)\b", unit):
            raise ValueError(
                f"{rows.name}: {column.name!r} is not in UTC. Give its offset, as in "
                f"columns={{{column.name!r}: '{column.role} (UTC+8)'}}"
            )
        else:
            hours = column.factor(HOURS_AHEAD) if column.has_unit(HOURS_AHEAD) else 0.0
        first = _filled(rows.table[column.name])[:1]
        if hours and not any(re.search(r":\d\d[.\d]*\s*(Z|[-+]\d\d:?\d\d)$", t) for t in first):
            return hours
    return 0.0


def _filled(cells: pd.Series) -> list[str]:
    """Some of the first cells that are not blank, as text."""
    first = cells.iloc[:200].dropna()
    texts = [str(cell).strip() for cell in (first if len(first) else cells.dropna().iloc[:200])]
    return [text for text in texts if text not in BLANKS]


def _is_clock(cells: pd.Series) -> bool:
    sample = _filled(cells)
    return (
        cells.dtype.kind == "m"
        or not sample
        or mostly(
            bool(_CLOCK.match(text) or re.fullmatch(r"\d{1,6}([.,]\d*)?", text)) for text in sample
        )
    )


def _whole(rows: Rows, column: str, low: int, high: int) -> Floats:
    values = rows.numbers(column, low, high)
    rows.reject(values > np.floor(values), column, "a whole number")
    return values


def _from_calendar(rows: Rows, year: str, *rest: str) -> Times:
    """Days from columns of year, month and day, or of year and day of the year."""
    years = _whole(rows, year, 0, 9999)
    years = np.where(years < 100, full_year(years), years)
    months = _whole(rows, rest[0], 1, 12) if len(rest) == 2 else np.ones(len(years))
    days = _whole(rows, rest[-1], 1, 31 if len(rest) == 2 else 366)
    first = ((years - 1970) * 12 + months - 1).astype("m8[M]") + np.datetime64("1970-01")
    dates = first.astype("M8[D]") + (days - 1).astype("m8[D]")
    period = "M8[M]" if len(rest) == 2 else "M8[Y]"
    late = days > 28
    late[late] = dates[late].astype(period) > first[late].astype(period)
    rows.reject(late, rest[-1], "a day that the calendar has")
    return dates.astype("M8[us]")


def full_year(year: Any) -> Any:
    """The year from 1950 to 2049 that ends in these two digits."""
    return 1950 + (year - 50) % 100


def _from_count(rows: Rows, role: str, column: str) -> Times:
    if role in _COUNTS:
        zero, step = _COUNTS[role]
        seconds = rows.numbers(column, -1e10 / step, 1e10 / step) * step
        return _later(np.full(len(seconds), zero, "M8[us]"), np.round(seconds, 3))
    years = rows.numbers(column, 1, 9998)
    start = (np.floor(years) - 1970).astype("m8[Y]") + np.datetime64("1970")
    length = ((start + 1).astype("M8[s]") - start.astype("M8[s]")) / np.timedelta64(1, "s")
    return _later(start.astype("M8[us]"), np.round(years % 1 * length, 3))


def _seconds(rows: Rows, role: str, column: str) -> Floats:
    """Seconds since midnight that a column adds."""
    if role in _PARTS:
        low, high, step = _PARTS[role]
        return rows.numbers(column, low, high) * step
    if rows.table[column].dtype.kind == "m":
        return rows.table[column].to_numpy() / np.timedelta64(1, "s")
    sample = _filled(rows.table[column])
    if not mostly(NUMBER.fullmatch(text) is not None for text in sample):
        return _clock_column(rows, column)
    digits = {len(re.split("[.,]", text)[0]) for text in sample}
    if role == "time" and max(digits) < 5:
        raise ValueError(
            f"{rows.name}: {column!r} holds numbers such as {sample[0]}. Say what they are, as in "
            f"columns={{{column!r}: 'hour_minute'}}, or 'hour'; any other name lets them ride along"
        )
    packed = rows.numbers(column, 0, 240099 if role == "time" else 2400)
    packed = packed if role == "time" else packed * 100
    hours, minutes, seconds = packed // 10000, packed // 100 % 100, packed % 100
    rows.reject(minutes > 60, column, "a time of day")
    return hours * 3600 + minutes * 60 + seconds


def _clock_column(rows: Rows, column: str) -> Floats:
    texts = _texts(rows.table[column])
    seconds = _iso_seconds(texts)
    bad = np.zeros(len(texts), bool)
    for row in np.flatnonzero(np.isnan(seconds)):
        text = texts[row].strip()
        seconds[row] = _clock_seconds(_CLOCK.match(text))
        bad[row] = np.isnan(seconds[row]) and text not in BLANKS
    rows.reject(bad, column, "a time of day, such as 05:46:18.1")
    return seconds


def _clock_seconds(clock: re.Match[str] | None) -> float:
    if clock is None:
        return np.nan
    hour, minute, second, half, sign, zone_hour, zone_minute = clock.groups("")
    hours, minutes, seconds = int(hour), int(minute), float(second.replace(",", ".") or 0)
    if hours > (12 if half else 24) or not -1 <= minutes <= (0 if hours == 24 else 60):
        return np.nan
    if half:
        hours = hours % 12 + 12 * (half.lower() == "pm")
    ahead = int(sign + "1") * (60 * int(zone_hour or 0) + int(zone_minute or 0))
    return 3600 * hours + 60 * (minutes - ahead) + seconds


def _texts(cells: pd.Series) -> NDArray[np.object_]:
    if cells.dtype.kind == "f":
        return np.array([str(cell).removesuffix(".0") for cell in cells.tolist()], object)
    objects = cells.to_numpy(object, na_value="")
    if isinstance(cells.dtype, pd.StringDtype) or pd.api.types.infer_dtype(objects) == "string":
        return objects
    return np.array([str(cell) for cell in objects], object)


def _iso(texts: NDArray[np.object_]) -> Times:
    return _microseconds(utc_times(texts).tz_localize(None).to_numpy())


def _iso_seconds(clocks: NDArray[np.object_]) -> Floats:
    return (_iso("1970-01-01T" + clocks) - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def _microseconds(times: Times) -> Times:
    """In microseconds, unless that would lose something."""
    coarse = times.astype("M8[us]")
    finer = times.dtype == "M8[ns]" and not np.array_equal(coarse, times, equal_nan=True)
    return times.copy() if finer else coarse


def parse_times(rows: Rows, column: str, date_order: str | None = None) -> Times:
    """A column of dates, with or without the time of day."""
    cells = rows.table[column]
    if cells.dtype == "M8[us]":
        return cells.to_numpy()
    if cells.dtype.kind == "M":
        return _microseconds(utc_times(cells).dt.tz_localize(None).to_numpy())
    texts, sample = _texts(cells), _filled(cells)
    date_order = date_order or _stated_order(f"{column} {rows.units.get(column, '')}")
    if mostly(NUMBER.fullmatch(text) is not None for text in sample):
        texts = _from_digits(rows, column, texts, sample)
    times = _iso(texts)
    # pandas also reads "now", and a date that was cut short.
    doubtful = np.isnat(times) | (np.fromiter(map(len, texts), int, len(texts)) < 8)
    if doubtful.any():
        times[doubtful], bad = _spelled_times(rows, column, texts, doubtful, date_order)
        doubtful[doubtful] = bad
        rows.reject(doubtful, column, "a date, such as 2011-03-11 or 2011-03-11 05:46:18.1")
    return times


def _stated_order(header: str) -> str | None:
    """The order that a header such as "Date (dd/mm/yy)" gives."""
    found = re.search(r"(?<![a-z])([dmy])\1*\W?([dmy])\2*\W?([dmy])\3*(?![a-z])", header.lower())
    return order if found and (order := "".join(found.groups())) in DATE_ORDERS else None


def _from_digits(
    rows: Rows, column: str, texts: NDArray[np.object_], sample: list[str]
) -> NDArray[np.object_]:
    """20110311054618 in the ISO form; other numbers could count anything."""
    packed = r"\d{6}|\d{8}|(?:19|20)\d{10}|\d{14}(?:\.\d*)?"
    if not mostly(re.fullmatch(packed, text.removesuffix(".0")) is not None for text in sample):
        raise ValueError(
            f"{rows.name}: {column!r} holds numbers such as {sample[0]}, not dates. Say what they "
            f"count, as in columns={{{column!r}: 'excel_date'}}, or 'unix_time' or "
            "'decimal_year'; any other name lets them ride along"
        )
    return np.array(
        [f"{text[:8]}T{text[8:]}" if len(text) > 11 else text.removesuffix(".0") for text in texts],
        object,
    )


def _spelled_times(
    rows: Rows, column: str, texts: NDArray[np.object_], chosen: Mask, date_order: str | None
) -> tuple[Times, Mask]:
    """Times that are not in the ISO form, and which of them are neither times nor blank."""
    dates, seconds = _dates_and_seconds(texts[chosen])
    codes, distinct = pd.factorize(dates)
    readings = {
        order: np.array([_date(text, order) for text in distinct], "M8[us]")
        for order in ([date_order] if date_order else DATE_ORDERS)
    }
    days, rival = _likeliest(readings)
    if rival is not None:
        row = int(np.flatnonzero(chosen)[np.argmax(rival[codes])])
        raise ValueError(
            f"{rows.name}, {rows.place(row, column)}: {column} is {rows.shown(row, column)}, and "
            "the file does not show whether the day, the month or the year comes first. Pass "
            'date_order="dmy", "mdy" or "ymd"'
        )
    times = _later(days[codes], seconds)
    bad = np.isnat(times)
    bad[bad] = [text.strip() not in BLANKS and text != "NaT" for text in texts[chosen][bad]]
    return times, bad


def _dates_and_seconds(texts: NDArray[np.object_]) -> tuple[NDArray[np.object_], Floats]:
    """Each time's date as text, and its time of day. A plain clock after a blank is quickest."""
    dates = np.array([text.rpartition(" ")[0] for text in texts], object)
    clocks = np.array([text.rpartition(" ")[2] if ":" in text else "" for text in texts], object)
    seconds = np.full(len(texts), np.nan)
    plain = (dates != "") & (clocks != "")
    seconds[plain] = _iso_seconds(clocks[plain])
    odd = np.isnan(seconds)
    codes, distinct = pd.factorize(texts[odd])
    pairs = np.array([_date_and_seconds(text) for text in distinct], object).reshape(-1, 2)
    dates[odd], seconds[odd] = pairs[codes].T
    return dates, seconds


def _date_and_seconds(text: str) -> tuple[str, float]:
    text = re.sub(r"(?<=\d{8}T)(\d\d)(\d\d)", r"\1:\2:", text.strip())
    clock = _CLOCK.search(text)
    return (text[: clock.start()], _clock_seconds(clock)) if clock else (text, 0.0)


def _likeliest(readings: dict[str, Times]) -> tuple[Times, Mask | None]:
    """The reading that explains every date that another does; or where two disagree."""
    best, *others = sorted(readings.values(), key=lambda days: np.isnat(days).sum())
    for other in others:
        differs = ~np.isnat(other) & (other != best)
        ruled_out = np.isnat(other).sum() > np.isnat(best).sum()
        if differs.any() and (not ruled_out or (differs & np.isnat(best)).any()):
            return best, differs
    return best, None


def _date(text: str, order: str) -> np.datetime64:
    """A date with its parts in `order`, as far as its spelling leaves that open."""
    words = re.findall(r"[0-9]+|[^\W\d_]+", _NOT_THE_DATE.sub(" ", text.lower().strip()))
    if len(words) == 1 and len(digits := words[0]) in (6, 8):
        cuts = (len(digits) - 4, len(digits) - 2) if order == "ymd" else (2, 4)
        words = [digits[: cuts[0]], digits[cuts[0] : cuts[1]], digits[cuts[1] :]]
    elif len(words) == 3 and words[0].isalpha():
        order = "mdy"
    elif len(words) == 3 and len(words[0]) == 4:
        order = "ymd"
    elif len(words) == 3 and words[1].isalpha() and (len(words[2]) == 4 or order == "mdy"):
        order = "dmy"
    try:
        part = dict(zip(order, words, strict=True))
        names = [name[: max(3, len(part["m"]))] for name in _MONTHS.split()]
        month = names.index(part["m"]) + 1 if part["m"].isalpha() else int(part["m"])
        year = {2: full_year(int(part["y"])), 4: int(part["y"])}[len(part["y"])]
        return np.datetime64(datetime.date(year, month, int(part["d"])), "us")
    except (ValueError, KeyError, OverflowError):
        return _NEVER
