"""What a person does in an editor."""

from pathlib import Path

from client import Client, Message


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
