import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from watershed_sampler.core.cautions import CautionKind, Gathering, flag_text, has_flag, names_with_groups, read_flags

KINDS = [CautionKind(code, "it may be wrong") for code in ("few", "few_fish", "odd")]


@given(st.lists(st.tuples(st.booleans(), st.booleans(), st.booleans()), min_size=1, max_size=6))
def test_flags_read_back_as_the_cautions_that_made_them(rows):
    raised = dict(zip(KINDS, np.array(rows).T))
    text = np.array([cell or "" for cell in flag_text(raised, len(rows))], dtype=object)
    back = {kind: applies.tolist() for kind, applies in read_flags([text], KINDS).items()}
    assert back == {kind: applies.tolist() for kind, applies in raised.items() if applies.any()}


def test_a_flag_from_another_release_is_kept():
    (kind,) = read_flags([np.array(["ok", "very_odd"], dtype=object)], KINDS, plain=["ok"])
    assert kind.at(["S2"]).sentence == "For site S2: very odd (very_odd)."


def test_a_site_is_named_once_however_many_species_it_concerns():
    gathering = Gathering()
    for sites in (["A", "B"], [], ["B", "C"]):
        gathering.add(KINDS[0], sites)
    gathering.add(KINDS[1], [])
    assert [(caution.code, caution.sites) for caution in gathering.cautions()] == [("few", ("A", "B", "C"))]


def test_the_species_is_named_only_where_it_is_not_all_of_them():
    named = names_with_groups(np.array(["A", "A", "B", "B"]), np.array(["char", "dace", "char", "dace"]))
    assert named(np.array([True, True, False, True])) == ["A", "B (dace)"]


def test_a_flag_is_found_by_its_whole_code_only():
    flags = ["few", "few_fish", "odd; few", "few;odd", "too_few; odd", "", None, np.nan]
    assert has_flag(flags, "few").tolist() == [True, False, True, True, False, False, False, False]
    assert has_flag([], "few").tolist() == []
