"""Every sentence for the user goes through `tr`, in a form that can be collected and translated."""

import ast
import re
import string

import pytest

from watershed_sampler.tests.support import ROOT

# The calls that put text before the user, with the first of their arguments that is such text.
SPEAKERS = {
    **dict.fromkeys(["SurveyError", "BadCounts", "note", "warn", "say", "require_choice", "small", "_small"], (0,)),
    **dict.fromkeys(["set_xlabel", "set_ylabel", "set_title", "suptitle", "supxlabel", "supylabel"], (0,)),
    **dict.fromkeys(["CautionKind", "column", "require_filled", "say_empty", "picture"], (1,)),
    **dict.fromkeys(["Ground", "Table"], (1,)),
    "Caution": (2,),
    "Entry": (2, 3),
    "require_column": (2, 3),
    "reject": (3, 4),
    "report": (3, 4),
    "report_whole": (2, 3),
}
MARKERS = ("tr", "tr_later")
QGIS_EXPRESSION = "[%"
# Units, and the names of fields, are the same in every language.
WORD = re.compile(r"(?<![\w{])(?!(?:km|mm|cm)\b)[A-Za-z]{2,}\b(?![_}])")
SENTENCE = re.compile(r"\s*(?:[A-Z][a-z]*|\{\})[,:]? .*[a-z]{2}.*[.?]\s*", re.DOTALL)
# Titles of works, the generated manual, and errors that only a programmer can meet.
ENGLISH_NAMES = {"SOURCES", "ValueError", "LinAlgError"}
ENGLISH_FILES = {"processing/reference.py", "core/text.py"}


def called(node):
    return getattr(node.func, "attr", getattr(node.func, "id", "")) if isinstance(node, ast.Call) else ""


def literal_text(node):
    """The words of a string or an f-string; None for anything else."""
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def pieces(node):
    """The expressions whose text can become part of `node`'s."""
    yield node
    parts = []
    if isinstance(node, ast.JoinedStr):
        parts = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
    elif isinstance(node, ast.BinOp):
        parts = [node.left, node.right]
    elif isinstance(node, ast.IfExp):
        parts = [node.body, node.orelse]
    elif isinstance(node, ast.BoolOp):
        parts = node.values
    elif isinstance(node, (ast.GeneratorExp, ast.ListComp)):
        parts = [node.elt]
    elif called(node) in ("format", "join") and isinstance(node.func, ast.Attribute):
        parts = [node.func.value, *node.args, *(keyword.value for keyword in node.keywords)]
    elif called(node) == "some_of":
        parts = node.args[:1]
    for part in parts:
        yield from pieces(part)


def is_filled_template(node):
    return called(node) == "format" and called(getattr(node.func, "value", None)) == "tr"


def bare_words(node):
    spoken = [node.args[place] for place in SPEAKERS.get(called(node), ()) if place < len(node.args)]
    for said in [node] if is_filled_template(node) else spoken:
        for text in filter(None, map(literal_text, pieces(said))):
            if WORD.search(text) and not text.startswith(QGIS_EXPRESSION):
                yield f"not translated: {text}"


def template_faults(node):
    if called(node) in MARKERS:
        if not isinstance(node.args[0], ast.Constant):
            yield f"not a literal: {ast.unparse(node)}"
        elif re.search(r"\{(:[^}]*)?\}", node.args[0].value):
            yield f"a field without a name: {node.args[0].value}"
    if is_filled_template(node) and isinstance(template := node.func.value.args[0], ast.Constant):
        fields = {name for _, name, _, _ in string.Formatter().parse(template.value) if name}
        given = {keyword.arg for keyword in node.keywords} | set(map(str, range(len(node.args))))
        is_unpacked = None in given or any(isinstance(argument, ast.Starred) for argument in node.args)
        if fields != given and not is_unpacked:
            yield f"fields and values differ: {template.value}"


def bare_sentences(node):
    """Sentences outside `tr`, wherever they stand, as many reach the user by way of a variable."""
    name = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else called(node)
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or name in ENGLISH_NAMES or name in MARKERS:
        return
    if (text := literal_text(node)) is None:
        for child in ast.iter_child_nodes(node):
            yield from bare_sentences(child)
    elif SENTENCE.fullmatch(text):
        yield node.lineno, f"not translated: {text}"


def faults(source):
    tree = ast.parse(source)
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    found = [(call.lineno, fault) for call in calls for fault in (*bare_words(call), *template_faults(call))]
    return sorted({*found, *bare_sentences(tree)})


@pytest.mark.slow
def test_all_text_for_the_user_is_translatable():
    paths = [path for folder in ("core", "processing", "plugin") for path in (ROOT / folder).rglob("*.py")]
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    found = [
        f"{name}:{line} {fault}"
        for name, source in sources.items()
        if name not in ENGLISH_FILES
        for line, fault in faults(source)
    ]
    assert not found, "\n".join(["See core/text.py for the form of a message.", *found])


@pytest.mark.parametrize(
    "source",
    [
        'raise SurveyError("no rows")',
        'feedback.warn(f"{count} sites are dry")',
        'feedback.note(tr("Sites:") + " none")',
        'CautionKind("dry", "the site was dry")',
        'tr("Went {way}.").format(way="up" if rises else tr("down"))',
        'text = "The site was dry."',
        'tr(f"{count} sites")',
        "tr(text)",
        'tr("{} sites")',
        'tr("{count} sites").format(number=3)',
    ],
)
def test_the_guard_finds(source):
    assert faults(source)


def test_the_guard_passes_a_template_and_data():
    assert not faults('warn(tr("{site} is {km} long.").format(site=row["site_id"], km=f"{km:g} km"))')
    assert not faults('CautionKind("all_dry", tr("every site was dry"))')
