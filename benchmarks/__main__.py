"""Run benchmarks, and print their tables as Markdown."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks import curves, head
from benchmarks.measure import SHARED

BENCHMARKS = {
    function.__name__.replace("_", "-"): function
    for function in (curves.suviana, curves.skellefte, curves.head_aware, head.two_reservoirs, head.hydrothermal)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller cases")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    if not SHARED.is_dir():
        print("Skipped: the benchmarks read their cases from ../shared, which is absent.")
        return
    versions = ", ".join(f"{name} {version(name)}" for name in ("hydro-models", "pyomo", "highspy"))
    print(f"{versions}; Python {platform.python_version()}; {os.cpu_count()} cores, {platform.machine()}")
    for name in arguments.names or BENCHMARKS:
        print(f"\n## {name}\n\n{BENCHMARKS[name].__doc__}\n", flush=True)
        print(BENCHMARKS[name](arguments.quick), flush=True)


if __name__ == "__main__":
    main()
