"""What the kit's forms and map work out. A field app runs no Python, so these are QGIS expressions.

Each relation has the name of its child table.
"""

from __future__ import annotations

from qgis.core import QgsExpression

from ...core.estimate.stopping import CATCHABILITY_LEVEL, FULL_VARIANCE_ABOVE
from ...core.field import kit_format as kit
from ...core.field.kit.kit_tables import MOST_PASSES, NO_FISH
from ...core.field.statuses import DRY, FISHED, INACCESSIBLE, REFUSED
from ..text import tr

TO_DO = "to_do"
SPARE = "spare"
UNFINISHED = "unfinished"
IS_FISHED = f"\"status\" IS '{FISHED}'"
_quoted = QgsExpression.quotedString
# Of a row of fish, and then of a visit.
_IS_FISH = f'"species" IS NOT {_quoted(NO_FISH)}'
HAS_FISH = f"coalesce(relation_aggregate('{kit.FISH}', 'sum', if({_IS_FISH}, 1, 0)), 0) > 0"
HAS_ROWS = f"coalesce(relation_aggregate('{kit.FISH}', 'count', \"pass\"), 0) > 0"
# For four passes or more, q is found by halving, to within this.
_LEAST_STEP = 1e-7
_ROUNDING = 1e-9
# A row that is not saved yet has a negative id, which falls as rows are added.
_ORDER_ENTERED = "if($id < 0, 1e9 - $id, $id)"


def _let(body: str, **values: str) -> str:
    """`body` with each value as a variable. A value can use those before it."""
    for name, value in reversed(values.items()):
        body = f"with_variable('{name}', {value}, {body})"
    return body


def _apart(expression: str) -> str:
    """The same expression, parsed on its own. QGIS takes twice as long to parse for each function within another."""
    return f"eval({_quoted(expression)})"


def as_last_fish(fish_layer_id: str, field: str) -> str:
    """The `field` of the last fish entered at this visit.

    QGIS's own "reuse last value" would carry pass 3 on to the first fish of the next site.
    """
    # Mergin Maps works out defaults before it fills in the visit's id.
    visit = "coalesce(\"visit_id\", attribute(@current_parent_feature, 'visit_id'))"
    rows = f'filter:="visit_id" = @visit AND {_IS_FISH}, order_by:={_ORDER_ENTERED}'
    last = _let(f"array_last(aggregate({_quoted(fish_layer_id)}, 'array_agg', \"{field}\", {rows}))", visit=visit)
    # QGIS works this out again whenever the new row changes, which must not undo the crew's choice.
    return f'coalesce("{field}", {last})'


def _zippin_q() -> str:
    """The q at which a fish caught in `@k` passes has, on average, `@escaped` so many of them."""
    of_two = "@escaped / (1 - @escaped)"
    of_three = "(sqrt(1 + 6 * @escaped - 3 * @escaped ^ 2) + @escaped - 1) / (4 - 2 * @escaped)"
    too_low = "@q / (1 - @q) - @k * @q ^ @k / (1 - @q ^ @k) < @escaped"
    again = _let("eval(@halve)", q=f"@q + if({too_low}, @step, -@step)", step="@step / 2")
    halve = f"CASE WHEN @step < {_LEAST_STEP} THEN @q ELSE {again} END"
    of_more = _apart(_let("eval(@halve)", halve=_quoted(halve), q="0.5", step="0.25"))
    return f"CASE WHEN @k = 2 THEN {of_two} WHEN @k = 3 THEN {of_three} ELSE {of_more} END"


def may_stop(cv_limit_pct: float) -> str:
    """`stopping.may_stop` for the array of catches `@c`, of two passes or more. The symbols are those of `removal`."""
    from scipy.special import chdtri

    large_sample = "((1 - @a) ^ 2 - (@k * (1 - @q)) ^ 2 * @q ^ (@k - 1)) / (@N * (1 - @a) * @a)"
    further = "((1 - @a ^ 3) / (6 * @N ^ 2 * @a ^ 3) - (1 - @a ^ 2) / (2 * @N * @a ^ 2)) / @N"
    misfit = _let("(@c[@element] - @E) ^ 2 / @E", E="@N * (1 - @q) * @q ^ @element")
    critical = ", ".join(f"{chdtri(k - 2, CATCHABILITY_LEVEL):.12g}" for k in range(3, MOST_PASSES + 1))
    is_precise = f"100 / sqrt(@information) / @N <= {cv_limit_pct + _ROUNDING!r}"
    is_even = f"if(@k = 2, true, array_sum(array_foreach(@each, {misfit})) < array({critical})[@k - 3])"
    verdict = _let(
        f"CASE WHEN @information > 0 THEN {is_precise} AND {_apart(is_even)} ELSE false END",
        a="@q ^ @k",
        N="@T / (1 - @a)",
        information=f"{large_sample} + if(@k > 2 AND @c[0] > {FULL_VARIANCE_ABOVE}, {further}, 0)",
    )
    solved = _apart(_let(_apart(verdict), q=_zippin_q()))
    return _let(
        f"CASE WHEN @T = 0 OR 2 * @escaped >= @k - 1 THEN false WHEN @escaped = 0 THEN true ELSE {solved} END",
        k="array_length(@c)",
        T="array_sum(@c)",
        each="generate_series(0, @k - 1)",
        escaped=_apart("array_sum(array_foreach(@each, @element * @c[@element])) / @T"),
    )


def pass_totals(cv_limit_pct: float) -> str:
    """For a visit, a line for each species with its catch by pass and whether to stop.

    Marked fish are left out. There is no verdict during a pass, when its few fish would look like depletion.
    """
    row = 'array("species", "pass", coalesce("count", 1), "recapture" IS \'yes\')'
    last_passes = [f"relation_aggregate('{table}', 'max', \"pass\")" for table in (kit.FISH, kit.PASSES)]
    made = ", ".join(f"coalesce({number}, 1)" for number in ('"passes"', *last_passes))
    is_marked = '@element[3] AND coalesce("released", 0) > 0 AND @element[0] IS coalesce("marked_sp", @element[0])'
    counted = f"@element[0] IS NOT {_quoted(NO_FISH)} AND NOT ({is_marked})"
    catch_sum = "array_sum(array_foreach(@own, if(@element[1] = @number, @element[2], 0)))"
    advice = (
        "CASE WHEN \"gear\" IS NOT 'electrofishing' THEN '' "
        f'WHEN "passes" IS NOT @made THEN {_quoted(tr(" – after the pass, set Passes made"))} '
        f"WHEN if(@made > 1, {_apart(may_stop(cv_limit_pct))}, false) THEN {_quoted(tr(' – you may stop'))} "
        f"ELSE {_quoted(tr(' – make another pass'))} END"
    )
    line = _let(
        f"concat(@species, ': ', array_to_string(@c, ', '), {advice})",
        species="@element",
        own="array_filter(@rows, @element[0] = @species)",
        c=_apart(f"array_foreach(generate_series(1, @made), {_let(catch_sum, number='@element')})"),
    )
    species = "array_sort(array_distinct(array_foreach(@rows, @element[0])))"
    lines = _let(
        f"array_to_string(array_foreach({species}, {_apart(line)}), '\\n')",
        rows=f"array_filter(relation_aggregate('{kit.FISH}', 'array_agg', {row}), {counted})",
        made=f"to_int(max({made}))",
    )
    return f"if({HAS_FISH}, {lines}, {_quoted(tr('No fish are entered.'))})"


def site_state(fish_layer_id: str, has_roles: bool) -> str:
    """For a site, the status that matters most among its visits, or `UNFINISHED`, `TO_DO` or `SPARE`."""
    has_rows = f"get_feature({_quoted(fish_layer_id)}, 'visit_id', \"visit_id\") IS NOT NULL"
    is_finished = f'"passes" IS NOT NULL AND ("no_catch" IS \'yes\' OR {has_rows})'
    of_visit = f"if({IS_FISHED} AND NOT ({is_finished}), '{UNFINISHED}', \"status\")"
    cases = " ".join(
        f"WHEN array_contains(@states, '{state}') THEN '{state}'"
        for state in (UNFINISHED, FISHED, DRY, REFUSED, INACCESSIBLE)
    )
    spare = f"WHEN \"role\" IS '{SPARE}' THEN '{SPARE}'" if has_roles else ""
    return _let(
        f"CASE {cases} {spare} ELSE '{TO_DO}' END",
        states=f"relation_aggregate('{kit.VISITS}', 'array_agg', {of_visit})",
    )
