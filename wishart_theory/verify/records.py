"""What a passed check shows to the reader and leaves for the claims ledger."""

import sys
from dataclasses import asdict, dataclass, field

METADATA_KEY = "wishart_theory"

_HEADINGS = {
    "symbolic": "Checked symbolically",
    "digits": "Checked numerically",
    "simulation": "Checked by simulation",
    "cited": "Cited, not checked",
    "finding": "Finding",
}


@dataclass(frozen=True)
class Record:
    """One entry of the ledger.

    `caught` is the smallest error in the claim that would have failed a numerical check.
    `figures` holds the numbers that it and `reached` put in words.
    """

    claim: str
    kind: str
    what: str
    reached: str = ""
    controls: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    caught: str = ""

    def _text(self, bold: str) -> str:
        parts = [f"{bold}{_HEADINGS[self.kind]}:{bold} {self.what}", self.reached]
        if self.caught:
            parts.append(f"Would catch an error of {self.caught}")
        if self.controls:
            noun = "Control" if len(self.controls) == 1 else "Controls"
            parts.append(f"{noun} rejected: {'; '.join(self.controls)}")
        return " ".join(part.rstrip(".") + "." for part in parts if part)

    def publish(self) -> None:
        """Show the record. In a notebook it also travels in the output's metadata."""
        ipython = sys.modules.get("IPython")
        if ipython is None or ipython.get_ipython() is None:
            print(self._text(""))
            return
        from IPython.display import display

        bundle = {"text/plain": self._text(""), "text/markdown": self._text("**")}
        display(bundle, raw=True, metadata={METADATA_KEY: asdict(self)})
