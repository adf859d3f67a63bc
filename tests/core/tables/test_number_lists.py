import pytest

from watershed_sampler.core.tables.number_lists import rising_numbers


@pytest.mark.parametrize("given", ["", "a", "9,9", "13,9", "0,75", [], ["a"], [9, float("nan")], [9, float("inf")]])
def test_limits_that_do_not_rise_from_the_floor_are_refused(given):
    assert rising_numbers(given, above=0) is None


def test_rising_limits_may_be_typed_or_listed():
    assert rising_numbers("-1; 9,5") == rising_numbers([-1, "9.5", ""]) == [-1, 9.5]
