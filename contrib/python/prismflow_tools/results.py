"""The tables and the summary in an output directory."""
import csv
import json
from pathlib import Path
from typing import Any

Row = dict[str, str]


def read_csv(path: Path) -> list[Row]:
    """The complete rows; a running or killed case may have left half of one."""
    lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def column(rows: list[Row], name: str) -> list[float]:
    return [float(row[name] or "nan") for row in rows]


def grouped(rows: list[Row], *names: str) -> dict[tuple[str, ...], list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return groups


class Results:
    def __init__(self, directory: Path) -> None:
        self.directory = directory

    @property
    def summary(self) -> Any:
        return json.loads((self.directory / "summary.json").read_text(encoding="utf-8"))

    @property
    def is_adaptive(self) -> bool:
        return (self.directory / "adapted_mesh.msh").exists()

    def table(self, name: str) -> list[Row]:
        """Empty if the run has no such table."""
        path = self.directory / f"{name}.csv"
        return read_csv(path) if path.exists() else []

    def line(self, number: int, time: float | None = None) -> list[Row]:
        """The samples along one line, by default at the last time."""
        rows = self.table("lines")
        wanted = float(rows[-1]["time"]) if time is None else time
        samples = [row for row in rows if int(row["line"]) == number and abs(float(row["time"]) - wanted) < 1e-9]
        # All states of a resumed steady run have the time 0, and the last of them counts.
        return list({(row["x"], row["y"]): row for row in samples}.values())
