#!/usr/bin/env python3
"""Prints a threaded AP program of a family and size, or its twin in Promela.

Each is deadlock-free and has no fault. A twin has one step for each call of the library, and so
looks for no races.
"""

import argparse
from collections.abc import Callable

from ap_families import block

Twins = tuple[str, str]
"""The AP program, and the same in Promela."""


def main_block(*lines: str) -> str:
    return block("main seq {", lines)


def text(*parts: str) -> str:
    return "\n".join([*parts, ""])


def process(head: str, *lines: str) -> str:
    return block(f"active {head} {{", [";\n".join(lines)])


def loop(*options: str) -> str:
    return "\n".join(["do", *(f":: {option}" for option in options), "od"])


def take(lock: str) -> str:
    return f"atomic {{ !{lock} -> {lock} = true }}"


def bakery(size: int) -> Twins:
    """So many bakers and eaters, two loaves each, round a shelf for two with a condition variable."""
    classes = [
        block(
            "class Shelf {",
            [
                "attr Mutex lock, Condvar moved, int loaves",
                "Shelf() { this.lock := new Mutex()  this.moved := new Condvar() }",
            ],
        )
    ]
    processes = []
    for name, stop, change in [("bake", 2, "+ 1"), ("eat", 0, "- 1")]:
        visit = [
            "shelf.lock.lock()",
            f"while (shelf.loaves == {stop}) {{ shelf.moved.wait(shelf.lock) }}",
            f"shelf.loaves := shelf.loaves {change}",
            "shelf.moved.notifyAll()",
            "shelf.lock.unlock()",
            "done := done + 1",
        ]
        body = ["let done := 0", block("while (done < 2) {", visit)]
        classes.append(block(f"{name}(Shelf shelf) seq {{", body))
        sleep = [
            "atomic { roused == 0 -> asleep++ }",
            "lock = false",
            "atomic { roused > 0 -> roused-- }",
            take("lock"),
        ]
        steps = [
            take("lock"),
            loop(f"loaves == {stop} -> {'; '.join(sleep)}", "else -> break"),
            f"loaves = loaves {change}",
            "atomic { roused = roused + asleep; asleep = 0 }",
            "lock = false",
            "done++",
        ]
        rounds = loop(f"done < 2 -> {'; '.join(steps)}", "else -> break")
        processes.append(process(f"[{size}] proctype {name}()", "byte done", rounds))
    starts = ["spawn bake(shelf)", "spawn eat(shelf)"] * size
    return (
        text(*classes, main_block("let shelf := new Shelf()", *starts)),
        text("bool lock; byte loaves, asleep, roused;", *processes),
    )


def sorters(size: int) -> Twins:
    """So many sorters take twice as many letters from a channel, and count them under a lock."""
    letters = 2 * size
    count = ["lock.lock()", "bag.letters := bag.letters + 1", "lock.unlock()"]
    sort = block(
        "sort(Channel belt, Mutex lock, Bag bag, WaitGroup shift) seq {",
        [block("while (belt.receive()) {", count), "shift.done()"],
    )
    start = main_block(
        "let belt := new Channel(2)",
        "let lock := new Mutex()",
        "let bag := new Bag()",
        "let shift := new WaitGroup()",
        f"shift.add({size})",
        *["spawn sort(belt, lock, bag, shift)"] * size,
        "let sent := 0",
        f"while (sent < {letters}) {{ belt.send()  sent := sent + 1 }}",
        "belt.close()",
        "shift.wait()",
        f"assert(bag.letters == {letters})",
    )
    sorting = loop(
        f"atomic {{ belt > 0 -> belt-- }}; {take('lock')}; letters++; lock = false",
        "belt == 0 && stopped -> break",
    )
    sending = loop(f"sent < {letters} -> atomic {{ belt < 2 -> belt++ }}; sent++", "else -> break")
    ending = ["stopped = true", "shift == 0", f"assert(letters == {letters})"]
    return (
        text("class Bag { attr int letters }", sort, start),
        text(
            f"bool lock, stopped; byte belt, letters, shift = {size};",
            process(f"[{size}] proctype sort()", sorting, "shift--"),
            process("proctype post()", "byte sent", sending, *ending),
        ),
    )


def ferries(size: int) -> Twins:
    """So many ferries, no two alike, carry two crates between neighbouring piers as they please."""
    pier = [
        "attr Mutex lock, int crates",
        "Pier(int crates) { this.lock := new Mutex()  this.crates := crates }",
    ]
    carry = "if (from.crates > 0) { from.crates := from.crates - 1  to.crates := to.crates + 1 }"
    trip = [
        "west.lock.lock()",
        "east.lock.lock()",
        "if (*) { carry(west, east) } else { carry(east, west) }",
        "east.lock.unlock()",
        "west.lock.unlock()",
    ]
    crates = [int(at < 2) for at in range(size + 1)]
    west = "crates[_pid]"
    east = "crates[_pid + 1]"
    moves = [
        f"{west} > 0 -> {west}--; {east}++",
        f"{east} > 0 -> {east}--; {west}++",
        f"{west} == 0 || {east} == 0",
    ]
    steps = [
        take("lock[_pid]"),
        take("lock[_pid + 1]"),
        "\n".join(["if", *(f":: {move}" for move in moves), "fi"]),
        "lock[_pid + 1] = false",
        "lock[_pid] = false",
    ]
    return (
        text(
            block("class Pier {", pier),
            block("carry(Pier from, Pier to) seq {", [carry]),
            block("sail(Pier west, Pier east) seq {", [block("while (*) {", trip)]),
            main_block(
                *(f"let pier{at} := new Pier({count})" for at, count in enumerate(crates)),
                *(f"spawn sail(pier{at}, pier{at + 1})" for at in range(size)),
            ),
        ),
        text(
            f"bool lock[{size + 1}];",
            f"byte crates[{size + 1}] = {{ {', '.join(map(str, crates))} }};",
            process(
                f"[{size}] proctype sail()", loop(f"true -> {'; '.join(steps)}", "true -> break")
            ),
        ),
    )


THREADED: dict[str, Callable[[int], Twins]] = {
    family.__name__: family for family in (bakery, sorters, ferries)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=THREADED)
    parser.add_argument("size", type=int)
    parser.add_argument("--promela", action="store_true")
    args = parser.parse_args()
    program, twin = THREADED[args.family](args.size)
    print(twin if args.promela else program, end="")


if __name__ == "__main__":
    main()
