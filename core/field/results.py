"""A survey's field results in the one form that every estimator takes."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..tables.fields import with_columns

# The species of a catch table that names none.
ALL_SPECIES = "all"
# Names the position of a row of `Survey.visits` in the other tables.
VISIT = "visit"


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
            and `row` in the catch table.
        geometry: Each visit's site, on the index of `visits` (None where unknown); None if no site has a position.
        mapped: For each of the float columns of `visits`, whether the value is the site layer's, not the crew's.
        problems: A row a problem: `table`, `row`, `site_id`, `severity`, `problem`, `detail` and `action`.
        calibration: Marked fish let go before a removal; None if there were none. A row for each (`visit`, `species`)
            that had some: `released`, and those taken again in columns 1, 2, ... They are in no other table.
    """

    visits: pd.DataFrame
    counts: pd.DataFrame
    caught: pd.Series
    fish: pd.DataFrame
    geometry: gpd.GeoSeries | None
    mapped: pd.DataFrame
    problems: pd.DataFrame
    calibration: pd.DataFrame | None = None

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
        fish = self.fish[keep[self.fish[VISIT]]].reset_index(drop=True)
        calibration = self.calibration
        if calibration is not None:
            calibration = calibration[keep[calibration.index.get_level_values(VISIT)]]
            calibration = calibration.rename(index=dict(enumerate(number)), level=VISIT)
        return Survey(
            self.visits[keep].reset_index(drop=True),
            self.counts[rows].set_axis(index),
            self.caught[rows].set_axis(index),
            fish.assign(**{VISIT: number[fish[VISIT]]}),
            None if self.geometry is None else self.geometry[keep].reset_index(drop=True),
            self.mapped[keep].reset_index(drop=True),
            self.problems,
            calibration,
        )

    def located(self, table: pd.DataFrame, visit: np.ndarray) -> pd.DataFrame:
        """`table` on the sites' geometry, if there is any; `visit` gives each row's position in `visits`."""
        if self.geometry is None:
            return table
        return gpd.GeoDataFrame(table, geometry=self.geometry.array.take(np.asarray(visit)), crs=self.geometry.crs)
