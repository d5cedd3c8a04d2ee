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

from client import Client
from editor import Editor
from growth import MAKERS, make

RUNS = 11
EDITS = 10_000
Command = Sequence[str | Path]
SEARCH: Command = ["rg", "-c", "env", "."]


@dataclass
class Cost:
    seconds: float
    megabytes: float


def main() -> None:
    binary, cache, *parts = sys.argv[1:]
    print(f"{os.cpu_count()} cores; load {os.getloadavg()[0]:.1f}")
    sections = {"large": large, "edit": edit, "six": six, "growth": growth, "server": server}
    for part in parts or sections:
        sections[part](Path(binary), Path(cache))


def large(binary: Path, cache: Path) -> None:
    """`--since` is given a change to the file with the most reads."""
    for folder in sorted((cache / "repositories").iterdir()):
        path = folder / statistics.mode(reading_files(binary, folder))
        commands: list[Command] = [[binary, "check"], [binary, "check", "--since", "HEAD"], SEARCH]
        text = path.read_bytes()
        try:
            path.write_bytes(text + b"\n")
            own, since, search = compare(commands, folder)
        finally:
            path.write_bytes(text)
        print(
            f"{folder.name}: {own.seconds:.3f} s, {own.megabytes:.0f} MB,"
            f" {own.seconds / search.seconds:.1f} times ripgrep's {search.seconds:.3f} s;"
            f" --since takes {since.seconds / own.seconds:.2f} times as long"
        )


def edit(binary: Path, cache: Path) -> None:
    for name in ("openobserve", "lemmy"):
        folder = cache / "repositories" / name
        file = statistics.mode(it for it in reading_files(binary, folder) if it.endswith(".rs"))
        [search] = compare([SEARCH], folder)
        client = Client(binary, folder)
        editor = Editor(client, folder / file)
        median = statistics.median(times(editor.edit, 100))
        hover = slowest_twentieth(editor.hover, 100)
        client.close()
        print(
            f"an edit of {name}/{file}: {median * 1000:.1f} ms,"
            f" {median / search.seconds:.2f} times ripgrep's {search.seconds:.3f} s;"
            f" hover {hover:.2f} ms"
        )


def six(binary: Path, cache: Path) -> None:
    pattern = "std::env::var($A)"
    commands: list[Command] = [
        [binary, "check"],
        ["ast-grep", "run", "--lang", "rust", "--pattern", pattern, "."],
        ["rg", "--fixed-strings", "env::var", "."],
    ]
    own, ast_grep, ripgrep = compare(commands, cache / "applications")
    print(f"check: {own.seconds:.3f} s, {own.megabytes:.0f} MB")
    for name, other in [("ast-grep", ast_grep), ("ripgrep", ripgrep)]:
        print(f"  {own.seconds / other.seconds:.2f} times {name}'s {other.seconds:.3f} s")

    with tempfile.TemporaryDirectory() as scratch:
        small = Path(scratch, "shop")
        shutil.copytree(Path(__file__).parent.parent / "tests/projects/shop", small)
        subprocess.run(["git", "init", "--quiet"], cwd=small, check=True)
        [cost] = compare([[binary, "check"]], small)
    print(f"a small project: {cost.seconds * 1000:.1f} ms")


def growth(binary: Path, _: Path) -> None:
    for name, (maker, size) in MAKERS.items():
        with tempfile.TemporaryDirectory() as scratch:
            folders = {count: Path(scratch, str(count)) for count in (size, 10 * size)}
            for count, folder in folders.items():
                make(maker, folder, count)
            commands: list[Command] = [[binary, "check", path] for path in folders.values()]
            small, large = compare(commands, Path(scratch), runs=3)
        print(
            f"{10 * size} {name} for {size}: {large.seconds / small.seconds:.1f} times the time"
            f" ({large.seconds:.2f} s), {large.megabytes / small.megabytes:.1f} times the memory"
            f" ({large.megabytes:.0f} MB)"
        )


def server(binary: Path, cache: Path) -> None:
    """Works in each application's file with the most reads, with all six open as one folder."""
    applications = cache / "applications"
    files = [file for file in reading_files(binary, applications) if file.endswith(".rs")]
    client = Client(binary, applications)
    editors = []
    print("server, 95th percentiles:")
    for application in sorted(path.name for path in applications.iterdir()):
        file = statistics.mode(file for file in files if file.startswith(application))
        editor = Editor(client, applications / file)
        editors.append(editor)
        hover, completion = (slowest_twentieth(ask, 500) for ask in (editor.hover, editor.complete))
        slow = slowest_twentieth(editor.edit, 100)
        print(f"  {file}: hover {hover:.2f} ms, completion {completion:.2f} ms, edit {slow:.1f} ms")
    for number in range(1, EDITS + 1):
        editors[number % len(editors)].edit()
        if number in (EDITS // 10, EDITS // 2, EDITS):
            print(f"  after {number} more edits: {client.megabytes('VmRSS'):.0f} MB")
    print(f"  peak: {client.megabytes('VmHWM'):.0f} MB")
    client.close()


def reading_files(binary: Path, folder: Path) -> list[str]:
    """The file of each read outside tests."""
    listing = subprocess.check_output([binary, "list", "--format", "json"], cwd=folder)
    reads = [read for variable in json.loads(listing)["variables"] for read in variable["reads"]]
    return [read["file"] for read in reads if not read["test"]]


def slowest_twentieth(action: Callable[[], None], count: int) -> float:
    """The 95th percentile of the action's time, in milliseconds."""
    return statistics.quantiles(times(action, count), n=20)[-1] * 1000


def times(action: Callable[[], None], count: int) -> list[float]:
    taken = []
    for _ in range(count):
        started = time.perf_counter()
        action()
        taken.append(time.perf_counter() - started)
    return taken


def compare(commands: Sequence[Command], folder: Path, runs: int = RUNS) -> list[Cost]:
    """Each command's median time and peak memory. They take turns, after one round to warm up."""
    rounds = [[run(command, folder) for command in commands] for _ in range(runs + 1)][1:]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def run(command: Command, folder: Path) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), f"{command} ended with {process.returncode}"
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


if __name__ == "__main__":
    main()
