"""The one-page result of a study: its sentence, its plot, its cautions and its tables."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..columns import LABELS
from ..text import tr
from . import markup

WIDTH_IN = 9.5
MOST_PANELS = 12
MOST_ROWS = 60
# Okabe and Ito's, which colour-blind readers tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#222222")


def panels(count: int, across: int = 2, height_in: float = 3.2) -> tuple[Figure, list]:
    """A figure with plain axes for the first `MOST_PANELS` of `count` plots."""
    shown = max(min(count, MOST_PANELS), 1)
    across = min(across, shown)
    rows = math.ceil(shown / across)
    figure = Figure(figsize=(WIDTH_IN, 0.5 + rows * height_in), layout="constrained")
    made = [figure.add_subplot(rows, across, place + 1) for place in range(shown)]
    for axes in made:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8.5)
    if count > shown:
        figure.suptitle(
            tr("The first {shown} of {count} plots; the tables have all results").format(shown=shown, count=count),
            fontsize=9,
        )
    return figure, made


def say_empty(axes: Axes, text: str) -> None:
    """Put a sentence in place of a plot."""
    axes.text(0.5, 0.5, text, ha="center", color="#555555", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def saved(figure: Figure, ending: str) -> bytes:
    """A figure as a `png`, `svg` or `pdf` file."""
    file = io.BytesIO()
    figure.savefig(file, format=ending, dpi=130)
    return file.getvalue()


def study_page(
    title: str, summary: str, figure: Figure, cautions: Sequence[str], tables: Mapping[str, pd.DataFrame | None]
) -> str:
    """An HTML page. Tables that are None or empty are left out, and long ones are cut short."""
    body = [markup.tag("h1", title), markup.tag("p", markup.tag("strong", summary))]
    body.append(markup.picture(saved(figure, "png"), title))
    if cautions:
        body.append(markup.tag("div", markup.bullets(cautions), css="caution"))
    for heading, table in tables.items():
        if table is None or table.empty:
            continue
        shown = table.head(MOST_ROWS)
        columns = {
            LABELS.get(name, name): _cells(shown[name]) for name in shown if shown[name].dtype.name != "geometry"
        }
        body += [markup.tag("h2", heading), markup.table(columns)]
        if len(table) > MOST_ROWS:
            body.append(
                markup.tag(
                    "p",
                    tr("The first {most_rows} of {n_rows:,} rows.").format(most_rows=MOST_ROWS, n_rows=len(table)),
                    css="small",
                )
            )
    return markup.page(title, body)


def _cells(values: pd.Series) -> list[str]:
    if pd.api.types.infer_dtype(values, skipna=True) == "boolean":
        return [tr("yes") if value else "" for value in values.astype("boolean").fillna(False)]
    if not pd.api.types.is_numeric_dtype(values):
        return ["" if pd.isna(value) else str(value) for value in values]
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    if pd.api.types.is_integer_dtype(values):  # Years and counts, without a thousands mark.
        return markup.Numbers(markup.EMPTY if np.isnan(value) else f"{value:.0f}" for value in numbers)
    return markup.Numbers(_figure(value) for value in numbers)


def _figure(value: float) -> str:
    """Three significant figures, and tenths or whole numbers from 100 up."""
    if not np.isfinite(value):
        return markup.EMPTY
    return f"{value:.3g}" if abs(value) < 100 else f"{value:,.1f}".removesuffix(".0")
