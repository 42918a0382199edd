#!/usr/bin/env python3
"""Counts the ILLTP problems that `alcove prove` decides, one at a time."""

import argparse
import csv
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("alcove", help="the binary")
    parser.add_argument("problems", type=Path, help="the folder that the paths are relative to")
    parser.add_argument("table", type=Path, help="a TSV file with the columns path, set, status")
    parser.add_argument("--timeout", default="2")
    parser.add_argument("--only", default="", help="a set, or a part of a path")
    args = parser.parse_args()
    with args.table.open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    total: Counter[str] = Counter()
    decided: Counter[str] = Counter()
    wrong, slowest = 0, 0.0
    for row in rows:
        if args.only != row["set"] and args.only not in row["path"]:
            continue
        command = [args.alcove, "prove", args.problems / row["path"], "--timeout", args.timeout]
        started = time.monotonic()
        output = subprocess.run([*command, "--json"], capture_output=True, check=False).stdout
        seconds = time.monotonic() - started
        answer = json.loads(output or "{}")
        verdict = answer.get("verdict", "error")
        bad = verdict == "error" or (
            verdict != "unknown" and row["status"] not in ("open", verdict)
        )
        total[row["set"]] += 1
        decided[row["set"]] += verdict != "unknown" and not bad
        wrong, slowest = wrong + bad, max(slowest, seconds)
        mark = "WRONG" if bad else answer.get("strategy") or ""
        print(row["path"], verdict, f"{seconds:.2f}", mark, sep="\t", flush=True)
    for name, count in total.items():
        print(f"{name}: decided {decided[name]} of {count}")
    print(f"{wrong} wrong; the slowest run took {slowest:.2f} s")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
