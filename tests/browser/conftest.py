"""JupyterLab in Chromium: one server and one browser a session, one kernel a test.

A test asks for `lab`::

    lab.run("from stresskit.widgets import TensorPicker; picker = TensorPicker(); picker")
    lab.drag(lab.page.locator(".noUi-handle").first, by=(40, 0))
    lab.wait_until("picker.value.sigma1.azimuth > 0")
    assert lab.value("picker.value.R") == 0.5

It fails on any console error, and on any request for another machine, which is blocked.
A script gets the same from ``with jupyterlab() as new_lab, new_lab() as lab``.
"""

import ast
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

TIMEOUT_SECONDS = 180  # kernels may have to compile, on a loaded machine
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
    "docmanager-extension/plugin": {"autosave": False},
}
NOTEBOOK = "jupyterapp.shell.currentWidget"
KERNEL = f"{NOTEBOOK}?.sessionContext?.session?.kernel"
EVALUATE = f"""async (expression) => {{
    const request = {{code: "", silent: true, user_expressions: {{answer: expression}}}};
    return (await {KERNEL}.requestExecute(request).done).content.user_expressions.answer;
}}"""
OUTPUTS = f"{NOTEBOOK}.model.toJSON().cells.flatMap(cell => cell.outputs ?? [])"
# Only panels are counted: a progress bar that has closed leaves an output that never renders.
RENDERED = f"""{OUTPUTS}.filter(out => /display it in a notebook>$/.test(out.data?.["text/plain"]))
        .length <= document.querySelectorAll(".jp-OutputArea-output > .sk-panel").length
    && !document.querySelector(`.sk-panel:not(:has(.sk-status)), .sk-frame:not(:has(img))`)"""
CLIPPED = """() => {
    const right = el => el.getBoundingClientRect().right;
    const isCut = el => {
        const content = document.createRange();
        content.selectNodeContents(el);
        return getComputedStyle(el).overflowX !== "visible" && right(content) > right(el) + 0.1;
    };
    return [...document.querySelectorAll(".sk-panel, .sk-panel *")]
        .filter(el => el.clientWidth && !el.closest(".leaflet-widgets, .noUi-target, select"))
        .filter(el => isCut(el) || right(el) > right(el.closest(".jp-OutputArea-output")) + 1)
        .map(el => `${el.className}: ${el.textContent.slice(0, 40)}`);
}"""


class Lab:
    """A notebook open in a 1280 × 800 window; `page` is Playwright's."""

    def __init__(self, page, address, token, folder):
        self.page, self.problems = page, []
        self._address, self._token, self._folder = address, token, folder
        page.set_default_timeout(TIMEOUT_SECONDS * 1000)
        page.on("pageerror", lambda error: self.problems.append(f"page error: {error.stack}"))
        page.on("console", self._note_console_error)
        page.route(lambda url: not url.startswith((address, "blob:", "data:")), self._block)

    def _note_console_error(self, message):
        if message.type == "error":
            self.problems.append(f"console error: {message.text} {message.location['url']}")

    def _block(self, route):
        self.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def run(self, *cells):
        """Open a new notebook of these code cells and run it."""
        import nbformat

        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        self._open_and_run(nbformat.writes(notebook))

    def run_notebook(self, path):
        """Open a copy of a notebook file and run it."""
        shutil.copytree(Path(path).parent / "images", self._folder / "images", dirs_exist_ok=True)
        self._open_and_run(Path(path).read_text(encoding="utf-8"))

    def _open_and_run(self, text):
        name = secrets.token_hex(4)
        (self._folder / f"{name}.ipynb").write_text(text, encoding="utf-8")
        self.page.goto(
            f"{self._address}lab/workspaces/{name}/tree/{name}.ipynb?token={self._token}"
        )
        self.page.wait_for_function(
            f"window.jupyterapp && {KERNEL}?.connectionStatus === 'connected'"
            f" && {KERNEL}.status === 'idle'"
        )
        self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
        self.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        errors = [out for out in self.page.evaluate(OUTPUTS) if out["output_type"] == "error"]
        assert not errors, "\n".join(errors[0]["traceback"])
        self.page.wait_for_function(RENDERED)

    def value(self, expression):
        """A Python expression's value in the kernel. Its repr must be a literal."""
        answer = self.page.evaluate(EVALUATE, f"repr(({expression})).encode()")
        assert answer["status"] == "ok", f"{expression}: {answer['ename']}: {answer['evalue']}"
        return ast.literal_eval(ast.literal_eval(answer["data"]["text/plain"]).decode())

    def execute(self, code):
        """Run statements in the kernel, outside any cell."""
        self.value(f"exec({code!r}, globals())")

    def wait_until(self, expression):
        """Wait for a Python expression to be true in the kernel."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not self.value(f"bool({expression})"):
            assert time.monotonic() < deadline, f"never true: {expression}; {self.problems}"
            self.page.wait_for_timeout(100)

    def settle(self):
        """Let the kernel take all that the browser has to tell it.

        A control holds back its latest value until the kernel has answered the one before.
        """
        for _ in range(2):
            self.value("None")

    def point(self, locator, right=0.5, down=0.5):
        """Page coordinates of a place in an element, given as fractions of its size."""
        locator.scroll_into_view_if_needed()
        before, box = None, locator.bounding_box()
        while box != before:  # its neighbours may still be loading
            self.page.wait_for_timeout(150)
            before, box = box, locator.bounding_box()
        return box["x"] + right * box["width"], box["y"] + down * box["height"]

    def drag(self, start, *, to=None, by=None):
        """Drag from an element's middle or a page point, `to` a point or `by` some pixels."""
        x, y = start if isinstance(start, tuple) else self.point(start)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(*(to or (x + by[0], y + by[1])), steps=5)
        self.page.mouse.up()
        self.settle()

    def clipped(self):
        """The parts of the widgets that are cut short, or stick out of their cell."""
        return self.page.evaluate(CLIPPED)

    def screenshot(self, path, index=0):
        """Save a picture of one of the notebook's widgets."""
        self.page.locator(".sk-panel:not(.sk-panel .sk-panel)").nth(index).screenshot(path=path)


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)


@contextmanager
def _server(folder, token):
    """Yields the address of a JupyterLab on loopback that knows nothing of the user's set-up."""
    for name, values in SETTINGS.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    private = ["JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES"]
    environment = {
        **os.environ,
        **{f"{name}_DIR": str(folder / name) for name in private},
        "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"),
        "IPYTHONDIR": str(folder / "ipython"),
        "JUPYTER_TOKEN": token,
        "STRESSKIT_OFFLINE": "1",
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    with (folder / "server.log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        # The server writes this page last, when its description is complete.
        while not list((folder / "JUPYTER_RUNTIME").glob("jpserver-*-open.html")):
            alive = server.poll() is None and time.monotonic() < deadline
            assert alive, (folder / "server.log").read_text()
            time.sleep(0.1)
        (description,) = (folder / "JUPYTER_RUNTIME").glob("jpserver-*.json")
        yield f"http://127.0.0.1:{json.loads(description.read_text())['port']}/"
    finally:
        server.terminate()
        server.wait()


@contextmanager
def _new_lab(browser, address, token, folder, **page_options):
    page = browser.new_page(**{"viewport": {"width": 1280, "height": 800}, **page_options})
    try:
        yield Lab(page, address, token, folder)
    finally:
        page.goto("about:blank")
        sessions, headers = f"{address}api/sessions", {"Authorization": f"token {token}"}
        for session in page.request.get(sessions, headers=headers).json():
            page.request.delete(f"{sessions}/{session['id']}", headers=headers)
        page.close()


@contextmanager
def jupyterlab():
    """Starts the server and the browser, and yields a maker of `Lab` contexts."""
    from playwright.sync_api import sync_playwright

    token = secrets.token_hex(16)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        _server(Path(folder), token) as address,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_chromium()) as browser,
    ):
        yield partial(_new_lab, browser, address, token, Path(folder))


@pytest.fixture(scope="session")
def new_lab():
    pytest.importorskip("playwright", reason="needs Playwright to drive a browser")
    pytest.importorskip("jupyterlab", reason="needs JupyterLab")
    if find_chromium() is None:
        pytest.skip("needs Chromium on the PATH")
    with jupyterlab() as maker:
        yield maker


@pytest.fixture
def lab(new_lab):
    with new_lab() as lab:
        yield lab
        assert not lab.problems
