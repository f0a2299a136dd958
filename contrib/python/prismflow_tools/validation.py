"""Reruns the validation cases, and regenerates the tables and figures of doc/validation.md."""
import argparse
from pathlib import Path

from .bench import Bench
from .experiments import EXPERIMENTS
from .running import ROOT, build, publish


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all of: {', '.join(EXPERIMENTS)}")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "validation", help="where the runs go")
    parser.add_argument("--reuse", action="store_true", help="keep the runs that have already finished there")
    parser.add_argument("--no-manual", action="store_true", help="only compare; leave doc/ alone")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(EXPERIMENTS):
        parser.error(f"there is no experiment {', '.join(unknown)}; there are: {', '.join(EXPERIMENTS)}")
    build()
    bench = Bench(arguments.output, arguments.output if arguments.no_manual else ROOT / "doc" / "figures", arguments.reuse)
    for name in arguments.names or EXPERIMENTS:
        publish("validation.md", name, EXPERIMENTS[name](bench), not arguments.no_manual)
    for shortfall in bench.shortfalls:
        print("Short:", shortfall)
    return 1 if bench.shortfalls else 0


if __name__ == "__main__":
    raise SystemExit(main())
