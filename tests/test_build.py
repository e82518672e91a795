"""The builder, on a home of two tiny notebooks. A kernel runs only where a test is about one."""

import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import nbformat
import pytest
from filelock import FileLock, Timeout
from IPython.core.interactiveshell import InteractiveShell

from nmesolve.cli import build as commands
from nmesolve.cli import main
from nmesolve.replication import catalogue, places, provenance, tables
from nmesolve.replication.catalogue import NOTEBOOKS, Notebook, rendered
from nmesolve.replication.sections import report
from nmesolve.runner import build, execute, pages

FORMAT_1 = Path(__file__).parent / "format1"
CODE = {
    "01_numbers": "tables.save('numbers', pd.DataFrame({'x': [x]}))\nassert x >= 0",
    "00_report": "row = dict(group='Tables', verdict='partly', scale='', firmness='robust')\n"
    "tables.save('claims', pd.DataFrame([row]))",
}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Gives the home, and a list of the notebooks that were run."""
    home, ran = tmp_path / "home", []
    (home / "notebooks").mkdir(parents=True)
    for stem, code in CODE.items():
        new = nbformat.v4
        cells = [
            new.new_markdown_cell(f"# {stem}"),
            new.new_code_cell(
                "x = 1" if stem == "01_numbers" else "y = 1", metadata={"tags": ["parameters"]}
            ),
            new.new_code_cell(code),
        ]
        nbformat.write(new.new_notebook(cells=cells), home / "notebooks" / f"{stem}.ipynb")
    shutil.copytree(FORMAT_1 / "data" / "results", home / "data" / "reference" / "paper_scale")
    shutil.copytree(places.HOME / "docs", home / "docs")
    for module in (places, catalogue, build, pages):
        monkeypatch.setattr(module, "HOME", home)
    for module in (places, provenance):
        monkeypatch.setattr(module, "REFERENCE", home / "data" / "reference")
    monkeypatch.setattr(places, "PAPER_SCALE", home / "data" / "reference" / "paper_scale")
    for stem in list(NOTEBOOKS):
        monkeypatch.delitem(NOTEBOOKS, stem)
    monkeypatch.setitem(NOTEBOOKS, "01_numbers", Notebook(("numbers.csv",)))
    monkeypatch.setitem(NOTEBOOKS, "00_report", Notebook(("claims.csv",), needs=("01_numbers",)))

    def in_process(source, parameters, variables):
        ran.append(source.stem)
        cells = nbformat.read(source, 4).cells
        with monkeypatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            run_in_shell(cells[1].source, cells[2].source, parameters)
        return source.read_text(encoding="utf-8")

    monkeypatch.setattr(execute, "execute", in_process)
    yield home, ran
    InteractiveShell.clear_instance()


def run_in_shell(defaults, code, parameters):
    names = InteractiveShell.instance().user_ns
    exec(f"import pandas as pd\nfrom nmesolve.replication import tables\n{defaults}", names)
    names.update(parameters)
    try:
        exec(code, names)
    except AssertionError:
        raise KeyboardInterrupt from None


def page(out, stem):
    return rendered(out, f"{stem}.html").read_text(encoding="utf-8")


def test_just_what_is_out_of_date_is_built_again(home, out, monkeypatch):
    folder, ran = home

    def built(*words):
        ran.clear()
        assert main(["build", *words]) == 0
        return [stem[:2] for stem in ran]

    assert built() == ["01", "00"]
    assert built() == []
    assert built("--params", "y=2") == ["00"]
    assert built("--params", "x=2 y=2") == ["01", "00"]
    assert built("01_numbers") == ["01"]
    assert "Out of date" in page(out, "00_report")
    assert "Out of date" not in page(out, "01_numbers")
    assert built() == ["00"]
    assert "Out of date" not in page(out, "00_report")
    (out / "data" / "results" / "claims.csv").write_bytes(b"edited")
    assert built() == ["00"]
    source = folder / "notebooks" / "01_numbers.ipynb"
    source.write_bytes(source.read_bytes().replace(b"[x]", b"[x + 1]"))
    assert built() == ["01", "00"]
    upgraded = provenance.software() | {"code": "newer"}
    monkeypatch.setattr(provenance, "software", lambda: upgraded)
    assert built() == ["01", "00"]


@pytest.mark.parametrize("command", ["build", "reproduce"])
def test_old_results_outlast_an_interrupted_run(home, out, command):
    assert main(["build"]) == 0
    before = {path: path.read_bytes() for path in (out / "data").rglob("*.*")}
    assert main([command, "--params", "x=-1"]) == 130
    assert before == {path: path.read_bytes() for path in (out / "data").rglob("*.*")}
    assert "Out of date" in page(out, "01_numbers")
    assert "(out of date)" in page(out, "index")


def test_the_reference_is_rewritten_and_drift_from_it_fails(home, out, capsys):
    folder, _ = home
    assert main(["reference", "--params", "x=2"]) == 2
    assert main(["reference"]) == 0
    assert len(list((folder / "figures" / "reference").iterdir())) == 8
    assert main(["reproduce"]) == 0
    assert "agree with the reference" in capsys.readouterr().out
    stored = folder / "data" / "reference" / "numbers.csv"
    assert stored.read_bytes() == b"x\n1\n"
    stored.write_bytes(b"x\n3\n")
    assert main(["reproduce"]) == 1
    assert "x is 1, but the reference has 3" in capsys.readouterr().err
    assert main(["reproduce", "--params", "x=2"]) == 0


def test_runs_that_share_an_output_root_take_turns(home, out, monkeypatch):
    outcomes = []

    def rival():
        try:
            with FileLock(out / ".state" / "lock", timeout=0):
                outcomes.append("got in")
        except Timeout:
            outcomes.append("must wait")

    def meanwhile(*_):
        (thread := threading.Thread(target=rival)).start()
        thread.join()

    monkeypatch.setattr(commands.Builder, "build", meanwhile)
    assert main(["build"]) == 0
    rival()
    assert outcomes == ["must wait", "got in"]


def test_each_result_carries_what_made_it(home, out, monkeypatch):
    def said():
        shown = []
        monkeypatch.setattr(report, "write", lambda *parts: shown.extend(parts))
        report.provenance(places.results())
        return " ".join(shown)

    assert main(["build"]) == 0
    assert "Changed parameters | none |" in said()
    run_in_shell("x = 1", CODE["01_numbers"], {"x": 5})  # as JupyterLab or papermill would
    assert provenance.load(places.results())["01_numbers"]["changed"] == {"x": 5}
    assert "Changed parameters | none" not in said()
    old = provenance.software()
    monkeypatch.setattr(provenance, "software", lambda: old | {"versions": {"numpy": "9"}})
    assert main(["build", "00_report"]) == 0
    entries = provenance.load(places.results())
    assert [entries[stem]["versions"] for stem in CODE] == [old["versions"], {"numpy": "9"}]
    assert tables.load(places.results(), "numbers").x.item() == 5
    (places.results() / "numbers.csv").write_bytes(b"x\n6\n")
    assert "Of unknown origin" in said()


@pytest.mark.parametrize("kept", ["data", "sweeps"])
def test_a_run_of_format_1_is_redrawn_and_left_alone(tmp_path, out, kept):
    stored = tmp_path / "stored"
    shutil.copytree(FORMAT_1 / kept, stored / kept)
    before = {path: path.read_bytes() for path in stored.rglob("*.*")}
    assert main(["redraw", "--from", str(stored)]) == 0
    assert sorted(path.name[6] for path in out.rglob("*.png")) == list("1256")
    assert main(["redraw", "--from", str(stored), "--out", str(stored)]) == 2
    assert before == {path: path.read_bytes() for path in stored.rglob("*.*")}


def test_a_newer_format_is_refused(tmp_path, capsys):
    stored = shutil.copytree(FORMAT_1 / "data" / "results", tmp_path / "stored")
    assert provenance.load(stored)["02_case1_profiles"]["machine"]["numpy"] == "2.4.6"
    (stored / "profile_case1.json").write_text(json.dumps({"format": 2}), encoding="utf-8")
    assert main(["redraw", "--from", str(stored)]) == 2
    assert "has format 2" in capsys.readouterr().err


def test_importing_the_package_loads_no_notebook_tools():
    code = "import sys, nmesolve; sys.exit('pandas' in sys.modules or 'matplotlib' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=places.HOME, check=False).returncode == 0
    )
