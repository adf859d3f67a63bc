"""The few cautions that a manager must know, chosen by their codes and put in a biologist's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import Caution, read_flags
from ..estimate import change, presence
from ..estimate.detection.detection import TABLE
from ..estimate.detection.target_species import BULL_TROUT, matching_names
from ..estimate.site_estimates.site_estimates import SiteEstimates, group_names
from ..estimate.totals import area_totals as status
from ..estimate.totals.calibration import LIKELY_LOW, PROTOCOL_DISAGREES
from ..estimate.totals.design_check import OTHER_FRAME
from ..estimate.totals.totals_table import MANY_MISSED, totals_cautions
from ..feedback import some_of
from ..survey_file import layout
from ..tables.fields import optional_text
from ..tables.problems import ERROR
from ..text import tr
from .markup import number
from .result_tables import limits
from .results import Results, amounts, used
from .site_outcomes import latest_outcomes

MOST_CAUTIONS = 5
# A total is imprecise if its upper limit is this many times its lower.
WIDE_LIMITS = 3
# With fewer degrees of freedom than this, the limits are wide because the spread itself is barely known.
FEW_DEGREES = 3
# Above this share of the frame, water that crews may be unable to fish earns a caution.
MUCH_DOUBTFUL = 0.2
_NO_TOTALS = "no_totals"
_FIELD_ERRORS = "field_errors"
_CONFLICTS = "conflicts"
_MISSED = "many_missed"
_DOUBTFUL = "doubtful_water"
_IMPRECISE = "imprecise"
_UNRANKED = "unranked"
_OTHER_FISH = "other_fish"
# The most serious first: no number, a number for the wrong stream, a biased number, then an uncertain one.
_WORDS = {
    OTHER_FRAME.code: tr(
        "The sites were not drawn from the stream that the totals are for, so the totals may be wrong."
    ),
    _NO_TOTALS: tr("There is no total for the stream. The results hold for the sites alone."),
    status.NO_SIZE: tr("The size of some stream is not known, so its fish are in no total."),
    status.NO_SITES: tr("Some stream had no site fished, so its fish are in no total."),
    status.NO_ESTIMATE: tr("The catches do not show what share of the fish was caught, so they are only a minimum."),
    status.HAND_PICKED: tr("Sites were picked by hand, so they cannot stand for the rest of the stream."),
    status.INCOMPLETE: tr("The total leaves out part of the stream, for which there is no estimate."),
    change.FISH_SITES_MISSED.code: tr(
        "The sites that held a species in one survey were not fished in the other, so its change is not known."
    ),
    status.PATCHES_LEFT_OUT: tr("The total leaves out the patches in which no site was drawn."),
    status.ALL_DRY: tr("In some stream every site was dry. It counts as holding no fish, but parts may hold water."),
    presence.NOT_IN_CATCH.code: tr(
        "The species sought is named nowhere in the catch. Check its spelling before you take it as not found."
    ),
    PROTOCOL_DISAGREES.code: tr("The number depends on how easily fish are caught."),
    _UNRANKED: "",
    _FIELD_ERRORS: tr("Some field records have errors, and could not be used as written."),
    _CONFLICTS: tr("Some visits were entered twice with different numbers, and the first entry is used."),
    status.SITES_LEFT_OUT: tr("Some visited sites gave no usable number and are left out, which may bias the total."),
    LIKELY_LOW.code: tr(
        "The totals are likely low. Fish that escape one pass are harder to catch on the next, and no marked fish or "
        "known efficiency corrected for that. The limits do not allow for it."
    ),
    _MISSED: tr(
        "Many sites were not fished. They are assumed to be like the fished sites of their stratum, where it has any."
    ),
    _DOUBTFUL: tr("Much of the stream may not be fishable, being mapped as seasonal, artificial, lake or wide river."),
    status.ONE_SITE: tr("At least one stratum has a single site, so its part of the total may be far off."),
    _IMPRECISE: tr("The total is imprecise: its upper limit is over {wide_limits} times its lower limit.").format(
        wide_limits=WIDE_LIMITS
    ),
    change.SIZES_DIFFER: tr("The surveys cover different amounts of stream, so their totals cannot be compared."),
    change.CAPTURE_DIFFERS.code: tr("Fish were easier to catch in one survey, which may explain part of the change."),
    change.WETTED_DIFFERS.code: tr(
        "Judged by the sites, the stream with water differed between the surveys. The change leaves out the "
        "difference, but fish may have moved into it or out of it."
    ),
    status.EXTRAPOLATED: tr("Some patches gave no result, and are assumed to be like the rest."),
    status.SITES_FILLED: tr("At some sites the catch did not fall as expected, so their numbers are rough."),
    "no_block_nets": tr("Some sites had no block nets, so fish could leave and be missed."),
    _OTHER_FISH: tr(
        "The chance of finding the species is taken from figures for bull trout, so 'not found' may mean less than it "
        "seems."
    ),
    presence.NOT_SAMPLED.code: tr("Some patches were not sampled, so nothing is known of presence in them."),
    status.NO_CATCH: tr("Where none was caught the estimate is 0, but that does not show that there are none."),
    status.COLLAPSED: tr("Some strata had one site each, so the limits are approximate and err on the wide side."),
    status.NO_SPREAD: tr("All sites of a stratum had the same density, so its limits are approximate."),
}


class _Raised(NamedTuple):
    """`about` follows the code's words, and says whom or how many it concerns. `words` replace the code's."""

    code: str
    about: str = ""
    is_of_lead: bool = True
    words: str = ""


def chief_cautions(results: Results, sites: SiteEstimates, whole: pd.DataFrame, changes: pd.DataFrame) -> list[str]:
    """At most `MOST_CAUTIONS` sentences. Those about the leading species come first.

    Args:
        results: All tables.
        sites: The site estimates.
        whole, changes: The totals and changes that the summary gives, the leading species first.
    """
    of_changes = _flagged(changes)
    # It may be the earlier total that is incomplete, and the sentences on change say which.
    of_changes.pop(status.INCOMPLETE, None)
    raised = [*_of_totals(whole), *_of_rows(changes, of_changes), *_of_survey(results, sites)]
    raised += [_Raised(_NO_TOTALS)] if whole.empty else _many_missed(results, sites)
    rank = {code: place for place, code in enumerate(_WORDS)}
    chosen: dict[str, str] = {}
    for found in sorted((r for r in raised if r.code in rank), key=lambda r: (not r.is_of_lead, rank[r.code])):
        chosen.setdefault(found.code, f"{found.words or _WORDS[found.code]} {found.about}".strip())
    return list(chosen.values())[:MOST_CAUTIONS]


def _flagged(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    codes = [optional_text(rows, name) for name in (col.STATUS, col.FLAGS)]
    return {kind.code: applies for kind, applies in read_flags(codes, (), plain=[status.OK]).items()}


def _of_rows(rows: pd.DataFrame, flagged: dict[str, np.ndarray]) -> Iterator[_Raised]:
    names = group_names(rows, by_time=False)
    for code, applies in flagged.items():
        if applies.any():
            about = (
                ""
                if set(names[applies]) == set(names)
                else tr("This concerns {names}.").format(names=some_of(dict.fromkeys(names[applies]), 3, between="; "))
            )
            yield _Raised(code, about, bool(applies[0]))


def _of_totals(whole: pd.DataFrame) -> Iterator[_Raised]:
    if whole.empty:
        return
    flagged = _flagged(whole)
    flagged[_IMPRECISE] = (amounts(whole, col.UPPER) > WIDE_LIMITS * amounts(whole, col.LOWER)) & (
        amounts(whole, col.TOTAL) > 0
    )
    total, by_protocol = amounts(whole, col.TOTAL), amounts(whole, col.PROT_TOTAL)
    has_second = flagged.pop(PROTOCOL_DISAGREES.code, False) | (np.isnan(total) & (by_protocol > 0))
    if has_second.any():
        row = has_second.argmax()
        if np.isfinite(amounts(whole, col.PROT_LOWER)[row]):
            text = tr(
                "With the catch rates of the bull trout protocol, the total of {species} would be {total} fish "
                "(limits {limits})."
            )
        else:
            text = tr("With the catch rates of the bull trout protocol, the total of {species} would be {total} fish.")
        about = text.format(
            species=group_names(whole, by_time=False)[row],
            total=number(by_protocol[row]),
            limits=limits(whole, col.PROT_LOWER, col.PROT_UPPER)[row],
        )
        if np.isfinite(total[row]):
            about = tr("Two methods disagree.") + " " + about
        # A higher second total shows how low the first may be, so the two cautions are one.
        is_one = row == 0 and by_protocol[0] > total[0] and np.all(flagged.get(LIKELY_LOW.code, False))
        if is_one:
            del flagged[LIKELY_LOW.code]
        yield _Raised(PROTOCOL_DISAGREES.code, about, bool(row == 0), _WORDS[LIKELY_LOW.code] if is_one else "")
    if flagged[_IMPRECISE][0] and amounts(whole, col.DF)[0] < FEW_DEGREES:
        cause = tr("Most of its error is from strata with very few sites; fish more there, or use fewer strata.")
        yield _Raised(_IMPRECISE, cause)
    yield from _of_rows(whole, flagged)
    # A caution that has no rank here must not pass unseen.
    if unranked := [caution.sentence for caution in totals_cautions(whole) if caution.code not in _WORDS]:
        yield _Raised(_UNRANKED, unranked[0])


def _many_missed(results: Results, sites: SiteEstimates) -> list[_Raised]:
    outcomes = latest_outcomes(results, sites)[1]
    missed = (~outcomes.isin([layout.FISHED, layout.DRY, layout.TOO_BIG])).sum()
    about = tr("This concerns {missed:,} of {planned:,} sites.").format(missed=missed, planned=len(outcomes))
    return [_Raised(_MISSED, about)] if missed > MANY_MISSED * len(outcomes) else []


def _of_survey(results: Results, sites: SiteEstimates) -> Iterator[_Raised]:
    yield from _counted(sites.cautions(), tr("This concerns {count:,} of the sites."), ["no_block_nets"])
    if results.patches is not None:
        found = presence.patch_cautions(results.patches, with_visits=False)
        yield from _counted(found, tr("This concerns {count:,} of the patches."), [presence.NOT_SAMPLED.code])
        yield from (_Raised(caution.code) for caution in found if caution.code == presence.NOT_IN_CATCH.code)
        not_found = {presence.MORE_NEEDED, presence.POWER_REACHED} & set(used(results.patches, col.VERDICT))
        is_other = not matching_names(BULL_TROUT, used(results.patches, col.SPECIES))
        if not_found and is_other and TABLE in used(results.detection, col.METHOD):
            yield _Raised(_OTHER_FISH)
    if results.problems is not None and (errors := (optional_text(results.problems, col.SEVERITY) == ERROR).sum()):
        yield _Raised(_FIELD_ERRORS, tr("This concerns {errors:,} of the records.").format(errors=errors))
    if results.survey is not None and len(results.survey.conflicts):
        yield _Raised(_CONFLICTS)
    if results.survey is not None and (frame_km := results.survey.info.frame_km):
        doubtful_km = sum(results.survey.info.doubtful_km.values())
        if doubtful_km > MUCH_DOUBTFUL * frame_km:
            yield _Raised(
                _DOUBTFUL,
                tr("This concerns {doubtful_km:,.1f} of {frame_km:,.1f} km.").format(
                    doubtful_km=doubtful_km, frame_km=frame_km
                ),
            )


def _counted(cautions: list[Caution], template: str, codes: list[str]) -> Iterator[_Raised]:
    for caution in cautions:
        if caution.code in codes and caution.sites:
            yield _Raised(caution.code, template.format(count=len(caution.sites)))
