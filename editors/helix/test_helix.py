"""Helix with the manual's settings, driven by keys in tmux and read from its screen."""

import os
import re
import shlex
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

EDITORS = Path(__file__).parent.parent
PATIENCE_SECONDS = 120
# How long to wait before repeating keys that Helix may have taken before its server was ready.
ATTEMPT_SECONDS = 3


class Helix:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.root = folder / "café shop"
        make = [EDITORS / "testing" / "make-project.sh", self.root]
        self.secret = subprocess.check_output(make, text=True).strip()

    def start(self, file: str, word: str, root: Path | None = None) -> None:
        """Opens `file` with the cursor on `word`."""
        manual = (EDITORS.parent / "docs" / "editors.md").read_text().partition("\n## Helix")[2]
        languages, config = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
        settings, programs = self.folder / "config" / "helix", self.folder / "bin"
        settings.mkdir(parents=True)
        (settings / "languages.toml").write_text(languages)
        (settings / "config.toml").write_text(config)
        programs.mkdir()
        (programs / "envlint").symlink_to(os.environ["ENVLINT_BIN"])

        before = (self.root / file).read_text().partition(word)[0].split("\n")
        place = f"{(root or self.root) / file}:{len(before)}:{len(before[-1]) + 1}"
        variables = [f"XDG_CONFIG_HOME={settings.parent}", f"PATH={programs}:/usr/bin:/bin"]
        command = shlex.join(["env", *variables, os.environ["HELIX"], place])
        self.tmux("new-session", "-d", "-x160", "-y50", "-c", str(root or self.root), command)
        self.see(word)

    def tmux(self, *arguments: str) -> str:
        command = ["tmux", "-u", "-f/dev/null", "-S", str(self.folder / "tmux"), *arguments]
        return subprocess.check_output(command, text=True)

    def keys(self, *keys: str) -> None:
        self.tmux("send-keys", *keys)

    def command(self, line: str) -> None:
        self.keys("-l", f":{line}")
        self.keys("Enter")

    def screen(self) -> str:
        return self.tmux("capture-pane", "-p")

    def wait(self, condition: Callable[[], bool], *repeated: str) -> None:
        """Waits for `condition`, and types the keys `repeated` now and then until it holds."""
        deadline, due = time.monotonic() + PATIENCE_SECONDS, 0.0
        while not condition():
            assert time.monotonic() < deadline, self.screen()
            if repeated and time.monotonic() > due:
                self.keys(*repeated)
                due = time.monotonic() + ATTEMPT_SECONDS
            time.sleep(0.05)

    def see(self, text: str, *repeated: str) -> str:
        self.wait(lambda: text in self.screen(), *repeated)
        return self.screen()

    def act(self, title: str) -> None:
        """Takes the code action `title`."""
        lines = self.see(title, "Space", "a").split("\n")
        column = next(line.index(title) for line in lines if title in line)
        starts = ("Add `", "Change ", "Declare ", "Ignore ", "Load ", "Mark ", "Show ")
        menu = [line[column:] for line in lines if line[column:].startswith(starts)]
        index = next(index for index, item in enumerate(menu) if item.startswith(title))
        self.keys(*["Down"] * index, "Enter")

    def read(self, file: str) -> str:
        return (self.root / file).read_text()


@pytest.fixture
def helix(tmp_path: Path) -> Iterator[Helix]:
    helix = Helix(tmp_path)
    yield helix
    helix.tmux("kill-server")


def test_a_typo_is_reported_and_mended(helix: Helix) -> None:
    helix.start("src/main.rs", "LOG_FORMT")
    helix.see("did you mean `LOG_FORMAT`?")
    helix.act("Change to `LOG_FORMAT`")
    helix.see('env::var("LOG_FORMAT")')


def test_a_hover_has_straight_columns_and_no_secret(helix: Helix) -> None:
    helix.start("src/main.rs", "API_TOKEN")
    screen = helix.see("Read at", "Space", "k")
    table = [line for line in screen.split("\n") if line.count("|") == 5]
    bars = {tuple(bar.start() for bar in re.finditer(r"\|", line)) for line in table}
    assert len(table) >= 5 and len(bars) == 1, screen
    assert ".env:" in screen and "file:" not in screen and helix.secret not in screen, screen


def test_hints_end_the_line_and_follow_the_environment(helix: Helix) -> None:
    helix.start("src/main.rs", "PORT")
    helix.see('env::var("PORT")?; = 3000')
    helix.command('lsp-workspace-command envlint.setEnvironment "production"')
    # Helix asks for hints again only when the text has changed.
    helix.see('env::var("PORT")?; = 8080', "]", "Space", "u")


def test_a_name_is_completed(helix: Helix) -> None:
    helix.start(".env", "PORT")
    helix.see("Where the shop listens", "Space", "k")
    helix.keys("O", "LOG_F")
    helix.see("LOG_FORMAT", "C-x")
    helix.keys("C-n", "Enter")
    helix.see("LOG_FORMAT=")


def test_a_rename_reaches_every_file(helix: Helix) -> None:
    helix.start(".env", "WORKERS")
    helix.see("integer, required", "Space", "k")
    helix.keys("Space", "r")
    helix.see("rename-to:WORKERS")
    helix.keys("C-u", "THREADS", "Enter")
    helix.see("THREADS=4")
    helix.command("write-all")
    files = ["src/main.rs", ".env", ".env.production", "envlint.toml"]
    helix.wait(lambda: all("THREADS" in helix.read(file) for file in files))


def test_a_name_with_no_finding_is_added_to_an_env_file(helix: Helix) -> None:
    helix.start("envlint.toml", "LOG_FORMAT")
    helix.act("Add `LOG_FORMAT` to .env.production")
    helix.wait(lambda: "LOG_FORMAT=text" in helix.read(".env.production"), ":write-all", "Enter")


def test_a_linked_folder_is_one_project(helix: Helix) -> None:
    link = helix.folder / "link"
    link.symlink_to(helix.root)
    helix.start(".env", "3000", link)
    helix.keys("e", "a", "00")
    helix.see("expected a port")
