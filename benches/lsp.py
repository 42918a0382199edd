"""Times the static errors of `alcove lsp`, during a search, beside `alcove run`.

Usage: python3 benches/lsp.py target/release/alcove

The program has 2,000 lines, and so many states that its search does not end. Each round makes it
valid, waits until the search is under way, misspells a call, and times the error's return. The
status is 1 unless the median of that is below the median time of `run`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

LINES = 2_000
ROUNDS = 15
SECONDS_OF_SEARCH = 0.5
URI = "file:///program.ap"

STAGE = """\
class Stage{n} {{
  states {{ Idle, Done }}
  attr int total, Mutex guard
  Stage{n}() {{ this.guard := new Mutex() }}
  add(int amount) seq {{
    this.guard.lock()
    this.total := this.total + amount
    this.guard.unlock()
  }}
  finish(unq this in Idle => Done) {{}}
}}
use{n}() seq {{
  let stage := new Stage{n}()
  stage.add({n})
  stage.finish()
}}
"""

ENDLESS = """\
  let rounds := 0
  while (*) { rounds := rounds + 1 }
}
"""

Json = dict[str, Any]


def program() -> str:
    stages = range(LINES // (STAGE.count("\n") + 1) + 1)
    classes = "".join(STAGE.format(n=n) for n in stages)
    return classes + "main seq {\n" + "".join(f"  use{n}()\n" for n in stages) + ENDLESS


class Server:
    def __init__(self, alcove: str) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([alcove, "lsp"], stdin=pipe, stdout=pipe)
        self.version = 0
        self.send({"id": 1, "method": "initialize", "params": {"capabilities": {}}})
        self.receive()

    def send(self, message: Json) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Json:
        assert self.process.stdout
        length = int(self.process.stdout.readline().split(b":")[1])
        self.process.stdout.readline()
        message: Json = json.loads(self.process.stdout.read(length))
        return message

    def diagnose(self, text: str) -> list[Json]:
        """Sends the whole of a new text, and waits for its first diagnostics."""
        self.version += 1
        document = {"uri": URI, "version": self.version}
        if self.version == 1:
            opened = {"textDocument": {**document, "languageId": "ap", "text": text}}
            self.send({"method": "textDocument/didOpen", "params": opened})
        else:
            changed = {"textDocument": document, "contentChanges": [{"text": text}]}
            self.send({"method": "textDocument/didChange", "params": changed})
        published = self.receive()["params"]
        assert published["version"] == self.version, "the search had ended"
        return list(published["diagnostics"])

    def stop(self) -> None:
        self.send({"method": "exit"})
        self.process.wait()


def time_error(server: Server, text: str) -> float:
    assert not server.diagnose(text)
    time.sleep(SECONDS_OF_SEARCH)
    misspelt = text.replace("  use0()", "  usa0()")
    started = time.perf_counter()
    errors = server.diagnose(misspelt)
    seconds = time.perf_counter() - started
    assert [error["code"] for error in errors] == ["static-error"]
    return seconds


def time_run(alcove: str, file: Path) -> float:
    started = time.perf_counter()
    subprocess.run([alcove, "run", "--quiet", file], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> int:
    alcove = sys.argv[1]
    text = program()
    errors = []
    runs = []
    server = Server(alcove)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "program.ap")
        file.write_text(text)
        for _ in range(ROUNDS):
            errors.append(time_error(server, text))
            runs.append(time_run(alcove, file))
    server.stop()
    print(f"{len(text.splitlines())} lines, {ROUNDS} rounds")
    for name, seconds in [("static errors", errors), ("run", runs)]:
        median = statistics.median(seconds)
        print(f"{name:14} median {1000 * median:6.1f} ms, slowest {1000 * max(seconds):6.1f} ms")
    return int(statistics.median(errors) >= statistics.median(runs))


if __name__ == "__main__":
    sys.exit(main())
