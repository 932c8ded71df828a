"""Write MyST tables whose entries may hold any Markdown."""

import re

#: What a table calls each kind of evidence.
KIND_NAMES = {"symbolic": "Algebra", "digits": "Numbers", "simulation": "Simulation"}


def list_table(classes: str, widths: dict[str, int], rows: list[list[str]]) -> str:
    """A table with a column for each title in `widths`."""

    def entry(text: str) -> str:
        # The backslash stops a phrase such as "- 1 lost" from being read as a list.
        return re.sub(r"^([-+*>#%:]) ", r"\\\1 ", text).replace("\n", "\n    ")

    lines = [
        f"{'  ' if column else '* '}- {entry(text)}"
        for row in [list(widths), *rows]
        for column, text in enumerate(row)
    ]
    options = f":header-rows: 1\n:widths: {' '.join(map(str, widths.values()))}"
    return "\n".join([":::{list-table}", options, f":class: longtable {classes}\n", *lines, ":::"])
