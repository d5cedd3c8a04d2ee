"""Just enough of a language client to time the server."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

Message = dict[str, Any]


class Client:
    def __init__(self, binary: Path, root: Path) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([binary, "server"], stdin=pipe, stdout=pipe)
        self.last_id = 0
        folders = [{"uri": root.as_uri(), "name": root.name}]
        self.request("initialize", {"capabilities": {}, "workspaceFolders": folders})
        self.notify("initialized", {})

    def notify(self, method: str, params: Message) -> None:
        self._send({"method": method, "params": params})

    def request(self, method: str, params: Message) -> object:
        self.last_id += 1
        self._send({"id": self.last_id, "method": method, "params": params})
        answer = self.wait(lambda got: got.get("id") == self.last_id and "method" not in got)
        return answer["result"]

    def wait(self, wanted: Callable[[Message], bool]) -> Message:
        while not wanted(message := self._receive()):
            if "id" in message and "method" in message:
                self._send({"id": message["id"], "result": None})
        return message

    def megabytes(self, field: str) -> float:
        """A field of the server's status: VmRSS for now, VmHWM for the peak."""
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6

    def close(self) -> None:
        self.request("shutdown", {})
        self.notify("exit", {})
        self.process.communicate(timeout=10)

    def _send(self, message: Message) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def _receive(self) -> Message:
        assert self.process.stdout
        length = 0
        while header := self.process.stdout.readline().strip():
            if header.lower().startswith(b"content-length:"):
                length = int(header.split(b":")[1])
        message: Message = json.loads(self.process.stdout.read(length))
        return message
