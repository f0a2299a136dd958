"""Runs the program of a checkout, and writes tables into its manual."""
import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from .results import Results

ROOT = Path(__file__).resolve().parents[3]
REFERENCE = ROOT / "contrib" / "reference"
Settings = Mapping[str, object]
NO_STUDY = {"Study/Refinements": "", "Study/Step sizes": "", "Study/Constant": ""}


def program() -> str:
    return os.environ.get("PRISMFLOW", str(ROOT / "build" / "prismflow"))


def build(*options: str) -> None:
    """Builds the program, unless PRISMFLOW names one."""
    if "PRISMFLOW" not in os.environ:
        subprocess.run([ROOT / "contrib" / "setup", *options, "prismflow"], check=True)


def command_for(case: str | Path, directory: Path, settings: Settings, ranks: int = 1) -> list[str]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    launcher = ["mpirun", *as_root, "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    options = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return [*launcher, program(), str(ROOT / "prm" / case), "--output", str(directory), *options]


def timed(command: Sequence[str], log: Path, environment: Mapping[str, str] = os.environ) -> tuple[float, float]:
    """Runs a command to success; returns its CPU seconds and its peak memory in bytes."""
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{log.read_text()[-2000:]}")
    return usage.ru_utime + usage.ru_stime, 1024.0 * usage.ru_maxrss


class Run(Results):
    """One run into a fresh directory. With `reuse`, a finished run of the same command stands."""

    def __init__(self, case: str | Path, directory: Path, settings: Settings, ranks: int = 1, reuse: bool = False) -> None:
        super().__init__(directory)
        record, key = directory / "cost.txt", f"{case} {dict(settings)} {ranks}"
        if not (reuse and record.exists() and record.read_text().split("\n")[0] == key):
            shutil.rmtree(directory, ignore_errors=True)
            directory.mkdir(parents=True)
            cost = timed(command_for(case, directory, settings, ranks), directory / "log.txt")
            record.write_text("\n".join([key, *map(str, cost)]))
        self.cpu, self.memory = map(float, record.read_text().split("\n")[1:])


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def publish(page: str, name: str, text: str, to_manual: bool) -> None:
    """Prints a table. In the manual it replaces what stands between `<!-- name -->` and `<!-- end -->`."""
    print(name, text, sep="\n", flush=True)
    if not to_manual:
        return
    path = ROOT / "doc" / page
    before, start, rest = path.read_text().partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise RuntimeError(f"{path} has no place for the table {name}.")
    path.write_text(f"{before}{start}{text}\n{end}{after}")


def dfg_errors(results: Results) -> list[float]:
    """The relative errors of peak drag, peak lift and last pressure drop in Schaefer-Turek 2D-3 (John 2004)."""
    front, back = results.summary["probes"]
    peaks = [20 * max(float(row[name]) for row in results.table("forces")) for name in ("fx", "fy")]
    return [abs(found / known - 1) for found, known in zip([*peaks, front["p"] - back["p"]], (2.950921575, 0.47795, -0.1116))]
