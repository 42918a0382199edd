#!/usr/bin/env python3
"""Prints the tables of docs/performance.md: `alcove` on growing programs, beside SPIN.

Times are processor seconds: for alcove the whole process, and for SPIN the search alone.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ap_families import FAMILIES, TWINS
from lcc_models import MODELS
from thread_families import THREADED

UNREDUCED = [("commit", 8), ("kanban", 5), ("ring", 12), ("transfers", 60), ("clients", 10)]
REDUCED = {"commit": [8], "kanban": [5], "ring": [12, 100], "clients": [10, 100]}
ORDERLY = {
    "pipeline": [200, 2000],
    "readers": [1000, 10000],
    "splits": [200, 2000],
    "calltree": [10, 13],
    "branches": [100, 1000],
    "history": [1, 16],
}
CONTENDING = {
    "workers": [12, 100],
    "races": [5, 200, 2000],
    "ordered": [10, 40, 100],
    "philosophers": [10, 50],
    "painters": [7, 20, 100],
}
WITH_TASKS = {"bakery": [3, 4], "sorters": [10, 20], "ferries": [7, 12]}
CLASSES = [100, 1000]

SECONDS = 60
MEGABYTES = 3000
PAN_FLAGS = f"-O2 -w -DSAFETY -DNOFAIR -DVECTORSZ=4096 -DMEMLIM={MEGABYTES}"

# Beyond these sizes a model has far more states than fit in memory, so SPIN is not tried.
LARGEST_FOR_SPIN = {"transfers": 60, "philosophers": 50, "sorters": 10, "ferries": 7}
LARGEST_FOR_SPIN_OTHERWISE = 20

Row = list[str]


@dataclass(frozen=True, order=True)
class Measured:
    seconds: float
    peak_bytes: int
    output: str

    @property
    def time(self) -> str:
        return f"{self.seconds:.3f}" if self.seconds < 1 else f"{self.seconds:.2f}"

    @property
    def memory(self) -> str:
        return f"{self.peak_bytes >> 20} MB"

    def field(self, key: str) -> str:
        value = json.loads(self.output)[key]
        return f"{value:,}" if isinstance(value, int) else str(value)


@dataclass
class Bench:
    alcove: Path
    folder: Path
    runs: int
    wanted: list[str]

    def __post_init__(self) -> None:
        self.spin_results: dict[str, Measured] = {}

    def wants(self, name: str) -> bool:
        return not self.wanted or name in self.wanted

    def measure(self, *command: str) -> Measured:
        """The quickest of a few runs."""
        results = []
        for _ in range(self.runs):
            with open(self.folder / "output", "w") as output:
                child = subprocess.Popen(command, stdout=output, cwd=self.folder)
                usage = os.wait4(child.pid, 0)[2]
            text = (self.folder / "output").read_text()
            results.append(Measured(usage.ru_utime + usage.ru_stime, usage.ru_maxrss << 10, text))
        return min(results)

    def ask(self, command: str, name: str, text: str, *flags: str) -> Measured:
        (self.folder / name).write_text(text)
        limits = ["--timeout", str(SECONDS), "--memory", f"{MEGABYTES}M"]
        return self.measure(str(self.alcove), command, name, *flags, *limits, "--json")

    def spin(self, model: str, *, reduces: bool) -> Measured:
        if model not in self.spin_results:
            (self.folder / "model.pml").write_text(model)
            flags = PAN_FLAGS if reduces else f"{PAN_FLAGS} -DNOREDUCE"
            for build in ("spin -a model.pml", f"gcc {flags} -o pan pan.c"):
                subprocess.run(build.split(), cwd=self.folder, check=True, capture_output=True)
            self.spin_results[model] = self.measure("./pan", "-n", "-w24", "-m10000000")
        return self.spin_results[model]

    def beside_spin(self, ours: Measured, name: str, size: int, model: str) -> Row:
        """SPIN's states and time, and our share of that time."""
        largest = LARGEST_FOR_SPIN.get(name, LARGEST_FOR_SPIN_OTHERWISE)
        if not shutil.which("spin") or size > largest:
            return ["not run", "", ""]
        spin = self.spin(model, reduces=name in THREADED)
        if "MEMLIM" in spin.output or "max search depth too small" in spin.output:
            return ["out of memory", f"over {spin.time}", ""]
        stored = re.search(r"(\S+) states, stored", spin.output)
        states = f"{int(float(stored[1])):,}" if stored else "?"
        return [states, spin.time, f"{ours.seconds / spin.seconds:.3f}"]

    def unreduced(self) -> Iterator[Row]:
        for name, size in (case for case in UNREDUCED if self.wants(case[0])):
            lcc, twin = MODELS[name](size)
            ours = self.ask("check", "model.lcc", lcc, "--unreduced")
            per_state = ours.peak_bytes // json.loads(ours.output)["states"]
            memory = f"{ours.memory}, {per_state} B a state" if per_state < 1000 else ours.memory
            own = [f"{name} {size}", ours.field("verdict"), ours.field("states"), ours.time, memory]
            yield own + self.beside_spin(ours, name, size, twin)

    def sizes(self, table: dict[str, list[int]]) -> Iterator[tuple[str, int]]:
        return ((name, size) for name in filter(self.wants, table) for size in table[name])

    def checked(self, name: str, size: int, file: str, text: str, twin: str) -> Row:
        ours = self.ask("check", file, text)
        own = [f"{name} {size}", ours.field("verdict"), ours.field("states"), ours.time]
        return [*own, ours.memory, *self.beside_spin(ours, name, size, twin)]

    def reduced(self) -> Iterator[Row]:
        for name, size in self.sizes(REDUCED):
            yield self.checked(name, size, "model.lcc", *MODELS[name](size))

    def contending(self) -> Iterator[Row]:
        for name, size in self.sizes(CONTENDING):
            twin = TWINS[name](size).promela()
            yield self.checked(name, size, "program.ap", FAMILIES[name](size), twin)

    def with_tasks(self) -> Iterator[Row]:
        for name, size in self.sizes(WITH_TASKS):
            yield self.checked(name, size, "program.ap", *THREADED[name](size))

    def orderly(self) -> Iterator[Row]:
        for name, size in self.sizes(ORDERLY):
            text = FAMILIES[name](size)
            lines = enumerate(text.splitlines(), 1)
            calls = [str(at) for at, line in lines if re.fullmatch(r" *[\w.]+\.\w+\(\)", line)]
            run = self.ask("run", "program.ap", text, "--quiet")
            check = self.ask("check", "program.ap", text)
            pair = self.ask("concurrent", "program.ap", text, calls[0], calls[-1])
            own = [f"{name} {size}", check.field("verdict"), run.time, check.time, check.memory]
            yield [*own, f"{pair.time} ({pair.field('answer')})"]

    def methods(self) -> Iterator[Row]:
        for name, size in self.sizes({"classes": CLASSES}):
            ours = self.ask("methods", "program.ap", FAMILIES[name](size))
            verdicts = list(json.loads(ours.output)["methods"].values())
            held = f"{verdicts.count('holds'):,} of {len(verdicts):,}"
            yield [f"{name} {size}", held, ours.time, ours.memory]


def print_table(title: str, head: Row, rows: Iterator[Row]) -> str:
    """Prints each row as it comes, and returns the table."""
    lines = [f"| {' | '.join(head)} |", f"|{' --- |' * len(head)}"]
    print(f"\n## {title}\n", *lines, sep="\n")
    for row in rows:
        lines.append(f"| {' | '.join(row)} |")
        print(lines[-1], flush=True)
    return "\n".join(lines) + "\n"


def update(page: Path, title: str, table: str) -> None:
    """Puts a table's rows in place of those that have the same names, under the same heading."""
    before, heading, after = page.read_text().partition(f"## {title}\n")
    head, rule, *rows = table.splitlines(keepends=True)
    old = re.search(re.escape(head + rule) + r"((?:\|.*\n)*)", after)
    if not old:
        raise SystemExit(f"{page} has no table for {title}")
    by_name = {row.split("|")[1]: row for row in [*old[1].splitlines(keepends=True), *rows]}
    new = "".join(by_name.values())
    page.write_text(before + heading + after[: old.start(1)] + new + after[old.end(1) :])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("alcove", type=Path, help="a release build of the alcove command")
    parser.add_argument("only", nargs="*", help="the models and families to run; all by default")
    parser.add_argument("--runs", type=int, default=1, help="take the quickest of so many")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="write the rows into this page")
    args = parser.parse_args()
    if unknown := set(args.only) - {*MODELS, *FAMILIES, *THREADED}:
        parser.error(f"there is no model or family {', '.join(sorted(unknown))}")
    compared = ["Verdict", "States", "Time", "Memory", "SPIN's states", "SPIN's time", "Ratio"]
    alone = ["Family", "Verdict", "`run --quiet`", "`check`", "Memory", "`concurrent`"]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.alcove.resolve(), Path(scratch), args.runs, args.only)
        for title, head, rows in [
            ("lcc models, unreduced", ["Model", *compared], bench.unreduced()),
            ("lcc models, reduced", ["Model", *compared], bench.reduced()),
            ("AP programs with tasks", ["Family", *compared], bench.with_tasks()),
            ("AP programs that contend", ["Family", *compared], bench.contending()),
            ("AP programs beside one run", alone, bench.orderly()),
            ("Methods", ["Family", "Methods that hold", "Time", "Memory"], bench.methods()),
        ]:
            table = print_table(title, head, rows)
            if args.update:
                update(args.update, title, table)


if __name__ == "__main__":
    main()
