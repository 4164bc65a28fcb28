"""Write names so that Markdown and spreadsheets show them as the text that they are."""

import html
import re
from typing import Any

# An underscore between letters or digits is no emphasis, and is common in names.
_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")


def for_markdown(value: Any) -> str:
    """Return ``value`` as text for one cell or line."""
    text = html.escape(" ".join(str(value).split()), quote=False)
    return _MARKUP.sub(r"\\\g<0>", text)


def for_csv(value: Any) -> Any:
    """Return ``value``, with an apostrophe before text that a spreadsheet would run."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
