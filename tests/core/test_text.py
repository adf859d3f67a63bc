import pytest

from watershed_sampler.core import text
from watershed_sampler.core.text import language, tr, tr_later, tr_stored

SOURCE = "{site} has {count:,} passes."


@pytest.fixture
def speak():
    yield lambda words: text.install(text.Translator("fr", lambda source: words.get(source, source)))
    text.install(text.ENGLISH)


def test_without_a_translator_text_stays_english():
    assert (tr(SOURCE), language()) == (SOURCE, "en")


def test_a_translation_may_reorder_the_fields(speak):
    speak({SOURCE: "{count:,} passages à {site}."})
    assert tr(SOURCE).format(site="S1", count=1200) == "1,200 passages à S1."
    assert language() == "fr"


@pytest.mark.parametrize(
    "translated",
    [
        "{site} a des passages.",
        "{lieu} a {count:,} passages.",
        "{site} a {count:,} passages, {year}.",
        "{site} a {count:.0%} passages.",
        "{site.upper} a {count:,} passages.",
        "{site!r} a {count:,} passages.",
        "{} a {:,} passages.",
        "{site a {count:,} passages.",
        "{site} a {count:,} passages}.",
    ],
)
def test_a_translation_with_other_fields_gives_way_to_english(speak, translated):
    speak({SOURCE: translated})
    assert tr(SOURCE) == SOURCE


def test_a_blank_translation_gives_way_to_english(speak):
    speak({"Site": " "})
    assert tr("Site") == "Site"


def test_stored_words_stay_english_until_they_are_shown(speak):
    speak({"not sampled": "non échantillonné"})
    verdict = tr_later("not sampled")
    assert (verdict, tr_stored(verdict)) == ("not sampled", "non échantillonné")
