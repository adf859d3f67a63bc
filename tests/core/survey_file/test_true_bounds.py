import pytest

from watershed_sampler.core.survey_file.true_bounds import true_label


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("order 3+ | >= 13 °C | basalt", "order 3-4 | 13-15 °C | basalt"),
        ("order 1-2 | 11-16 °C", "order 2 | 11-15 °C"),
        ("order 4-9 | < 18 °C (+2 merged)", "order 4 | < 15 °C (+2 merged)"),
        ("-1 to 20 °C", "-1 to 15 °C"),
        ("order 3 | 9-13 °C", "order 3 | 9-13 °C"),
        ("order 5+ | >= 16 °C", "order 5+ | >= 16 °C"),
        ("border 1-9", "border 1-9"),
    ],
)
def test_a_class_is_cut_to_the_limits_of_the_design(stored, shown):
    assert true_label(stored, {"MAX_TEMP": 15.0, "MIN_ORDER": 2, "MAX_ORDER": 4}) == shown
    assert true_label(stored, {"MAX_TEMP": None}) == stored
