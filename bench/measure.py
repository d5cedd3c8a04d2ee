"""Prints the figures of docs/performance.md. Start it through `bench/run`."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from client import Client, Message

RUNS = 11
EDITS = 10_000
Command = Sequence[str | Path]


@dataclass
class Cost:
    seconds: float
    megabytes: float


def main() -> None:
    binary, applications, *parts = sys.argv[1:]
    print(f"{os.cpu_count()} cores; load {os.getloadavg()[0]:.1f}")
    sections = {"check": check, "scaling": scaling, "server": server}
    for part in parts or sections:
        sections[part](Path(binary), Path(applications))


def check(binary: Path, applications: Path) -> None:
    pattern = "std::env::var($A)"
    commands: list[Command] = [
        [binary, "check"],
        ["ast-grep", "run", "--lang", "rust", "--pattern", pattern, "."],
        ["rg", "--fixed-strings", "env::var", "."],
    ]
    own, ast_grep, ripgrep = compare(commands, applications)
    print(f"check: {own.seconds:.3f} s, {own.megabytes:.0f} MB")
    for name, other in [("ast-grep", ast_grep), ("ripgrep", ripgrep)]:
        print(f"  {own.seconds / other.seconds:.2f} times {name}'s {other.seconds:.3f} s")

    with tempfile.TemporaryDirectory() as scratch:
        small = Path(scratch, "shop")
        shutil.copytree(Path(__file__).parent.parent / "tests/projects/shop", small)
        subprocess.run(["git", "init", "--quiet"], cwd=small, check=True)
        [cost] = compare([[binary, "check"]], small)
    print(f"a small project: {cost.seconds * 1000:.1f} ms")


def scaling(binary: Path, _: Path) -> None:
    makers: dict[str, Callable[[Path, int], None]] = {
        "files": many_files,
        "variables": many_variables,
        "keys": many_keys,
    }
    for name, make in makers.items():
        with tempfile.TemporaryDirectory() as scratch:
            folders = {size: Path(scratch, str(size)) for size in (2_000, 20_000)}
            for size, folder in folders.items():
                (folder / "src").mkdir(parents=True)
                (folder / "Cargo.toml").write_text('[package]\nname = "app"\n')
                make(folder, size)
            commands: list[Command] = [[binary, "check", path] for path in folders.values()]
            small, large = compare(commands, Path(scratch))
        print(
            f"ten times the {name}: {large.seconds / small.seconds:.1f} times the time"
            f" ({large.seconds:.2f} s), {large.megabytes / small.megabytes:.1f} times the memory"
        )


def many_files(folder: Path, size: int) -> None:
    (folder / ".env").write_text("".join(f"SETTING_{n}=1\n" for n in range(50)))
    (folder / "src/main.rs").write_text("".join(f"mod part{n};\n" for n in range(size)))
    for n in range(size):
        (folder / f"src/part{n}.rs").write_text(
            f"{read_of(n % 50)}fn own{n}() {{ get{n % 50}(); }}\n"
        )


def many_variables(folder: Path, size: int) -> None:
    tables = "".join(f'[vars.SETTING_{n}]\ntype = "integer"\n' for n in range(size))
    (folder / "envlint.toml").write_text(f"version = 1\n{tables}")
    (folder / ".env").write_text("".join(f"SETTING_{n}={n}\n" for n in range(size)))
    (folder / "src/main.rs").write_text("".join(map(read_of, range(size))))


def many_keys(folder: Path, size: int) -> None:
    (folder / ".env").write_text("".join(f"SETTING_{n}={n}\n" for n in range(size)))
    (folder / "src/main.rs").write_text(read_of(0))


def read_of(n: int) -> str:
    return f'fn get{n}() -> u32 {{ std::env::var("SETTING_{n}").unwrap().parse().unwrap() }}\n'


def server(binary: Path, applications: Path) -> None:
    """Works in each application's file with the most reads, with all six open as one folder."""
    listing = subprocess.check_output([binary, "list", "--format", "json"], cwd=applications)
    reads = [read for variable in json.loads(listing)["variables"] for read in variable["reads"]]
    files = [read["file"] for read in reads if read["file"].endswith(".rs") and not read["test"]]
    client = Client(binary, applications)
    editors = []
    print("server, 95th percentiles:")
    for application in sorted(path.name for path in applications.iterdir()):
        file = statistics.mode(file for file in files if file.startswith(application))
        editor = Editor(client, applications / file)
        editors.append(editor)
        hover, completion = (slowest_twentieth(ask, 500) for ask in (editor.hover, editor.complete))
        edit = slowest_twentieth(editor.edit, 100)
        print(f"  {file}: hover {hover:.2f} ms, completion {completion:.2f} ms, edit {edit:.1f} ms")
    for number in range(1, EDITS + 1):
        editors[number % len(editors)].edit()
        if number in (EDITS // 10, EDITS // 2, EDITS):
            print(f"  after {number} more edits: {client.megabytes('VmRSS'):.0f} MB")
    print(f"  peak: {client.megabytes('VmHWM'):.0f} MB")
    client.close()


class Editor:
    """An open file with a read on its first line, whose name each edit changes."""

    START = 'fn bench() { std::env::var("BENCH_'

    def __init__(self, client: Client, path: Path) -> None:
        self.client, self.document, self.version = client, {"uri": path.as_uri()}, 0
        text = f'{self.START}00000").ok(); }}\n{path.read_text()}'
        opened = {**self.document, "languageId": "rust", "version": 0, "text": text}
        client.notify("textDocument/didOpen", {"textDocument": opened})
        client.wait(self._is_current)

    def edit(self) -> None:
        """Returns once the diagnostics have the new name."""
        self.version += 1
        start, end = ({"line": 0, "character": len(self.START) + offset} for offset in (0, 5))
        change = {"range": {"start": start, "end": end}, "text": f"{self.version:05}"}
        versioned = {**self.document, "version": self.version}
        params = {"textDocument": versioned, "contentChanges": [change]}
        self.client.notify("textDocument/didChange", params)
        self.client.wait(self._is_current)

    def hover(self) -> None:
        self._ask("hover")

    def complete(self) -> None:
        self._ask("completion")

    def _ask(self, method: str) -> None:
        position = {"line": 0, "character": len(self.START) - 4}
        place = {"textDocument": self.document, "position": position}
        assert self.client.request(f"textDocument/{method}", place), f"{method} gave nothing"

    def _is_current(self, message: Message) -> bool:
        params = message.get("params") or {}
        found = params.get("diagnostics", []) if params.get("uri") == self.document["uri"] else []
        return any(f"BENCH_{self.version:05}" in diagnostic["message"] for diagnostic in found)


def slowest_twentieth(action: Callable[[], None], count: int) -> float:
    """The 95th percentile of the action's time, in milliseconds."""
    times = []
    for _ in range(count):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.quantiles(times, n=20)[-1] * 1000


def compare(commands: Sequence[Command], folder: Path) -> list[Cost]:
    """Each command's median time and peak memory. They take turns, after one round to warm up."""
    rounds = [[run(command, folder) for command in commands] for _ in range(RUNS + 1)][1:]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def run(command: Command, folder: Path) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), f"{command} ended with {process.returncode}"
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


if __name__ == "__main__":
    main()
