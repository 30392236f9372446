"""The download of the current catalogue, from a server of the test's own on loopback."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import pytest

import stresskit as sk
from stresskit.datasets import _download

LINES = (Path(__file__).parents[1] / "io" / "catalogs" / "three.ndk").read_text().splitlines(True)


@pytest.fixture
def site(tmp_path, monkeypatch):
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            requests.append(Path(self.path).name)
            super().do_GET()

    def publish(name, text):
        path = tmp_path / "site" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    publish("jan76_dec20.ndk", "".join(LINES[:5]))
    publish("NEW_MONTHLY/2021/jan21.ndk", "".join(LINES[5:10]))
    monkeypatch.delenv("STRESSKIT_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(_download, "download_folder", lambda: tmp_path / "cache")
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        yield SimpleNamespace(url=url, publish=publish, requests=requests)
        server.shutdown()


def event_ids(site):
    return sk.datasets.current_global_cmt(url=site.url)["event_id"].tolist()


@pytest.mark.filterwarnings("error::UserWarning")
def test_only_new_months_are_fetched_again(site):
    assert event_ids(site) == ["E1", "E2"]
    site.publish("NEW_MONTHLY/2021/feb21.ndk", "".join(LINES[10:]))
    site.requests.clear()
    assert event_ids(site) == ["E1", "E2", "E3"]
    assert site.requests == ["feb21.ndk", "mar21.ndk"]


def test_offline_it_gives_what_it_has_and_says_so(site, monkeypatch):
    event_ids(site)
    monkeypatch.setenv("STRESSKIT_OFFLINE", "1")
    with pytest.warns(UserWarning, match="ends in December 2011"):
        assert event_ids(site) == ["E1", "E2"]


def test_a_page_that_is_not_the_catalogue_is_not_kept(site):
    site.publish("jan76_dec20.ndk", "<html>Please log in</html>")
    with pytest.raises(sk.datasets.DataUnavailableError, match="not an ndk file"):
        event_ids(site)
    site.publish("jan76_dec20.ndk", "".join(LINES[:5]))
    assert event_ids(site) == ["E1", "E2"]


def test_a_missing_archive_is_an_error(site):
    with pytest.raises(sk.datasets.DataUnavailableError, match="404"):
        sk.datasets.current_global_cmt(url=f"{site.url}/elsewhere")
