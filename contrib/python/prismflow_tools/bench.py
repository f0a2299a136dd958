"""What the experiments of the validation share."""
from dataclasses import dataclass, field
from pathlib import Path

from .running import Run, Settings


@dataclass
class Bench:
    """Where the runs and figures go, and the comparisons that fell short."""
    output: Path
    figures: Path
    reuse: bool
    shortfalls: list[str] = field(default_factory=list)

    def run(self, case: str, name: str, settings: Settings | None = None) -> Run:
        return Run(f"{case}.prm", self.output / name, settings or {}, reuse=self.reuse)

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            self.shortfalls.append(what)

    def compare(self, label: str, found: float, published: float, tolerance: float) -> list[str]:
        difference = abs(found / published - 1)
        self.require(difference < tolerance, f"{label}: {found:.6g} is not within {tolerance:g} of {published:.6g}")
        return [label, f"{found:.6g}", f"{published:.6g}", f"{difference:.1e}"]


COMPARISON = ["quantity", "prismflow", "published", "relative difference"]
