"""The project's files agree with one another."""

import doctest
import json
import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from nmesolve import __version__
from nmesolve.replication import tables
from nmesolve.replication.places import HOME, PAPER_SCALE, REFERENCE
from nmesolve.replication.runner import provenance
from nmesolve.replication.runner.build import settings
from nmesolve.replication.runner.catalogue import NOTEBOOKS, source
from nmesolve.replication.runner.parameters import defaults

DOCS = [HOME / "README.md", *sorted(HOME.glob("docs/*.md"))]


def test_pins_environment_and_makefile_agree_with_pyproject():
    project = tomllib.loads((HOME / "pyproject.toml").read_text())["project"]
    groups = {"base": project["dependencies"], **project["optional-dependencies"]}
    groups = {name: [Requirement(line) for line in lines] for name, lines in groups.items()}
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (HOME / "requirements.txt").read_text(), re.M))
    makefile = (HOME / "Makefile").read_text().replace("\\\n", "")
    for name, group in groups.items():
        assert all(pins[need.name] in need.specifier for need in group)
        modules = re.search(rf"MODULES_{name} := (.*)", makefile)[1].split()
        assert set(modules) == {need.name for need in group}
    conda = yaml.safe_load((HOME / "environment.yml").read_text())["dependencies"][-1]["pip"]
    names = {need.name for name in ("base", "lab", "dev") for need in groups[name]}
    assert set(conda) == {f"{name}=={pins[name]}" for name in names}
    assert yaml.safe_load((HOME / "CITATION.cff").read_text())["version"] == __version__


def test_every_notebook_is_listed_and_every_parameter_documented():
    assert set(NOTEBOOKS) == {path.stem for path in HOME.glob("notebooks/*.ipynb")}
    text = (HOME / "docs" / "parameters.md").read_text()
    assert not [
        name for stem in NOTEBOOKS for name in defaults(source(stem)) if f"`{name}`" not in text
    ]


@pytest.mark.parametrize(("scale", "folder"), [("default", REFERENCE), ("paper", PAPER_SCALE)])
def test_the_reference_has_the_notebooks_own_parameters(scale, folder):
    """Otherwise `make reproduce` would compare nothing."""
    chosen = settings(list(NOTEBOOKS), scale, "")
    own = {stem: defaults(source(stem)) | changed for stem, changed in chosen.items()}
    assert json.loads(json.dumps(own)) == provenance.parameters(folder)


def test_the_readme_gives_the_stored_verdicts():
    claims = tables.load(REFERENCE, "claims")
    rows = re.findall(r"^\| ((?:Table|Figure) \d)\b.*\| (.*) \|$", DOCS[0].read_text(), re.M)
    assert len(rows) == 13
    for item, verdict in rows:
        own = claims[(claims["item"] == item) & ~claims.claim.str.contains("faster|same|fails")]
        assert set(own.verdict) == {verdict}, item


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_docs_links_and_examples(path):
    text = path.read_text()
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert not [target for target in targets if not (path.parent / target).exists()]
    test = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, path.name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0
