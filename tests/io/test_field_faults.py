"""Faults as geologists write them. Each notation is written out from known rakes, and read back."""

import io

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import Axis, normal_and_slip

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

PLANE = ["strike", "dip", "rake"]
RANDOM = np.random.default_rng(0)
RAKES = [rake for rake in range(-175, 180) if 5 <= rake % 90 <= 85]
TRUTH = pd.DataFrame(
    {
        "strike": RANDOM.integers(0, 360, 60),
        "dip": RANDOM.integers(15, 86, 60),
        "rake": RANDOM.choice(RAKES, 60),
    }
).astype(float)
WORDS = {"N": "north", "E": "east", "S": "south", "W": "west"}


def point(azimuth, count=8):
    points = [
        "N",
        "NNE",
        "NE",
        "ENE",
        "E",
        "ESE",
        "SE",
        "SSE",
        "S",
        "SSW",
        "SW",
        "WSW",
        "W",
        "WNW",
        "NW",
        "NNW",
    ]
    return points[round(azimuth % 360 / 360 * count) % count * 16 // count]


def quadrant(azimuth):
    azimuth = round(azimuth) % 360
    north, east = not 90 < azimuth < 270, azimuth <= 180
    angle = min(azimuth % 180, -azimuth % 180)
    return f"{'N' if north else 'S'}{angle}{'E' if east else 'W'}"


def notebook(strike, dip, rake):
    """Everything that could be written down of one fault."""
    strike, dip, rake = int(strike), int(dip), int(rake)
    full = -rake % 180  # down from the strike of the right-hand rule
    end = strike if full <= 90 else strike + 180
    trend, plunge = Axis.from_vector(normal_and_slip(strike, dip, rake)[1])
    vertical, lateral = int(rake > 0), int(abs(rake) < 90)
    steep = 45 < abs(rake) < 135

    def sense(spellings):
        normal, reverse, dextral, sinistral = spellings.split(",")
        return [normal, reverse][vertical] if steep else [dextral, sinistral][lateral]

    northern = strike if not 90 < strike < 270 else strike + 180
    return {
        "rhr": strike,
        "half": f"{strike % 180:03d}",
        "bearing": quadrant(northern),
        "southern": quadrant(northern + 180),
        "spaced": " ".join(
            [quadrant(northern)[0], quadrant(northern)[1:-1] + "°", quadrant(northern)[-1]]
        ),
        "dd": (strike + 90) % 360,
        "dip": dip,
        "side": point(strike + 90),
        "side4": point(strike + 90, 4),
        "side16": point(strike + 90, 16),
        "side_word": "-".join(WORDS[letter] for letter in point(strike + 90)),
        "ouest": point(strike + 90).replace("W", "O"),
        "ost": point(strike + 90).replace("E", "O"),
        "pitch": min(full, 180 - full),
        "full": full,
        "rake": rake,
        "end": point(end),
        "end4": point(end, 4),
        "end_word": WORDS[point(end, 4)].title(),
        "end_ouest": point(end).replace("W", "O"),
        "end_ost": point(end).replace("E", "O"),
        "trend": round(trend, 2),
        "axis": round(trend % 180, 2),
        "plunge": round(plunge, 2),
        "word": sense("normal,reverse,dextral,sinistral"),
        "other": sense("Normal fault,Thrust,right-lateral,Left lateral"),
        "short": sense("norm.,inv.,dex,sin"),
        "hand": sense("NORMAL,INVERSE,RIGHT,LEFT"),
        "french": sense("normale,inverse,dextre,sénestre"),
        "spanish": sense("normal,inversa,dextral,sinestral"),
        "nids": sense("N,I,D,S"),
        "nrds": sense("n,r,d,s"),
        "ntrl": sense("N,T,R,L"),
        "rlll": sense("N,R,RL,LL"),
        "angelier": sense("CN,PI,CD,SS"),
        "both": "NT"[vertical] + "RL"[lateral],
        "pair": "NR"[vertical] + "DS"[lateral],
        "words": f"{['dextral', 'sinistral'][lateral]}-{['normal', 'reverse'][vertical]}",
        "down": 1 - 2 * vertical,
    }


NOTES = [notebook(*fault) for fault in TRUTH.to_numpy()]


def written(header, row):
    return header + "\n" + "".join(row.format(n=n, **one) + "\n" for n, one in enumerate(NOTES, 1))


def read(text, **options):
    return sk.read_catalog(io.StringIO(text), **options)


def assert_true_faults(catalog, within=0.3):
    assert np.abs((catalog[PLANE] - TRUTH + 180) % 360 - 180).max(axis=None) <= within
    assert catalog["strike"].between(0, 360).all()
    assert catalog["rake"].between(-180, 180).all()


NOTATIONS = [
    ("strike,dip,pitch,sense", "{half},{dip}{side},{pitch}{end},{word}"),
    ("strike,dip,rake,sense", "{half},{dip} {side4},{pitch} {end4},{nids}"),
    ("Strike;Dip;Pitch;Movement", "{bearing};{dip}°{side};{pitch}° {end};{other}"),
    ("Strike\tDip\tRake\tSense of slip", "{spaced}\t{dip}° {side}\t{pitch}° from {end}\t{short}"),
    ("strike dip pitch sense", "{southern} {dip}{side16} {pitch}{end} {nrds}"),
    ("strike dip pitch sense", "{half} {dip} {side} {pitch} {end} {ntrl}"),
    ("strike dip quad pitch quad sense", "{half} {dip} {side} {pitch} {end} {rlll}"),
    ("strike,dip,pitch,sense", "N{half},{dip}{side},{pitch}{end},{angelier}"),
    ("strike,dip,pitch,sense", "N{half}E,{dip}{side},{pitch}{end},{both}"),
    ("Strike,Dip,Dir,Rake,Dir,Slip", "{half},{dip},{side},{pitch},{end},{hand}"),
    ("Strike,Dip,Dip Dir,Pitch,Pitch Dir,Kinematics", "{half},{dip},{side},{pitch},{end},{words}"),
    ("strike,dip,,pitch,,sense", "{half},{dip},{side},{pitch},{end},{pair}"),
    ("strike,dip,quadrant,rake,from,type", "{half},{dip},{side_word},{pitch},{end_word},{word}"),
    ("sense,rake_end,dip_quad,strike,dip,rake", "{nids},{end},{side},{half},{dip},{pitch}"),
    ("No,Str,Dip,DQ,Pitch,PQ,SM", "{n},{half},{dip},{side4},{pitch},{end4},{nids}"),
    ("strike,dip direction,dip,pitch,end,sense", "{half},{side},{dip},{pitch},{end},{nids}"),
    ("strike,dip,dip_direction,pitch,sense", "{half},{dip},{dd},{pitch}{end},{word}"),
    ("strike,dip,direction,pitch,sense", "{half},{dip},{dd},{pitch}{end},{word}"),
    ("strike,dip,pitch,sense", "{rhr},{dip},{pitch}{end},{word}"),
    ("strike,dip,pitch,sense", "{rhr},{dip},{full},{word}"),
    ("Strike (RHR),Dip,Rake (pitch),Sense", "{rhr},{dip},{full},{word}"),
    ("dip direction,dip,pitch,sense", "{dd},{dip},{pitch}{end},{word}"),
    ("Dip direction Dip Pitch Sense", "{dd} {dip} {full} {nids}"),
    ("rumbo;buzamiento;cabeceo;sentido", "{half};{dip}{ouest};{pitch}{end_ouest};{spanish}"),
    ("strike;pendage;pitch;jeu", "N{half};{dip} {ouest};{pitch} {end_ouest};{french}"),
    ("Streichen;Einfallen;Pitch;Sense", "{half};{dip} {ost};{pitch} {end_ost};{word}"),
    ("plane,striation,sense", "{half} {dip}{side},{pitch}{end},{word}"),
    ("Fault plane\tPitch\tSense", "{bearing} {dip}{side}\t{pitch}{end}\t{nids}"),
    ("fault,striae,sense", "{bearing}/{dip}{side},{pitch} {end},{nids}"),
    ("Strike/Dip,Rake,Sense", "{half}/{dip}{side},{pitch}{end},{nids}"),
    ("attitude;lineation;sense", "{bearing}, {dip}°{side};{plunge}→{trend};{word}"),
    ("Dip dir/Dip,Trend/Plunge,Sense", "{dd}/{dip},{trend}/{plunge},{word}"),
    ("Dip/Dip direction,Plunge/Trend,Sense", "{dip}/{dd},{plunge}/{trend},{word}"),
    ("dipdir,dip,trend,plunge,sense", "{dd},{dip},{trend},{plunge},{word}"),
    ("Dip Dir,Dip,Azimuth,Plunge,Sense", "{dd},{dip},{trend},{plunge},{nids}"),
    ("Dip Dir,Dip,Dip Dir,Dip,Sense", "{dd},{dip},{trend},{plunge},{nids}"),
    (
        "Fault strike,Fault dip,Striae trend,Striae plunge,Slip",
        "{rhr},{dip},{trend},{plunge},{both}",
    ),
    ("strike,dip,rake,trend,plunge,sense", "{rhr},{dip},{pitch},{trend},{plunge},{word}"),
    (
        "strike,dip,pitch,trend,plunge,sense",
        "{half},{dip}{side},{pitch}{end},{trend},{plunge},{word}",
    ),
    ("strike,dip,trend,sense", "{half},{dip}{side},{trend},{word}"),
    ("dip_direction,dip,slickenline_azimuth,sense", "{dd},{dip},{axis},{word}"),
    ("fazi,finc,lazi,linc,sense", "{dd},{dip},{trend},{plunge},{down}"),
    ("dipdir,dip,pitch,sense_down", "{dd},{dip},{full},{down}"),
    ("site,date,strike,dip,pitch,sense", "A,2019-05-12,{half},{dip}{side},{pitch}{end},{word}"),
    ("id,date,strike,dip,pitch,sense", "A,2019-05-12,{half},{dip}{side},{pitch}{end},{word}"),
    ("strike,dip,pitch,SM", "{half},{dip}{side},{pitch}{end},{nids}"),
    ("strike,quadrant,dip,pitch,sense", "{half},{side},{dip},{pitch}{end},{nids}"),
    ("lat,dir,lon,dir,strike,dip,pitch,sense", "10,S,20,W,{rhr},{dip},{pitch}{end},{word}"),
    ("sense,Direction,Rake,Dip_direction,Dip,Strike", "{nids},{end},{pitch},{side},{dip},{half}"),
    ("Direction;Pendage;Pitch;Jeu", "N{half};{dip}{side4};{pitch}{end};{nids}"),
    ("Azimuth,Dip,Quadrant,Rake,Quadrant,Slip", "{half},{dip},{side4},{pitch},{end},{nids}"),
    ("Azimuth,Dip,Dip dir,Pitch,Sense", "{half},{dip},{side},{pitch}{end},{nids}"),
    ("Azimuth,Dip,Pitch,Sense", "{dd},{dip}{side4},{pitch}{end},{nids}"),
    ("plane pitch sense", "{half} {dip}{side} {pitch}{end} {nids}"),
    ("strike dip pitch sense remarks", "{half} {dip} {side} {pitch} {end} {nids} good one"),
    ("", "{half} {dip}{side} {pitch}{end} {nids}"),
    ("Site 4", "F{n}, {bearing}, {dip} {side}, {pitch} {end}, {word}"),
]


@pytest.mark.parametrize(("header", "row"), NOTATIONS)
def test_each_notation_gives_the_true_faults(header, row, tmp_path):
    catalog = read(written(header, row))
    assert_true_faults(catalog)
    assert catalog["fault_known"].all()
    sk.write_catalog(catalog, tmp_path / "again.csv")
    assert_true_faults(sk.read_catalog(tmp_path / "again.csv"))


def test_a_dataframe_a_workbook_and_the_users_own_names():
    text = written("a,b,c,d,e,f", "{half},{dip},{side},{pitch},{end},{nids}")
    names = ["strike", "dip", "dip_quadrant", "pitch", "pitch_end", "sense"]
    assert_true_faults(read(text, columns=names))
    table = pd.read_csv(io.StringIO(text))
    assert_true_faults(sk.read_catalog(table, columns=dict(zip("abcdef", names, strict=True))))
    table.set_axis(names, axis=1).to_excel(book := io.BytesIO(), index=False)
    assert_true_faults(sk.read_catalog(io.BytesIO(book.getvalue())))


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("strike,dip,rake,sense", "{rhr},{dip},{full},{word}", "read as a pitch"),
        ("strike,dip,rake,type", "{rhr},{dip},{full},{word}", "read as a pitch"),
        ("strike,dip,rake", "{bearing},{dip}{side},{rake}", "turned by 180°"),
        ("strike,dip,dip_dir,rake", "{half},{dip},{side},{rake}", "turned by 180°"),
        ("strike,dip,dip_dir,rake", "{half},{dip},{dd},{rake}", "turned by 180°"),
        ("strike,dip,towards,pitch,sense", "{half},{dip},{side},{pitch}{end},{word}", "'towards'"),
        ("strike,dip,pitch,sense", "{half},{dip}{side},{pitch}{end},{nrl}", "reverse or right"),
    ],
)
def test_what_had_to_be_inferred_is_said(header, row, warning):
    text = written(header, row.replace("{nrl}", "{ntrl}")).replace(",T\n", ",R\n")
    with pytest.warns(UserWarning, match=warning):
        assert_true_faults(read(text))


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("strike,dip,rake,flank", "{half},{dip},{rake},{side}", "'flank' may say how"),
        ("strike,dip,rake,direction", "{rhr},{dip},{rake},{end}", "'direction' may say how"),
        ("strike,dip,rake,convention", "{rhr},{dip},{rake},left-hand", "'convention' may say"),
        ("strike,dip,facing,rake", "{half},{dip},{side_word},{rake}", "'facing' may say how"),
        ("strike,dip,rake", "0.{rhr},0.{dip},1.{pitch}", "look like radians"),
        ("strike,dip,rake,unit", "1,1,1,rad", "look like radians"),
        ("strike (LHR),dip,rake", "{rhr},{dip},{rake}", "right-hand rule"),
        ("strike,dip,rake,sense", "{rhr},{dip},{pitch},reverse", "If it is a pitch"),
        ("strike,dip,rake,sense", "{rhr},{dip},{pitch},{down}", "If it is a pitch"),
        ("strike,dip,rake,SM", "{rhr},{dip},{full},{nids}", "SM and rake disagree"),
        ("strike,dip,rake,sense", "{rhr},{dip},{rake},normal", "sense and rake disagree"),
        ("strike,dip,pitch,sense", "{half},{dip},{full},{word}", "no strike is over 180°"),
        ("strike,dip,pitch,sense", "{rhr},{dip},{pitch},{word}", "no pitch is over 90°"),
    ],
)
def test_a_column_that_could_change_the_angles_is_never_passed_over_in_silence(
    header, row, warning
):
    with pytest.warns(UserWarning, match=warning):
        read(written(header, row))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("strike,dip,rake,type", "{rhr},{dip},{rake},{word}"),
        ("strike,dip,rake,sense", "{rhr},{dip},{rake},{nids}"),
        ("strike,dip,rake,region,quality", "{rhr},{dip},{rake},{end_word},D"),
        ("strike,dip,rake,trend,plunge", "{rhr},{dip},{rake},{dd},{dip}"),
        ("fault,strike,dip,rake,pitch", "San Andreas,{rhr},{dip},{rake},{pitch}"),
        ("strike,dip,dip_direction,rake", "{rhr},{dip},{dd},{rake}"),
        ("strike/dip/rake,mag", "{rhr}/{dip}/{rake},5"),
        ("NP1,mag", "{rhr}/{dip}/{rake},5"),
    ],
)
def test_earthquakes_are_not_taken_for_field_faults(header, row):
    catalog = read(written(header, row))
    assert_true_faults(catalog, 0)
    assert "fault_known" not in catalog


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("048,62S,77E,N", (48, 62, -77)),
        ("N30W,70NE,20N,D", (330, 70, 160)),
        ("N-S,60W,90,reverse", (180, 60, 90)),
        ("E-W,90,0,sinistral", (90, 90, 0)),
        ("010,vertical,15S,D", (10, 90, -165)),
        ("010,80W,0,dextral", (190, 80, 180)),
        ("010,80W,100N,N?", (190, 80, -80)),
        ("010,45E,85N,dextral", (10, 45, 95)),
    ],
)
def test_single_faults_worked_by_hand(row, expected):
    catalog = read(f"strike,dip,pitch,sense\n{row}\n")
    assert catalog.loc[0, PLANE].tolist() == list(expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("048,62S,77E,,,", "sense is blank"),
        ("048,62S,77E,,,?", r"sense is '\?'"),
        ("048,62S,77E,,,N side down", "sense is 'N side down'"),
        ("048,62S,90,,,dextral", "cannot tell which way"),
        ("048,62S,0E,,,normal", "cannot tell which way"),
        ("048,62S,40E,,,strike-slip", "cannot tell which way"),
        ("048,62S,,138,62,D", "cannot tell which way"),
        ("048,62S,40E,,,normal dextral", "contradict each other"),
        ("048,62S,,138,30,N", "over 10° off its plane"),
        ("048,62S,,,,N", "striation is not given"),
        ("048,90,,48,,D", "needs its plunge"),
        ("048,90,90,,,N", "cannot tell which way"),
        ("048,62,77E,,,N", "side of the dip is not given"),
        ("048,62NE,77E,,,N", "cannot dip to that side"),
        ("048,62S,77,,,N", "end of the strike .* is not given"),
        ("048,62S,77SE,,,N", "no such end"),
        ("048,62S,-77E,,,N", "pitch is '-77E'"),
        ("048,62Q,77E,,,N", "dip is '62Q'"),
        ("048,162S,77E,,,N", "dip is '162S'"),
        ("N30,62S,77 deg,,,N", "pitch is '77 deg'"),
    ],
)
def test_a_fault_that_is_not_determined_is_named_by_its_row(row, message):
    text = f"strike,dip,pitch,trend,plunge,sense\n020,60E,80N,,,N\n{row}\n150,70E,,60,70,N\n"
    with pytest.raises(ValueError, match=f"line 3: .*{message}.*1 bad row of 3"):
        read(text)
    with pytest.warns(UserWarning, match="skipped 1 bad row"):
        assert read(text, on_error="skip")[PLANE].to_numpy().tolist() == [
            [20, 60, -80],
            [330, 70, -90],
        ]


@pytest.mark.parametrize("word", ["north", "northwest", "three", "reviewed", "single", "Thrace"])
def test_words_that_only_begin_like_a_sense(word):
    assert read(f"strike,dip,rake,note\n10,45,100,{word}\n").loc[0, "rake"] == 100


def test_every_kind_of_fault_in_a_file_is_named():
    text = "strike,dip,pitch,sense\n020,60E,80N,N\n020,60E,80N,\n020,60E,90,D\n020,60E,80N,\n"
    with pytest.raises(
        ValueError, match=r"line 3: sense is blank.*lines 3, 4, 5; line 4: .*cannot"
    ):
        read(text)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("strike,dip,rake,direction", "{rhr},{dip},{pitch},{end}", "no sense of slip"),
        ("strike,dip,rake", "{half},{dip}{side},{pitch}{end}", "no sense of slip"),
        ("strike,dip,pitch", "{rhr},{dip},{rake}", "columns={'pitch': 'rake'}"),
        ("dipdir,dip,trend,plunge,sense", "{dd},{dip},{trend},{plunge},{down}", "'sense_down'"),
        ("dipdir,dip,trend,plunge,sense", "{dd},{dip},{trend},{plunge},2", "a word or a letter"),
        ("plane,pitch,sense", "{dd}/{dip},{full},{word}", "'strike/dip'.*'dip_direction/dip'"),
        ("strike,dip,pitch,sense", "{bearing},{dip},{pitch}{end},{word}", "side of the dip"),
        ("strike,dip,pitch,sense", "{half},{dip}{side},{full},{word}", "end of the strike"),
    ],
)
def test_what_a_table_leaves_open_is_asked(header, row, message):
    with pytest.raises(ValueError, match=message):
        read(written(header, row))


def test_the_answers_to_those_questions():
    joined = written("plane,pitch,s", "{dd}/{dip},{full},{down}")
    assert_true_faults(read(joined, columns={"plane": "dip_direction/dip", "s": "sense_down"}))
    flipped = read(joined, columns={"plane": "dip_direction/dip", "s": "sense_up"})
    assert_true_faults(flipped.assign(rake=(flipped["rake"] + 360) % 360 - 180))
    flank = written("strike,dip,rake,flank", "{rhr},{dip},{rake},{end}")
    assert_true_faults(read(flank, columns={"flank": "note"}))


@pytest.mark.parametrize(
    ("name", "count", "first", "misfit"),
    [("simongomez.csv", 77, (220, 63, 13), 7.26), ("mele.csv", 94, (5, 80, 86), 9.85)],
)
def test_real_faults_give_the_misfit_of_a_separate_conversion(
    outside_data, name, count, first, misfit
):
    path = outside_data(f"fault_slip/{name}")
    if count == 77:
        with pytest.warns(UserWarning, match="sense is blank.*lines 28, 44, 80"):
            faults = sk.read_catalog(path, on_error="skip")
    else:
        faults = sk.read_catalog(path)
    assert faults["fault_known"].sum() == count
    np.testing.assert_allclose(faults.loc[0, PLANE].astype(float), first, atol=0.5)
    assert sk.invert(faults).mean_misfit == pytest.approx(misfit, abs=0.1)
