"""The figures. Lines differ in dash as well as colour, so that they read in grey."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..files.write import replacing
from ..linalg import Matrix
from .profiles import Profile, ratios
from .typeset import label

COLOURS = ["#0b4f8a", "#e08214", "#1b7837", "#9970ab", "#b2182b", "#555555", "#35978f", "#8c510a"]
DASHES = [(), (4, 2), (1, 1.2), (6, 1.5, 1, 1.5), (2, 2), (8, 3), (3, 1, 1, 1, 1, 1), (1, 3)]
MEASURES = {"seconds": "time", "error": "error"}


def _style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % 8], "dashes": DASHES[index % 8], "linewidth": 2}


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of axes, each of this size in inches."""
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    figure.get_layout_engine().set(hspace=0.07, wspace=0.05)  # type: ignore[union-attr, call-arg]
    grid = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    return figure, grid


def draw_profile(axes: Axes, profile: Profile, measure: str, methods: Sequence[str]) -> None:
    r = ratios(profile.cost(measure, methods))
    end = max(2.0, r[np.isfinite(r)].max(initial=1) ** 1.12)
    for index, (method, column) in enumerate(zip(methods, r.T, strict=True)):
        tau = np.unique([1, *column[np.isfinite(column)], end])
        share = (column[:, None] <= tau).mean(axis=0)
        name = f"{label(method)}: {profile.outcomes(method)}"
        axes.step(tau, share, where="post", label=name, **_style(index))
    axes.set_xscale("log", base=2)
    if end < 4:
        axes.set_xticks([tick for tick in (1, 1.25, 1.5, 2, 3) if tick <= end])
    if end < 5000:
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.set(
        xlim=(end**-0.015, end),
        ylim=(-0.04, 1.04),
        xlabel=rf"$\tau$: {MEASURES[measure]} as a multiple of the least",
        ylabel=r"Share of problems solved within $\tau$",
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False, handlelength=3)


def figure_number(case: int, measure: str) -> int:
    return 2 * case - (measure == "seconds")


def _title(profile: Profile, measure: str) -> str:
    return f"Case {profile.case}, {MEASURES[measure]}, $n \\leq {profile.largest}$"


def profiles(
    cells: Sequence[tuple[Profile, str]], numbered: bool = True, with_solve: bool = False
) -> Figure:
    """Profiles of (sweep, measure), two to a row."""
    size = (6.4, 4.3) if len(cells) == 1 else (5.4, 4.1)
    figure, grid = panels((len(cells) + 1) // 2, min(2, len(cells)), *size)
    for axes, (profile, measure) in zip(grid, cells, strict=False):
        draw_profile(axes, profile, measure, profile.methods + ["auto"] * with_solve)
        number = f"Figure {figure_number(profile.case, measure)}. " * numbered
        axes.set_title(number + _title(profile, measure), loc="left")
    for axes in grid[len(cells) :]:
        axes.remove()
    return figure


def render(figure: Figure, kind: str = "png", dpi: int = 130) -> bytes:
    """The same figure always gives the same bytes."""
    stream = io.BytesIO()
    metadata = {"CreationDate": None} if kind == "pdf" else {"Software": None}
    figure.savefig(stream, format=kind, dpi=dpi, metadata=metadata)
    return stream.getvalue()


def save_figure(profile: Profile, measure: str, folder: Path) -> Figure:
    """One of the paper's six, as PNG and PDF."""
    figure = profiles([(profile, measure)])
    stem = f"figure{figure_number(profile.case, measure)}_case{profile.case}_{MEASURES[measure]}"
    folder.mkdir(parents=True, exist_ok=True)
    for kind in ("png", "pdf"):
        with replacing(folder / f"{stem}.{kind}") as file:
            file.write(render(figure, kind, dpi=200))
    return figure


def convergence(groups: Mapping[str, Mapping[str, Sequence[float]]], quantity: str) -> Figure:
    """A panel for each group, with each method's errors by step."""
    size = (7, 4) if len(groups) == 1 else (4.8, 3)
    figure, grid = panels((len(groups) + 1) // 2, min(2, len(groups)), *size)
    for axes, (title, curves) in zip(grid, groups.items(), strict=False):
        for index, (name, errors) in enumerate(curves.items()):
            E = np.clip(np.nan_to_num(errors, posinf=np.nan, nan=np.nan), 1e-17, 1e30)
            marker: Any = {"marker": "osd^v<>x"[index % 8], "markersize": 4} if len(E) < 40 else {}
            axes.plot(np.arange(1, len(E) + 1), E, label=name, **_style(index), **marker)
        drawn = any(np.isfinite(errors).any() for errors in curves.values())
        axes.set(yscale="log" if drawn else "linear", xlabel="Step", ylabel=quantity)
        low, high = axes.get_ylim()
        if drawn and high < 100 * low:
            axes.set_ylim(low / 10, high * 10)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        axes.set_title(title, loc="left")
    for axes in grid[len(groups) :]:
        axes.remove()
    handles, names = grid[0].get_legend_handles_labels()
    place = "outside lower center" if len(groups) > 1 else "outside right center"
    figure.legend(
        handles,
        names,
        loc=place,
        ncols=len(names) if len(groups) > 1 else 1,
        frameon=False,
        handlelength=3,
    )  # type: ignore[call-overload]
    return figure


def picture(X: Matrix) -> Figure:
    """The entries of a Hermitian matrix, and its eigenvalues."""
    figure, (left, right) = panels(1, 2, 4.8, 3.8)
    is_complex, top, edge = X.dtype.kind == "c", np.abs(X).max(), len(X) + 0.5
    image = left.imshow(
        np.abs(X) if is_complex else X,
        cmap="Blues" if is_complex else "RdBu",
        vmin=0 if is_complex else -top,
        vmax=top,
        extent=(0.5, edge, edge, 0.5),
    )
    figure.colorbar(image, ax=left)
    left.grid(False)
    left.set_title("Moduli of the entries of X" if is_complex else "Entries of X", loc="left")
    w = np.linalg.eigvalsh(X)
    right.plot(np.arange(1, len(X) + 1), w, "o", color=COLOURS[0], markersize=4)
    right.set(xlabel="Index", yscale="log" if 0 < 100 * w[0] < w[-1] else "linear")
    right.set_title("Eigenvalues of X", loc="left")
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    return figure
