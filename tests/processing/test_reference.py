"""The reference states each fact once, and loses none."""

import re

import pytest

from watershed_sampler.core.columns import LABELS
from watershed_sampler.processing.adapter.parameters import Choice
from watershed_sampler.processing.manual.markdown import anchor
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.processing.reference import manual_page

_, *PARTS = re.split(r"^#+ (.*)\n", manual_page().replace("\\", ""), flags=re.MULTILINE)
SECTIONS = {anchor(heading): text for heading, text in zip(PARTS[0::2], PARTS[1::2])}


def entries(name, section):
    """What a reader finds on a parameter in a section, by following its links."""
    found = []
    for paragraph in SECTIONS[section].split("\n\n"):
        if same := re.search(r"As `(\w+)` \(\[.*\]\(#(.*)\)\)", paragraph):
            if paragraph.startswith(f"`{name}`"):
                found += [paragraph + more for more in entries(*same.groups())]
        elif "](#" in paragraph:
            for names, home in re.findall(r"(All |`[^[]*)\[[^]]*\]\(#([\w-]+)\)", paragraph):
                found += entries(name, home) if names == "All " or f"`{name}`" in names else []
        elif f"`{name}`" in paragraph:
            found.append(paragraph.replace("†", ""))
    return found


@pytest.mark.parametrize("tool", list(algorithm_classes()), ids=lambda tool: tool.__name__.lower())
def test_a_tool_s_section_leads_to_the_label_help_options_and_default_of_every_parameter(tool):
    section = anchor(tool().displayName())
    assert f"({tool.page})" in SECTIONS[section]
    for parameter in tool().parameters():
        facts = [parameter.help.replace("Leave empty to find it by name.", "").strip()]
        if parameter.label.upper() != parameter.name:
            facts.append(parameter.label)
        if isinstance(parameter, Choice):
            facts += [f"{number} {label}" for number, label in enumerate(parameter.options.values())]
        elif getattr(parameter, "default", None) is not None:
            facts.append(f"Default: {parameter.default}.")
        written = entries(parameter.name, section)
        assert any(all(fact.lower() in entry.lower() for fact in facts) for entry in written), parameter.name


def test_every_field_is_listed():
    assert re.findall(r"`(\w+)`", SECTIONS["output-fields"]) == sorted(LABELS)
