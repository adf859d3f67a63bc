"""A survey's field results in the one form that every estimator takes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..tables.fields import with_columns
from .recipe.recipe import Recipe

# The species of a catch table that names none.
ALL_SPECIES = "all"
# Names the position of a row of `Survey.visits` in the other tables.
VISIT = "visit"
IN_BATCHES = "in_batches"


@dataclass(frozen=True)
class Survey:
    """What `read_survey` makes of a crew's tables.

    Attributes:
        visits: A row a visit, indexed 0, 1, ... and sorted by site and date. Sites that were not fished have a row
            too, except spares that nobody went to. Always there: `site_id` (text), `date` (`datetime.date` or None),
            `year` and `passes` (Int64; NA if unknown), `status` (fished, dry, refused, inaccessible, not_visited),
            `fault` (None, or why some of the visit's counts cannot be used), `gear` (electrofishing, day_snorkel,
            night_snorkel, the crew's own word, or None), `block_nets` (nullable boolean), and as floats `length_m`,
            `width_m`, `area_m2`, `max_depth`, `undercut`, `wood`, `visibility`, `temp_c` and `gradient`. Then the
            site's own attributes, and the columns of the field tables that are constant within a visit.
        counts: Fish by pass, as floats in columns 1, 2, ..., for every visit and every species: the index is
            (`visit`, `species`), visit by visit. A species not caught has zeros. Passes not made are NaN, always at
            the end of the row; count a row's passes from it, as a blank can make it shorter than its visit. A row is
            all NaN if the visit was not fished, or if it was and its `fault` spoils that species. Without a catch
            table there are no species and no rows.
        caught: On the index of `counts`, all fish that could be read, so a minimum even where `counts` is spoilt.
            NaN if the visit was not fished, or if a fault leaves it unknown whether any were caught.
        fish: A row for each record of one fish or more: `visit`, `species`, `pass` (NaN if unknown), `count`,
            `length_mm` and `weight_g` (of one fish; NaN if not measured), `size_class` (the table's own, or None),
            and `row` in the catch table. Then `tag`, `dead` and `photo` as written, where the table has any.
            With a batch table, `in_batches` says whether the row is one of that table.
        geometry: Each visit's site, on the index of `visits` (None where unknown); None if no site has a position.
        mapped: For each of the float columns of `visits`, whether the value is the site layer's, not the crew's.
        problems: A row a problem: `table`, `row`, `site_id`, `severity`, `problem`, `detail` and `action`.
        calibration: Marked fish let go before a removal; None if there were none. A row for each (`visit`, `species`)
            that had some: `released`, and those taken again in columns 1, 2, ... They are in no other table.
        marks: For each (`visit`, `species`) studied by mark-recapture: `marked`, `examined` and `recaptured`; None if
            there is none. Its `counts` are NaN, and in `fish` its marked fish are pass 1 and the later new ones pass 2.
        faults: On the index of `counts`, why that species' counts cannot be used, or None.
        ledger: The account of the reading: `table`, `entry` (column, in, kept or set aside), `column`, `read_as`,
            `n_rows`, `count` and `detail`. What came in is what was kept plus what was set aside.
        recipe: The recipe that was followed, with everything that was guessed.
        marked_fish: The records of the marked fish taken again before `calibration` or `marks` adds them up,
            as in `fish`.
    """

    visits: pd.DataFrame
    counts: pd.DataFrame
    caught: pd.Series
    fish: pd.DataFrame
    geometry: gpd.GeoSeries | None
    mapped: pd.DataFrame
    problems: pd.DataFrame
    calibration: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None
    faults: pd.Series | None = None
    ledger: pd.DataFrame | None = None
    recipe: Recipe | None = None
    marked_fish: pd.DataFrame | None = None

    @property
    def species(self) -> list[str]:
        """Every species, in the order of `counts`."""
        return list(self.counts.index.unique(col.SPECIES))

    def as_table(self) -> pd.DataFrame:
        """A row a visit and species and a column a pass, on the sites' geometry."""
        visit = self.counts.index.get_level_values(VISIT).to_numpy()
        counts = self.counts.add_prefix(f"{col.PASS}_").assign(**{col.CAUGHT: self.caught}).astype("Int64")
        counts = counts.reset_index(col.SPECIES).reset_index(drop=True)
        visits = self.visits.iloc[visit].reset_index(drop=True)
        table = with_columns(visits, dict(counts.items()))
        first = [col.SITE_ID, col.DATE, col.STATUS, *counts.columns]
        return self.located(table[[*first, *table.columns.drop(first)]], visit)

    def only(self, keep: np.ndarray) -> Survey:
        """The visits marked true, numbered afresh."""
        number = np.cumsum(keep) - 1
        rows = np.repeat(keep, len(self.species))
        index = pd.MultiIndex.from_product([range(keep.sum()), self.species], names=[VISIT, col.SPECIES])

        def fish_of_kept(fish: pd.DataFrame) -> pd.DataFrame:
            fish = fish[keep[fish[VISIT]]].reset_index(drop=True)
            return fish.assign(**{VISIT: number[fish[VISIT]]})

        def of_kept(table: pd.DataFrame | None) -> pd.DataFrame | None:
            if table is None:
                return None
            return table[keep[table.index.get_level_values(VISIT)]].rename(index=dict(enumerate(number)), level=VISIT)

        return replace(
            self,
            visits=self.visits[keep].reset_index(drop=True),
            counts=self.counts[rows].set_axis(index),
            caught=self.caught[rows].set_axis(index),
            fish=fish_of_kept(self.fish),
            marked_fish=None if self.marked_fish is None else fish_of_kept(self.marked_fish),
            geometry=None if self.geometry is None else self.geometry[keep].reset_index(drop=True),
            mapped=self.mapped[keep].reset_index(drop=True),
            calibration=of_kept(self.calibration),
            marks=of_kept(self.marks),
            faults=None if self.faults is None else self.faults[rows].set_axis(index),
        )

    def located(self, table: pd.DataFrame, visit: np.ndarray) -> pd.DataFrame:
        """`table` on the sites' geometry, if there is any; `visit` gives each row's position in `visits`."""
        if self.geometry is None:
            return table
        return gpd.GeoDataFrame(table, geometry=self.geometry.array.take(np.asarray(visit)), crs=self.geometry.crs)
