from pathlib import Path

import pandas as pd
import pytest

import stresskit as sk
from stresskit.widgets import CatalogUpload

SAMPLES = Path(__file__).parents[1] / "io" / "catalogs"


@pytest.fixture
def upload():
    widget = CatalogUpload(sk.datasets.western_washington())
    yield widget
    widget.close()


def send(upload, name, text, size=None):
    """As the browser does, in pieces."""
    data = text.encode()
    for start in range(0, len(data), 100):
        piece = {"id": name, "name": name, "size": size or len(data), "start": start}
        upload._button._handle_custom_msg(piece, [memoryview(data[start : start + 100])])


def test_a_file_replaces_the_bundled_catalogue_and_says_what_was_understood(upload):
    assert "191 events" in upload._summary.value
    seen = []
    upload.observe(lambda change: seen.append(len(change.new)), "value")
    send(upload, "mine.dat", (SAMPLES / "three.fpfit").read_text())
    assert seen == [3]
    pd.testing.assert_frame_equal(upload.value, sk.read_catalog(SAMPLES / "three.fpfit"))
    assert "mine.dat, read as fpfit" in upload._summary.value
    assert "<td>strike</td><td>dip_direction</td>" in upload._summary.value


@pytest.mark.parametrize(
    "columns",
    ["Az=dip_direction", "dip_direction, dip, rake", "columns={'Az': 'dip_direction'}"],
)
def test_errors_keep_the_catalogue_until_options_settle_them(
    upload, columns, tmp_path, monkeypatch
):
    text = "Az,dip,rake\n100,20,30\n100,200,30\n"
    send(upload, "a.csv", text)
    assert (upload._status.kind, len(upload.value)) == ("error", 191)
    assert "columns=" in upload._status.text
    upload._options["columns"].value = columns
    assert "line 3: dip is 200" in upload._status.text
    upload._options["on_error"].value = "skip"
    assert upload._status.kind == "note"
    assert "skipped 1 bad row" in upload._summary.value
    assert upload.value["strike"].tolist() == [10]

    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(text)
    with pytest.warns(UserWarning, match="skipped"):
        exec(upload.to_code(), names := {"sk": sk})
    pd.testing.assert_frame_equal(names["catalog"], upload.value)


def test_users_text_is_not_markup(upload):
    send(upload, "<i>.csv", "id,strike,dip,rake,<u>\n<img src=x>,1,2,3,4\n")
    shown = upload._summary.value + upload._status.value
    assert "&lt;img" in shown
    assert not any(tag in shown for tag in ("<img", "<i>", "<u>"))


def test_a_file_past_the_limit_is_refused_at_its_first_piece(upload):
    send(upload, "huge.csv", "strike,dip,rake", size=10**9)
    assert "huge.csv is too large" in upload._status.text


def test_value_can_be_set(upload):
    upload.value = upload.value[:7]
    assert "7 events" in upload._summary.value
    upload.value = None
    assert "No catalogue" in upload._summary.value
    with pytest.raises(ValueError, match="must be a DataFrame"):
        upload.value = "file.csv"
    with pytest.raises(ValueError, match="No file"):
        upload.to_code()


def test_field_faults_and_every_solution_of_an_event(upload):
    cases = SAMPLES.parent / "cases"
    send(upload, "faults.csv", (cases / "field_faults_quadrants.csv").read_text())
    assert upload.value["rake"].tolist() == [10, 175, -80, 165]
    assert "<td>rake</td><td>Rake, Direction</td>" in upload._summary.value
    send(upload, "out.txt", (cases / "repeated_events.csv").read_text())
    assert len(upload.value) == 6
    assert "more than once" in upload._summary.value
    upload._options["solutions"].value = "all"
    assert len(upload.value) == 7
    assert upload.to_code() == "catalog = sk.read_catalog('out.txt', solutions='all')"
