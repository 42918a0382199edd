#!/usr/bin/env python3
"""Times `alcove check` and `concurrent` on growing programs, beside `run` and SPIN.

GENERATOR is a script that prints a program when called as `GENERATOR FAMILY N`, and MODEL is a
Promela model of `workers 7`. Figures are the least processor seconds of a few whole processes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

LINEAR = {
    "pipeline": (200, 2000),
    "readers": (1000, 10000),
    "splits": (200, 2000),
    "calltree": (10, 13),
}
RACY = [("workers", 7), ("workers", 12), ("ordered", 10), ("philosophers", 50)]
LARGE = [("workers", 100), ("ordered", 30)]
PAN_FLAGS = "-O2 -w -DSAFETY -DNOBOUNDCHECK -DNOFAIR -DVECTORSZ=16384 -DMEMLIM=8000"


def measure(command: list[str], folder: Path, runs: int = 3) -> tuple[float, int, str]:
    """Processor seconds, peak megabytes and the last line printed."""
    results = []
    for _ in range(runs):
        with open(folder / "output", "w") as output:
            child = subprocess.Popen(command, stdout=output, cwd=folder)
            usage = os.wait4(child.pid, 0)[2]
        results.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024))
    return *min(results), (folder / "output").read_text().splitlines()[-1]


def write_program(generator: Path, folder: Path, family: str, size: int) -> str:
    name = f"{family}{size}.ap"
    text = subprocess.check_output([sys.executable, generator, family, str(size)])
    (folder / name).write_bytes(text)
    return name


def outermost_calls(path: Path) -> list[str]:
    """The first and the last line with a call."""
    lines = enumerate(path.read_text().splitlines(), 1)
    calls = [str(n) for n, line in lines if "." in line and line.endswith("()")]
    return [calls[0], calls[-1]]


def spin_seconds(model: Path, folder: Path) -> float:
    subprocess.run(["spin", "-a", shutil.copy(model, folder)], cwd=folder, check=True)
    subprocess.run(["gcc", *PAN_FLAGS.split(), "-o", "pan", "pan.c"], cwd=folder, check=True)
    return measure(["./pan", "-m100000", "-n"], folder, runs=1)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("alcove", "generator", "model"):
        parser.add_argument(name, type=lambda path: Path(path).resolve(), metavar=name.upper())
    parser.add_argument("--large", action="store_true", help="add the slow sizes")
    args = parser.parse_args()
    alcove = str(args.alcove)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for family, sizes in LINEAR.items():
            for size in sizes:
                name = write_program(args.generator, folder, family, size)
                run = measure([alcove, "run", "--quiet", name], folder)[0]
                check, megabytes, verdict = measure([alcove, "check", name], folder)
                lines = outermost_calls(folder / name)
                pair = measure([alcove, "concurrent", name, *lines], folder)[0]
                print(f"{verdict}\n  run {run:.3f} s, check {check:.3f} s and {megabytes} MB,")
                print(f"  concurrent {' '.join(lines)} {pair:.3f} s", flush=True)
        spin = spin_seconds(args.model, folder) if shutil.which("spin") else None
        print(f"SPIN, workers 7: {spin:.2f} s" if spin else "SPIN is not installed")
        for family, size in RACY + (LARGE if args.large else []):
            name = write_program(args.generator, folder, family, size)
            check, megabytes, verdict = measure(
                [alcove, "check", name, "--timeout", "60"], folder, runs=1
            )
            ratio = f", {check / spin:.4f} of SPIN's time" if spin else ""
            print(f"{verdict}\n  check {check:.3f} s and {megabytes} MB{ratio}", flush=True)


if __name__ == "__main__":
    main()
