"""The usual spellings of column names, in lower case without punctuation, the likeliest first."""

import math
from itertools import product

Vocabulary = dict[str, list[str]]


def _joined(*parts: str) -> list[str]:
    """Every choice of one word from each part; a dash stands for no word."""
    return ["".join(words).replace("-", "") for words in product(*map(str.split, parts))]


def _both_orders(first: str, second: str) -> list[str]:
    return _joined(first, second) + _joined(second, first)


_ORIGIN = "- origin event ev evt eq source centroid hypocenter hypocentre hypo epicenter epicentre"
_HOUR, _MINUTE = "hour hh hr ho", "minute mm mn mi min"
_AZIMUTH = "azimuth az azi azim azm"
_UNCERTAINTY = "uncertainty uncert unc"
_ANGLES = {
    "strike": "strike str stk strk strikeangle strikerhr rhrstrike rumbo streichen",
    "dip_direction": "dipdirection dipdir ddir dipazimuth dipaz dipazi dd dipdirn fazi",
    "dip": "dip dp dipangle dipamount finc pendage buzamiento einfallen",
    "rake": "rake rak rk rakeangle slipangle slip",
}
_PLANES = {
    "1": "1 a i 1st np1 plane1 nodalplane1 fp1 p1 planea",
    "2": "2 b ii 2nd np2 plane2 nodalplane2 fp2 p2 planeb aux auxiliary",
}

TENSOR_USE = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
TENSOR_NED = ("mnn", "mee", "mdd", "mne", "mnd", "med")
TENSOR_XYZ = ("mxx", "myy", "mzz", "mxy", "mxz", "myz")

_EVENT: Vocabulary = {
    "event_id": [
        *_joined("event ev evt eq public earthquake", "id"),
        *["id", "cid", "cuspid", "cusp", "eid"],
        *_joined("event cmt", "name number no -"),
    ],
    "time": [
        *_joined("- origin event utc", "time datetime"),
        *["dateandtime", "timestamp", "otime", "ot", "hhmmss", "hms"],
        *_joined(_HOUR, _MINUTE, "ss sec sc se second"),
    ],
    "date": [
        *_joined("- origin event utc", "date"),
        *_joined("yyyymmdd yymmdd ddmmyyyy ddmmyy mmddyyyy mmddyy yrmody"),
    ],
    "year": ["year", "yr", "yyyy", "yy"],
    "month": ["month", "mon"],
    "day": ["day", "dy"],
    "day_of_year": ["dayofyear", "doy", "jday", "julday"],
    "hour": ["hour", "hr", "hh", "hours"],
    "minute": ["minute", "min", "minutes"],
    "hour_minute": [*_joined(_HOUR, _MINUTE), "hm"],
    "second": ["second", "sec", "seconds", "secs"],
    "decimal_year": ["decimalyear", "decyear", "decyr"],
    "unix_time": ["unixtime", "epochtime"],
    "excel_date": ["exceldate"],
    "longitude": [*_joined(_ORIGIN, "longitude lon long lng"), "evlo", "elon"],
    "latitude": [*_joined(_ORIGIN, "latitude lat"), "evla", "elat"],
    "depth_km": [*_joined(_ORIGIN, "depth dep"), "focaldepth", "evdp", "edep", "cd"],
    "magnitude": [
        *_joined("- event pref preferred moment", "magnitude mag"),
        *["mw", "mww", "ml", "md", "mj", "mb", "ms", "m"],
    ],
    "weight": ["weight", "weights", "wt", "wgt"],
}

_LINE = (
    "striation striations striae stria slickenline slickenlines slickenside slick lineation line"
)
_FAULTS: Vocabulary = {
    "dip_quadrant": ["dipquadrant"],
    "pitch": [
        *_joined(f"- {_LINE}", "pitch"),
        *_joined("pitch", f"angle {_LINE}"),
        *_joined(_LINE, "rake"),
        "cabeceo",
    ],
    "pitch_end": ["pitchend"],
    "trend": [
        *_both_orders(f"{_LINE} slip slipvector l", f"trend {_AZIMUTH} direction dir"),
        "trend",
        "trd",
        "plungedirection",
        "plungedir",
    ],
    "plunge": [
        *_both_orders(f"{_LINE} slip slipvector l", "plunge plg inc"),
        "plunge",
        "plg",
        "pl",
    ],
    "azimuth": [*_AZIMUTH.split(), "direction"],  # a plane's or a striation's, as its company shows
    "sense": [
        *_joined("- slip shear movement fault", "sense"),
        *_joined("senseof", "slip movement motion shear"),
        *["movement", "motion", "kinematics", "sens", "jeu", "sentido"],
    ],
    "sense_down": ["sensedown"],
    "sense_up": ["senseup"],
    # Several angles in one column.
    "plane": [
        "plane",
        "faultplane",
        "attitude",
        "orientation",
        "np1",
        "plane1",
        "nodalplane1",
        "fault",
    ],
    "striation": _LINE.split(),
    "strike_dip": _joined("- fault", "strike str", "- and", "dip"),
    "strike_dip_rake": [*_joined("strike str stk", "dip", "rake slip"), "sdr"],
    "dip_direction_dip": _joined("dipdirection dipdir dd", "dip"),
    "dip_direction_dip_rake": _joined("dipdirection dipdir dd", "diprake"),
    "dip_dip_direction": _joined("dip", "dipdirection dipdir"),
    "trend_plunge": _joined(f"- {_LINE}", "trend azimuth", "plunge"),
    "plunge_trend": _joined(f"- {_LINE}", "plunge", "trend azimuth"),
}

CATALOG: Vocabulary = {
    **_EVENT,
    "fault_known": ["faultknown", "knownfault", "planeknown", "knownplane"],
    **{angle: _joined("- fault faultplane plane", words) for angle, words in _ANGLES.items()},
    **{
        angle + number: _both_orders(words, plane)
        for (angle, words), (number, plane) in product(_ANGLES.items(), _PLANES.items())
    },
    **{f"{a}_azimuth": _both_orders(f"{a} {a}axis", f"{_AZIMUTH} trend tr strike") for a in "pt"},
    **{f"{a}_plunge": _both_orders(f"{a} {a}axis", "plunge pl plg plun dip") for a in "pt"},
    **{
        part: [one.replace("p", p) for one in (part, f"m{part[2]}{part[1]}") for p in "pf"]
        for part in TENSOR_USE
    },
    **_FAULTS,
    "fault_plane_uncertainty": _joined("faultplane fp", _UNCERTAINTY),
    "aux_plane_uncertainty": _joined("auxplane auxiliaryplane auxfp ap", _UNCERTAINTY),
    **{part: [part, f"m{part[2]}{part[1]}"] for part in TENSOR_NED},
    **{
        part: [part, f"m{part[2]}{part[1]}", part.translate(str.maketrans("xyz", "123"))]
        for part in TENSOR_XYZ
    },
}

POLARITIES: Vocabulary = {
    **_EVENT,
    "station": [*_joined("station sta stn", "- code name id"), "stat"],
    "azimuth": _joined("- station sta sr source", _AZIMUTH),
    "takeoff": [*_joined("takeoff", "- angle"), "toa", "ain", "tko", "takeoffang"],
    "polarity": [
        *_joined("- p", "polarity pol firstmotion"),
        "fm",
        "motion",
        "sign",
        "remark",
        "rmk",
        "prmk",
        "premark",
        "phase",
    ],
    "takeoff_error": _joined("takeoff takeoffangle toa", "error err uncertainty unc"),
    "azimuth_error": _joined(_AZIMUTH, "error err uncertainty unc"),
    "distance_km": _joined("- sr epicentral epi", "distance dist"),
    "rms_s": ["rms"],
}

# Roles whose names are as likely in a title, such as "Fault plane solutions".
COMMON_WORDS = ("plane", "striation")

# Short names that mean a part of the time only beside another part: "mo" is also a moment.
TIME_NEIGHBOURS = {
    "year": ("y",),
    "month": ("mo", "mm", "mn", "m"),
    "day": ("dd", "da", "d"),
    "hour": ("ho", "h"),
    "minute": ("mm", "mn", "mi", "m"),
    "second": ("ss", "sc", "se", "s"),
}

KILOMETRES = {
    **dict.fromkeys(["km", "kms", *_joined("kilo", "meter metre", "- s")], 1.0),
    **dict.fromkeys(["m", *_joined("meter metre", "- s")], 1e-3),
    **dict.fromkeys(["ft", "feet"], 0.3048e-3),
    **dict.fromkeys(["mi", "miles"], 1.609344),
    "cm": 1e-5,
    "mm": 1e-6,
}
DEGREE_SIGN = {"°": 1.0}
DEGREES = {
    **dict.fromkeys(["deg", "degs", "degree", "degrees"], 1.0),
    **dict.fromkeys(["rad", "radian", "radians"], 180 / math.pi),
    **dict.fromkeys(["gon", "grad"], 0.9),
}
EASTWARD = {"e": 1.0, "east": 1.0, "w": -1.0, "west": -1.0}
NORTHWARD = {"n": 1.0, "north": 1.0, "s": -1.0, "south": -1.0}
HOURS_AHEAD = {"utc": 0.0, "ut": 0.0, "gmt": 0.0, "z": 0.0, "iso": 0.0, "jst": 9.0}
UNITS = {*KILOMETRES, *DEGREES, *EASTWARD, *NORTHWARD, *HOURS_AHEAD, "local", "nm", "dyne", "dyn"}
