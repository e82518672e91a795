"""The figures. Lines differ in dash as well as colour, so that they read in grey."""

import io
import zlib
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..files.write import replacing
from ..linalg import Matrix
from .profiles import Profile, ratios
from .typeset import label, listed

MEASURES = {"seconds": "time", "error": "error"}
SOLID, DASHED, DOTTED, MIXED, LONG = (), (4, 2), (1, 1.2), (6, 1.5, 1, 1.5), (8, 3)
STYLES = {
    "Nonlinear1": ("#0b4f8a", SOLID, "o"),
    "Nonlinear2": ("#2166ac", SOLID, "o"),
    "Nonlinear3": ("#4393c3", SOLID, "h"),
    "Zhou": ("#e08214", DASHED, "s"),
    "Ivanov": ("#b35806", DASHED, "s"),
    "Liu": ("#d6604d", DASHED, "D"),
    "Ivanov's second": ("#9970ab", MIXED, "^"),
    "Fixed point": ("#555555", (2, 2), "v"),
    "solve": ("#1b7837", DOTTED, "*"),
    "Doubling": ("#5aae61", DOTTED, "<"),
    "Newton": ("#35978f", LONG, ">"),
    "Square root": ("#8c510a", DOTTED, "p"),
    "Continuation": ("#b2182b", MIXED, "x"),
}
OWN_COLOURS = ["#000000", "#c51b7d", "#7f7f00", "#542788", "#00a0a0", "#999999", "#e31a1c"]
OWN_DASHES = [(3, 1, 1, 1, 1, 1), (1, 2.5), (10, 1.5), (5, 1, 2, 1), (2, 1)]


def style(name: str, markers: bool = False) -> dict[str, Any]:
    """A method's line, by its label: the same in every figure."""
    k = zlib.crc32(name.encode())
    colour, dashes, marker = STYLES.get(name, (OWN_COLOURS[k % 7], OWN_DASHES[k % 5], "+"))
    line = {"color": colour, "dashes": dashes, "linewidth": 2}
    return line | ({"marker": marker, "markersize": 4} if markers else {})


def _legend(holder: Any, lines: Sequence[Any], **options: Any) -> None:
    """Labels stay text: matplotlib would drop one that begins with _, and typeset one with $."""
    legend = holder.legend(lines, ["."] * len(lines), frameon=False, handlelength=3, **options)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of axes, each of this size in inches."""
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    figure.get_layout_engine().set(hspace=0.07, wspace=0.05)  # type: ignore[union-attr, call-arg]
    grid = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    return figure, grid


def _remarks(profile: Profile, methods: Sequence[str], r: Matrix) -> dict[float, list[str]]:
    """What a reader could take for a missing curve, by the height at which to say so."""
    remarks: dict[float, list[str]] = {0.04: [], 0.88: []}
    solves = dict(zip(methods, np.isfinite(r).sum(axis=0), strict=True))
    for method in (method for method in methods if not solves[method]):
        runs = profile.of(method)
        how = {"diverged": "diverged on all", "breakdown": "broke down on all"}
        words = how.get(listed(runs.status.unique()), "solved none of")
        remarks[0.04].append(f"{label(method)} {words} {len(runs)}")
    for (a, first), (b, second) in combinations(zip(methods, np.sort(r.T), strict=True), 2):
        if solves[a] and np.isclose(first, second, rtol=0.01).mean() >= 0.95:
            remarks[0.88].append(f"{label(a)} and {label(b)} lie on top of each other")
    return remarks


def draw_profile(axes: Axes, profile: Profile, measure: str, methods: Sequence[str]) -> None:
    r = ratios(profile.cost(measure, methods))
    end = max(2.0, r[np.isfinite(r)].max(initial=1) ** 1.12)
    for method, column in zip(methods, r.T, strict=True):
        tau = np.unique([1, *column[np.isfinite(column)], end])
        share = (column[:, None] <= tau).mean(axis=0)
        name = f"{label(method)}: {profile.outcomes(method)}"
        axes.step(tau, share, where="post", label=name, **style(label(method)))
    for height, lines in _remarks(profile, methods, r).items():
        where: Any = {"transform": axes.get_yaxis_transform(), "ha": "center", "parse_math": False}
        axes.text(0.55, height, "\n".join(lines), style="italic", color="0.25", **where)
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
    _legend(axes, axes.get_lines(), loc="upper center", bbox_to_anchor=(0.5, -0.17))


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


def save_figure(
    profile: Profile, measure: str, folder: Path, figure: Figure | None = None
) -> Figure:
    """One of the paper's six, as PNG and PDF: this `figure`, or else as `profiles` draws it."""
    figure = figure or profiles([(profile, measure)])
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
        for name, errors in curves.items():
            E = np.clip(np.nan_to_num(errors, posinf=np.nan, nan=np.nan), 1e-17, 1e30)
            axes.plot(np.arange(1, len(E) + 1), E, label=name, **style(name, len(E) < 40))
        drawn = any(np.isfinite(errors).any() for errors in curves.values())
        axes.set(yscale="log" if drawn else "linear", xlabel="Step", ylabel=quantity)
        low, high = axes.get_ylim()
        if drawn and high < 100 * low:
            axes.set_ylim(low / 10, high * 10)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        axes.set_title(title, loc="left")
    for axes in grid[len(groups) :]:
        axes.remove()
    lines = grid[0].get_lines()
    if len(groups) > 1:
        _legend(figure, lines, loc="outside lower center", ncols=min(5, len(lines)))
    else:
        _legend(figure, lines, loc="outside right center")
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
    right.plot(np.arange(1, len(X) + 1), w, "o", color="#0b4f8a", markersize=4)
    right.set(xlabel="Index", yscale="log" if 0 < 100 * w[0] < w[-1] else "linear")
    right.set_title("Eigenvalues of X", loc="left")
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    return figure
