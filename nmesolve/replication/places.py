"""Where things are: the notebooks and data that ship with the package, and what a run writes."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
INSTALLED = (PACKAGE / "bundled").is_dir()
HOME = PACKAGE / "bundled" if INSTALLED else PACKAGE.parent
REFERENCE = HOME / "data" / "reference"
PAPER_SCALE = REFERENCE / "paper_scale"
OUT_VARIABLE, SCHEDULER_VARIABLE = "NMESOLVE_OUT", "NMESOLVE_SCHEDULER"


def out() -> Path:
    """The output root. The runner hands it to notebooks in the environment."""
    return Path(os.environ.get(OUT_VARIABLE) or ("nmesolve-output" if INSTALLED else HOME))


def results() -> Path:
    return out() / "data" / "results"
