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
        (folder / f"src/part{n}.rs").write_text(read_of(n % 50))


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
    """Edits the file with the most reads, so that each edit changes one of its diagnostics."""
    listing = subprocess.check_output([binary, "list", "--format", "json"], cwd=applications)
    reads = [read for variable in json.loads(listing)["variables"] for read in variable["reads"]]
    files = [read["file"] for read in reads if read["file"].endswith(".rs") and not read["test"]]
    path = applications / statistics.mode(files)
    document = {"uri": path.as_uri()}
    start = 'fn bench() { std::env::var("'
    text = f'{start}BENCH_00000").ok(); }}\n{path.read_text()}'
    place = {"textDocument": document, "position": {"line": 0, "character": len(start) + 2}}

    client = Client(binary, applications)
    opened = {**document, "languageId": "rust", "version": 0, "text": text}
    client.notify("textDocument/didOpen", {"textDocument": opened})

    def await_name(number: int) -> None:
        def has_it(message: Message) -> bool:
            found = message.get("params", {}).get("diagnostics", [])
            return any(f"BENCH_{number:05}" in diagnostic["message"] for diagnostic in found)

        client.wait(has_it)

    def edit(number: int) -> None:
        ends = [{"line": 0, "character": len(start) + offset} for offset in (6, 11)]
        change = {"range": {"start": ends[0], "end": ends[1]}, "text": f"{number:05}"}
        versioned = {**document, "version": number}
        params = {"textDocument": versioned, "contentChanges": [change]}
        client.notify("textDocument/didChange", params)
        await_name(number)

    def ask(method: str) -> Callable[[int], None]:
        def once(_: int) -> None:
            assert client.request(f"textDocument/{method}", place), f"{method} gave nothing"

        return once

    await_name(0)
    print(f"server, in {path.relative_to(applications)}:")
    for method in ("hover", "completion"):
        print(f"  {method}: {slowest_twentieth(ask(method), range(1000)):.2f} ms")
    print(f"  an edit to its diagnostics: {slowest_twentieth(edit, range(1, 501)):.1f} ms")
    for first, last in [(501, 1000), (1001, EDITS // 2), (EDITS // 2 + 1, EDITS)]:
        for number in range(first, last + 1):
            edit(number)
        print(f"  after {last} edits: {client.megabytes('VmRSS'):.0f} MB")
    print(f"  peak: {client.megabytes('VmHWM'):.0f} MB")
    client.close()


def slowest_twentieth(action: Callable[[int], None], numbers: range) -> float:
    """The 95th percentile of the action's time, in milliseconds."""
    times = []
    for number in numbers:
        started = time.perf_counter()
        action(number)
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
