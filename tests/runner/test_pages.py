"""The pages of the committed notebooks, in headless Chromium and Firefox, with no network."""

import json
import os
import re
import shutil
import subprocess

import nbformat
import pytest

from nmesolve.replication.catalogue import NOTEBOOKS, rendered, source
from nmesolve.replication.places import HOME, REFERENCE, results
from nmesolve.runner import pdf
from nmesolve.runner.pages import write_pages

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
needs_browser = pytest.mark.skipif(
    not any(map(shutil.which, pdf.BROWSERS)) and not os.environ.get("CI"),
    reason="no Chromium, so the pages were not checked",
)
needs_firefox = pytest.mark.skipif(
    not FIREFOX and not os.environ.get("CI"), reason="no Firefox, so the pages were not tried in it"
)
BROWSERS = [
    pytest.param("chromium", marks=needs_browser),
    pytest.param("firefox", marks=needs_firefox),
]
FIREFOX_SETTINGS = {
    "browser.dom.window.dump.enabled": True,  # lets the probe write to standard output
    "network.dns.disabled": True,  # so that it asks no server anything
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
}
# A window is never as narrow as a phone, so each page is put in a frame of that width.
PROBE = """<script>addEventListener("load", () => {
  const seen = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    const links = all("a").map(e => e.getAttribute("href")), ids = all("[id]").map(e => e.id);
    all("details").forEach(e => e.open = true);
    const style = (e, part) => frame.contentWindow.getComputedStyle(e, part);
    const fits = e => e.scrollWidth <= e.clientWidth + 1;
    const faults = [
      !fits(page.documentElement) && "overflow",
      all("img").some(e => !e.naturalWidth) && "image",
      all("math").some(e => !e.getBoundingClientRect().height) && "mathematics",
      all("code.tex").length && "mathematics",
      all("main *").some(e => style(e).overflowX == "auto" && !fits(e)
        && style(e).backgroundImage == "none") && "cut off with no cue",
      all(".wide").some(e => fits(e) && parseFloat(style(e, "::before").height) > 0) && "hint",
    ];
    all("details, pre, style").forEach(e => e.remove());
    faults.push(/[$\\\\]/.test(page.body.textContent) && "mathematics");
    return {name: frame.name, links, ids, faults: faults.filter(Boolean)};
  });
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
  window.dump?.(document.body.textContent);
})</script>"""


def command_for(browser, profile):
    """It loads the page that follows, lets its script write, and exits."""
    if browser == "chromium":
        return [*pdf.offline_command(pdf.browser(), profile), "--hide-scrollbars", "--dump-dom"]
    profile.mkdir()
    lines = (f'user_pref("{name}", {json.dumps(x)});\n' for name, x in FIREFOX_SETTINGS.items())
    (profile / "user.js").write_text("".join(lines), encoding="utf-8")
    return [FIREFOX, "--headless", "--profile", profile, "--screenshot", profile / "seen.png"]


def faults(browser, out, *widths):
    """What is wrong with the pages in this output root, as (page, fault)."""
    pages, frames = sorted(rendered(out, "").glob("*.html")), ""
    for path in pages:
        html = path.read_text(encoding="utf-8")
        assert not re.search(r"<script|<link|@import|url\(|src=\"(?!data:)", html)
        quoted = html.replace("&", "&amp;").replace('"', "&quot;")
        for width in widths:
            frames += f'<iframe name="{path.stem}" width="{width}" srcdoc="{quoted}"></iframe>'
    (out / "probe.html").write_text(f'<meta charset="utf-8">{frames}{PROBE}', encoding="utf-8")
    command = [*command_for(browser, out / "profile"), (out / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=300, check=True).stdout.decode()
    seen, names = json.loads(dom.split("SEEN")[1]), {path.name for path in pages}
    anchors = {f"{page['name']}.html#{id}" for page in seen for id in page["ids"]}
    assert len(seen) == len(pages) * len(widths)
    found = {(page["name"], fault) for page in seen for fault in page["faults"]}
    for page in seen:
        links = {f"{page['name']}.html{link}" if link[0] == "#" else link for link in page["links"]}
        files = {link for link in links - anchors if rendered(out, link).is_file()}
        if lost := links - anchors - files or names - links:
            found.add((page["name"], f"link {min(lost)}"))
    return found


@pytest.fixture
def site(out):
    rendered(out, "").mkdir(parents=True)
    shutil.copytree(REFERENCE, results(out))
    shutil.copytree(HOME / "figures" / "reference", out / "figures")
    for stem in NOTEBOOKS:
        shutil.copy(source(stem), rendered(out, ""))
    write_pages(out, sorted(NOTEBOOKS))
    return out


@pytest.mark.parametrize("browser", BROWSERS)
def test_every_page_shows_offline_and_every_link_lands(site, browser):
    assert faults(browser, site, 1280, 390) == set()


def test_every_verdict_links_to_an_anchor_and_every_table_and_figure_to_its_file(site):
    appendix = rendered(site, "14_appendix.html").read_text(encoding="utf-8")
    verdicts = re.findall(r'<a href="([^"]*)">(?:<\w+[^>]*>)*[^<]*(?:reproduced|partly)', appendix)
    assert len(verdicts) > 50
    assert all("#" in link for link in verdicts)
    pages = "".join(path.read_text(encoding="utf-8") for path in rendered(site, "").glob("*.html"))
    files = [*results(site).glob("table*"), *site.glob("figures/figure*.pdf")]
    assert len(files) == 20
    assert [path.name for path in files if f'/{path.name}"' not in pages] == []


@needs_browser
def test_the_article_prints_on_16_pages_at_most_with_bookmarks_and_links_within_it(site):
    pdf.print_report(pdf.browser(), site)
    printed = (site / "docs" / "report.pdf").read_bytes()
    assert 10 <= len(re.findall(rb"/Type\s*/Page\b", printed)) <= 16
    assert b"/Outlines" in printed
    assert b"/Dest /theorema4" in printed
    assert b"file://" not in printed


@pytest.mark.parametrize("browser", BROWSERS)
def test_the_probe_sees_each_fault_and_a_slip_in_tex_is_shown_as_typed(out, browser):
    rendered(out, "").mkdir(parents=True)
    texts = {
        "wide": '<div style="width: 900px">wide</div>',
        "cut": '<div style="overflow: auto"><div style="width: 900px">wide</div></div>',
        "linked": "[gone](gone.ipynb)",
        "anchored": "[here](#Title), [gone](#Gone)",
        "slip": r"$\frac{1}{2} \left( x^$",
    }
    for stem, text in texts.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell("# Title"))
        nbformat.write(notebook, rendered(out, f"{stem}.ipynb"))
    write_pages(out, list(texts))
    assert faults(browser, out, 390) == {
        ("wide", "overflow"),
        ("cut", "cut off with no cue"),
        ("linked", "link gone.html"),
        ("anchored", "link anchored.html#gone"),
        ("slip", "mathematics"),
    }
    assert r"\left( x^</code>" in rendered(out, "slip.html").read_text(encoding="utf-8")
