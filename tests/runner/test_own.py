"""A reader's own notebook has its own folder, which make neither reads nor cleans."""

import re
import shutil

import matplotlib.pyplot as plt
import pytest
from test_runner import make

from nmesolve.cli import main
from nmesolve.replication import places, tables
from nmesolve.replication.catalogue import rendered, source
from nmesolve.runner import execute as executing


def test_the_template_runs_by_make_under_a_name_with_spaces(tmp_path):
    notebook, out = tmp_path / "my $race (2).ipynb", tmp_path / "the results"
    shutil.copy(source("template"), notebook)
    code, said = make(out, "own", f"NOTEBOOK={notebook}", "PARAMS=count=4 sizes=[3]")
    assert code == 0, said
    assert "Solved" in rendered(out, "my $race (2).html").read_text(encoding="utf-8")
    runs = tables.load(places.results(out), "profile_race")
    assert runs.groupby("method").size().to_dict()["Mine"] == 4
    assert r"$\omega = 1.2$ & 4 &" in (places.results(out) / "race_table.tex").read_text("utf-8")
    pdf = (out / "figures" / "race.pdf").read_bytes()
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    assert width / 72 * 2.54 == pytest.approx(8.5, abs=0.3)
    assert b"/Type3" not in pdf
    assert plt.imread(out / "figures" / "race.png").std() > 0


@pytest.mark.usefixtures("without_a_kernel")
def test_a_copy_and_the_original_keep_their_own_results(out, tmp_path, monkeypatch):
    def methods(root):
        return set(tables.load(places.results(root), "table7").method)

    def command(*words):
        monkeypatch.setenv(places.OUT_VARIABLE, str(out))
        return main(list(words))

    copy = shutil.copy(source("05_case3_examples"), tmp_path / "mine.ipynb")
    assert command("build", "05_case3_examples") == 0
    assert command("build", str(copy), "--params", "methods=[liu]") == 0
    assert (methods(out), methods(out / "own" / "mine")) == ({"nonlinear3", "liu"}, {"liu"})
    assert command("build", "05_case3_examples", "--params", "methods=[nonlinear3]") == 0
    assert command("clean") == 0
    assert not (places.results(out) / "table7.csv").exists()
    assert methods(out / "own" / "mine") == {"liu"}


def test_one_line_gives_a_copy_in_jupyterlab_its_folder(without_a_kernel, out):
    without_a_kernel["# own_folder ="] = "own_folder ="
    executing.execute(source("05_case3_examples"), {}, {})
    assert [path.relative_to(out).parts[:2] for path in out.rglob("table7.csv")] == [
        ("own", "mine")
    ]


@pytest.mark.parametrize(
    ("content", "params", "cause"),
    [(None, "", "no file"), ("1,2", "", "not a Jupyter notebook"), ("", "cont=1", "count")],
)
def test_what_cannot_be_run_is_refused(tmp_path, capsys, out, content, params, cause):
    notebook = tmp_path / "mine.ipynb"
    if content is not None:
        notebook.write_text(content or source("template").read_text("utf-8"), encoding="utf-8")
    assert main(["build", str(notebook), "--params", params]) == 2
    assert cause in capsys.readouterr().err
    assert not out.exists()


@pytest.mark.parametrize("name", ["", "..", "a/b", 3])
def test_an_own_folder_is_a_plain_name(name):
    with pytest.raises(ValueError, match="plain name"):
        places.own_root(name)
