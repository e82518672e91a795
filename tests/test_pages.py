"""The pages of the committed notebooks, in headless Chromium with no network."""

import json
import os
import re
import shutil
import subprocess

import pytest

from nmesolve.replication.runner.catalogue import NOTEBOOKS, rendered, source
from nmesolve.replication.runner.pages import write_pages

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PROBE = """<script>addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const seen = {
    equations: all("math").map(e => e.getBoundingClientRect().height),
    images: all("img").map(e => e.naturalWidth),
    overflow: document.documentElement.scrollWidth - innerWidth,
    links: all("a").map(e => e.getAttribute("href")),
  };
  all("details, pre, script").forEach(e => e.remove());
  seen.tex = /[$\\\\]/.test(document.body.textContent);
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
})</script>"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    out = tmp_path_factory.mktemp("pages")
    rendered(out, "").mkdir(parents=True)
    for stem in NOTEBOOKS:
        shutil.copy(source(stem), rendered(out, ""))
    write_pages(out, sorted(NOTEBOOKS))
    return rendered(out, "")


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")
@pytest.mark.parametrize("stem", ["index", *NOTEBOOKS])
def test_page_shows_offline(pages, tmp_path, stem):
    html = (pages / f"{stem}.html").read_text()
    assert not re.search(r"<script|<link|@import|url\(|src=\"(?!data:)", html)
    (tmp_path / "page.html").write_text(html + PROBE)
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --window-size=1100,900 --dump-dom"
    )
    command = [CHROMIUM, *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(dom.split("SEEN")[1])
    assert seen["equations"] or stem == "index"
    assert all(height > 0 for height in seen["equations"])
    assert all(seen["images"])
    assert not seen["tex"]
    assert seen["overflow"] <= 0
    assert set(seen["links"]) == {path.name for path in pages.glob("*.html")}
