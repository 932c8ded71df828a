"""Turn a chapter's typed equation numbers into Sphinx's labels and links.

A notebook numbers a display with ``\\tag{5.3}`` and refers to it as "(5.3)", which reads well in
JupyterLab too. Sphinx numbers the labelled displays itself, in order, so the tests insist that
the typed numbers run in order.
"""

import re

TAG = re.compile(r"\s*\\tag\{(\d+)\.(\d+)\}\s*\$\$")
_REFERENCE = re.compile(r"(?<![\w\]])\(([1-9]\d?)\.([1-9]\d?)\)")
_NOT_PROSE = re.compile(r"(\$\$.*?\$\$|\$[^$]+\$|`[^`]+`)", re.DOTALL)


def link_equations(text: str, typed: str) -> str:
    """Rewrite Markdown. A number in brackets that is not in `typed` was computed, and stays."""

    def link(number: re.Match[str]) -> str:
        return f"{{eq}}`eq-{number[1]}-{number[2]}`" if number[0] in typed else number[0]

    parts = _NOT_PROSE.split(text)
    parts[::2] = [_REFERENCE.sub(link, part) for part in parts[::2]]
    return TAG.sub(r"\n$$ (eq-\1-\2)", "".join(parts))
