"""The manual's Markdown as HTML. Expected values follow the GitHub Flavored Markdown specification."""

import pytest
from qgis.PyQt.QtGui import QTextDocument

from watershed_sampler.processing.manual.markdown import plain_text, to_html
from watershed_sampler.tests.support import ROOT

CASES = {
    "n_hat * p_hat < 2 * x & <site>": "<p>n_hat * p_hat &lt; 2 * x &amp; &lt;site&gt;</p>",
    "**a *b*** and *c `*`* \\*d\\*": "<p><b>a <i>b</i></b> and <i>c <code>*</code></i> *d*</p>",
    "Peterson\n2002. Next\n\nline": "<p>Peterson 2002. Next</p><p>line</p>",
    "[`a`\nb](totals.md#limits) [c](#d)": '<p><a href="totals.html#limits"><code>a</code> b</a> <a href="#d">c</a></p>',
    "[a](https://example.org/1(2).md)": '<p><a href="https://example.org/1(2).md">a</a></p>',
    '![The "map"](images/a.png)': '<p><img src="images/a.png" alt="The &quot;map&quot;"></p>',
    "# Why `p`, 2?\n## A\n## A": '<h1 id="why-p-2">Why <code>p</code>, 2?</h1><h2 id="a">A</h2><h2 id="a-1">A</h2>',
    "- a\n  b\n  - c\n- d\ne\n\nf": "<ul><li>a b<ul><li>c</li></ul></li><li>d e</li></ul><p>f</p>",
    "3. a\n\n   ```sh\n   b\n   ```\n4. c": '<ol start="3"><li>a<pre>b</pre></li><li>c</li></ol>',
    "```\n# a < *b*\n```\n\n    c": "<pre># a &lt; *b*</pre><pre>c</pre>",
    "> a\n> b": "<blockquote><p>a b</p></blockquote>",
    "| a | b |\n|---|--:|\n| | `c \\| d` |": (
        '<table><tr><th align="left">a</th> <th align="right">b</th></tr>'
        '<tr><td align="left"></td> <td align="right"><code>c | d</code></td></tr></table>'
    ),
}


@pytest.mark.parametrize("markdown", CASES)
def test_each_kind_of_markup(markdown):
    assert to_html(markdown).replace("\n", "") == CASES[markdown]


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_a_page_has_the_words_that_qt_s_reader_finds_in_it(page):
    """So no page uses markup that we would show raw, or lose."""
    markdown = page.read_text(encoding="utf-8")
    document = QTextDocument()
    document.setMarkdown(markdown)
    # Qt keeps the backslash of a bar in a table's code, and puts a placeholder for each picture.
    theirs = document.toPlainText().replace("\\|", "|").replace("\ufffc", "")
    assert plain_text(to_html(markdown)).split() == theirs.split()
