import json

import pandas as pd
import pytest

import stresskit as sk
from stresskit.cli import main


@pytest.fixture
def events(tmp_path):
    tensors = [sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2)]
    catalog = pd.concat(sk.simulate_mechanisms(t, 25, noise=5, seed=1) for t in tensors)
    catalog.assign(depth_km=range(50)).to_csv(tmp_path / "events.csv", index=False)
    return str(tmp_path / "events.csv")


def test_invert_prints_what_the_library_finds(events, capsys, tmp_path):
    expected = sk.invert(pd.read_csv(events), step=10)
    assert (
        main(["invert", events, "--step", "10", "--json", "--save", str(tmp_path / "r.json")]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["mean_misfit"] == pytest.approx(expected.mean_misfit, abs=1e-3)
    assert printed["sigma1"] == pytest.approx(expected.stress.sigma1._asdict(), abs=0.1)
    assert sk.load_result(tmp_path / "r.json").verdict == printed["verdict"] == expected.verdict
    assert main(["invert", events, "--step", "10"]) == 0
    assert expected.reason in capsys.readouterr().out


def test_segment_prints_the_table(events, capsys):
    assert main(["segment", events, "--along", "depth_km"]) == 0
    assert "after 25 events" in capsys.readouterr().out
    assert main(["segment", events, "--along", "depth_km", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["labels"] == [0] * 25 + [1] * 25


def test_field_writes_the_grid_with_its_text_last(tmp_path, capsys):
    source, output, saved = (str(tmp_path / name) for name in ("in.csv", "out.csv", "field.json"))
    sk.write_catalog(sk.datasets.western_washington().head(40), source)
    assert main(["field", source, "--spacing-km", "30", "--output", output, "--save", saved]) == 0
    written, expected = pd.read_csv(output), sk.load_result(saved).grid(30).dropna()
    assert f"Wrote {len(expected)} points" in capsys.readouterr().out
    assert written.columns[[0, 1, -1]].tolist() == ["longitude", "latitude", "regime"]
    pd.testing.assert_frame_equal(written, expected.reset_index(drop=True), check_like=True)


def test_field_along_a_column_prints_its_table(events, capsys):
    assert main(["field", events, "--over", "depth_km"]) == 0
    assert capsys.readouterr().out.startswith("depth_km,sigma1_azimuth,")
    assert main(["field", events, "--over", "depth_km", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[-1]["depth_km"] == 49
    assert main(["field", events]) == 1
    assert "no column 'longitude'" in capsys.readouterr().err


def test_reading_options_reach_the_reader(tmp_path, capsys):
    rows = ["10 40 70", "50 60 -20", "100 80 10", "200 30 90", "300 50 120", "0 120 0"]
    (tmp_path / "bare.txt").write_text("\n".join(rows))
    options = ["--columns", "strike,dip,rake", "--on-error", "skip", "--json"]
    assert main(["invert", str(tmp_path / "bare.txt"), *options]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["events"] == 5
    assert "stresskit: warning" in printed.err


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("strike,dip,rake\n10,40,70\n0,120,0", "--on-error skip reads the rest"),
        ("10 40 70\n50 60 -20", "--columns strike,dip,rake or"),
        ("Richtung,dip,rake\n10,40,70", "--columns 'name in the file=strike'"),
    ],
)
def test_advice_names_flags_and_not_keywords(tmp_path, capsys, text, advice):
    (tmp_path / "events.txt").write_text(text)
    assert main(["invert", str(tmp_path / "events.txt")]) == 1
    assert advice in capsys.readouterr().err


def test_no_arguments_give_the_help(capsys):
    with pytest.raises(SystemExit):
        main([])
    assert "relocate events" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["invert", "absent.csv"], "absent.csv"),
        (["segment", "{}", "--along", "longitude"], "no column 'longitude'"),
        (["segment", "{}", "--along", "depth_km", "--min-events", "30"], "Too few events"),
        (["hypodd", "absent.inp"], "absent.inp"),
    ],
)
def test_errors_are_one_plain_message(events, capsys, arguments, message):
    assert main([argument.format(events) for argument in arguments]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""


@pytest.mark.parametrize(
    ("method", "name"), [("bayes", "invert_bayes"), ("linear", "invert_linear")]
)
def test_other_methods_on_chosen_rows(tmp_path, capsys, method, name):
    sk.write_catalog(sk.datasets.western_washington(), path := tmp_path / "events.csv")
    where = "region == 'puget_sound' and depth_km < 25"
    assert main(["invert", str(path), "--method", method, "--where", where, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    expected = getattr(sk, name)(sk.read_catalog(path).query(where), seed=0)
    assert (facts["events"], facts["R"]) == (len(expected.events), expected.stress.R)
    assert ("warnings" in facts) == (method == "bayes")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--where", "dept < 5"], "'dept' is not defined. The columns are"),
        (["--where", "depth_km"], "must be a comparison"),
        (["--where", "depth_km > 900"], "leaves none of the 191 events"),
        (["--method", "bayes", "--step", "5"], "--step does not go with --method bayes"),
        (["--independent"], "--independent does not go with --method exact"),
    ],
)
def test_flags_that_cannot_work_are_explained(tmp_path, capsys, flags, message):
    sk.write_catalog(sk.datasets.western_washington(), path := tmp_path / "events.csv")
    assert main(["invert", str(path), *flags]) == 1
    assert message in capsys.readouterr().err
