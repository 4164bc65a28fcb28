"""Hooks for MkDocs, so that the site needs no script to show formulas or to colour code."""

import html
import re
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File
from pygments.formatters import HtmlFormatter

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_files(files: Any, config: Any) -> None:
    """Add the colours for the classes that Pygments gives to code."""
    colours = HtmlFormatter(style="default").get_token_style_defs(".highlight")
    files.append(File.generated(config, "highlighting.css", content="\n".join(colours)))


def on_page_content(page_html: str, **_: Any) -> str:
    """Replace each formula that Arithmatex has marked by MathML."""

    def rendered(match: re.Match[str]) -> str:
        display = "block" if match[1] == "div" else "inline"
        # TeX would leave space around an operator by itself.
        formula = html.unescape(match[2]).replace(r"\log", r"\,\log\,")
        return str(convert(formula, display=display))

    return _FORMULA.sub(rendered, page_html)
