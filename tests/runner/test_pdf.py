"""Printing the article, with a stand-in for each kind of browser."""

import sys

import nbformat
import psutil
import pytest

from nmesolve.replication.catalogue import REPORT, rendered, source
from nmesolve.runner import pdf

STAND_IN = """#!{python}
import os, sys, time
(target,) = (word.partition("=")[2] for word in sys.argv if word.startswith("--print-to-pdf="))
if not target.startswith({sees!r}):
    sys.exit("no such folder")
with open(target, "w") as file:
    print("%PDF", os.getpid(), file=file, flush=True)
    time.sleep(0.3)
    print("%%EOF", file=file)
time.sleep({stays})
"""


def stand_in(path, sees="", stays=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    text = STAND_IN.format(python=sys.executable, sees=str(sees), stays=stays)
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def report(out, tmp_path, monkeypatch):
    """The report's page under the output root, and a home of the test's own. Gives the PDF."""
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    rendered(out, "").mkdir(parents=True)
    rendered(out, f"{REPORT}.html").write_text("<p>text</p>", encoding="utf-8")
    rendered(out, f"{REPORT}.ipynb").write_bytes(source(REPORT).read_bytes())
    return out / "docs" / "report.pdf"


def test_a_browser_that_does_not_exit_is_ended_once_its_file_is_whole(report, out, tmp_path):
    pdf.print_report(stand_in(tmp_path / "chrome", stays=1000), out)
    _, process, end = report.read_bytes().split()
    assert end == b"%%EOF"
    assert not psutil.pid_exists(int(process))


def test_a_snap_prints_in_a_visible_folder_of_the_home(report, out, tmp_path):
    pdf.print_report(stand_in(tmp_path / "snap", sees=tmp_path / "home"), out)
    assert report.read_bytes().startswith(b"%PDF")
    assert list((tmp_path / "home").iterdir()) == []


def test_a_browser_that_prints_nothing_is_quoted(report, out, tmp_path):
    with pytest.raises(OSError, match="printed nothing: no such folder"):
        pdf.print_report(stand_in(tmp_path / "blind", sees="nowhere"), out)
    assert not report.exists()


def test_a_changed_run_leaves_the_article_alone(report, out, tmp_path, capsys):
    notebook = nbformat.read(source(REPORT), 4)
    (cell,) = (cell for cell in notebook.cells if "notices" in cell.metadata.get("tags", []))
    cell.outputs = [nbformat.v4.new_output("display_data", {"text/markdown": "It differs."})]
    nbformat.write(notebook, rendered(out, f"{REPORT}.ipynb"))
    pdf.print_report(stand_in(tmp_path / "chrome"), out)
    assert not report.exists()
    assert rendered(out, "changed_report.pdf").exists()
    assert "not the default run" in capsys.readouterr().out


@pytest.mark.parametrize("place", ["microsoft-edge", *pdf.WINDOWS_BROWSERS])
def test_edge_and_the_folders_of_windows_are_searched(tmp_path, monkeypatch, place):
    monkeypatch.setattr(pdf, "BROWSERS", [name for name in pdf.BROWSERS if "/" not in name])
    for variable in ("PATH", "PROGRAMFILES(X86)"):
        monkeypatch.setenv(variable, str(tmp_path))
    with pytest.raises(RuntimeError, match="none was found"):
        pdf.browser()
    assert stand_in(tmp_path / place) == pdf.browser()
