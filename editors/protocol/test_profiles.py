"""The server as an outside client sees it, with the capabilities of three editors."""

import asyncio
import os
import subprocess
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.uris import to_fs_path
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

MAKE_PROJECT = Path(__file__).parent.parent / "testing" / "make-project.sh"
PROFILES = ["visual-studio-code", "neovim@v0.11.0", "emacs"]
LANGUAGES = {"src/main.rs": "rust", "web/host.ts": "typescript", ".env": "dotenv"}
PATIENCE_SECONDS = 120


@dataclass
class Project:
    root: Path
    secret: str

    def document(self, file: str) -> types.TextDocumentIdentifier:
        return types.TextDocumentIdentifier((self.root / file).as_uri())

    def position(self, file: str, word: str) -> types.Position:
        before = (self.root / file).read_text().partition(word)[0].split("\n")
        return types.Position(len(before) - 1, len(before[-1]))

    def name_of(self, uri: str) -> str:
        return Path(to_fs_path(uri) or uri).relative_to(self.root).as_posix()


@pytest.fixture
def project(tmp_path: Path) -> Project:
    root = tmp_path / "café shop"
    return Project(root, subprocess.check_output([MAKE_PROJECT, root], text=True).strip())


@pytest_lsp.fixture(  # type: ignore[untyped-decorator]
    params=PROFILES,
    config=ClientServerConfig(server_command=[os.environ["ENVLINT_BIN"], "server"]),
)
async def client(
    request: pytest.FixtureRequest, lsp_client: LanguageClient, project: Project
) -> AsyncIterator[None]:
    @lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)
    def accept_registration(params: types.RegistrationParams) -> None:
        pass

    @lsp_client.feature(types.WORKSPACE_INLAY_HINT_REFRESH)
    def accept_refresh(params: None) -> None:
        pass

    capabilities = client_capabilities(request.param)
    await lsp_client.initialize_session(
        types.InitializeParams(capabilities, root_uri=project.root.as_uri())
    )
    for file, language in LANGUAGES.items():
        text = (project.root / file).read_text()
        item = types.TextDocumentItem(project.document(file).uri, language, 1, text)
        lsp_client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not diagnostics(lsp_client, project, "src/main.rs"):
            await asyncio.sleep(0.02)
    yield
    await lsp_client.shutdown_session()


def diagnostics(client: LanguageClient, project: Project, file: str) -> list[types.Diagnostic]:
    published = {project.name_of(uri): found for uri, found in client.diagnostics.items()}
    return list(published.get(file, []))


def edited(project: Project, edit: types.WorkspaceEdit | None) -> dict[str, str]:
    """The text of each file that `edit` changes, once it is applied."""
    assert edit is not None
    changes = {uri: list(edits) for uri, edits in (edit.changes or {}).items()}
    for change in edit.document_changes or []:
        assert isinstance(change, types.TextDocumentEdit)
        changes[change.text_document.uri] = [
            types.TextEdit(one.range, one.new_text)
            for one in change.edits
            if not isinstance(one, types.SnippetTextEdit)
        ]
    texts = {}
    for uri, edits in changes.items():
        lines = (project.root / project.name_of(uri)).read_text().split("\n")
        for one in sorted(edits, key=lambda one: one.range.start, reverse=True):
            start, end = one.range.start, one.range.end
            joined = lines[start.line][: start.character] + one.new_text
            lines[start.line : end.line + 1] = [joined + lines[end.line][end.character :]]
        texts[project.name_of(uri)] = "\n".join(lines)
    return texts


async def test_a_typo_is_reported_and_fixed(client: LanguageClient, project: Project) -> None:
    [typo] = diagnostics(client, project, "src/main.rs")
    assert (typo.source, typo.code) == ("envlint", "undeclared-variable")
    assert typo.range.start == project.position("src/main.rs", "LOG_FORMT")

    context = types.CodeActionContext([typo])
    actions = await client.text_document_code_action_async(
        types.CodeActionParams(project.document("src/main.rs"), typo.range, context)
    )
    fix = next(action for action in actions or [] if "LOG_FORMAT" in action.title)
    assert isinstance(fix, types.CodeAction)
    assert 'env::var("LOG_FORMAT")' in edited(project, fix.edit)["src/main.rs"]


@pytest.mark.parametrize(("file", "name"), [("src/main.rs", "PORT"), ("web/host.ts", "WEB_HOST")])
async def test_completion(client: LanguageClient, project: Project, file: str, name: str) -> None:
    answer = await client.text_document_completion_async(
        types.CompletionParams(project.document(file), project.position(file, name))
    )
    items = answer.items if isinstance(answer, types.CompletionList) else answer or []
    assert {"API_TOKEN", "LOG_FORMAT"} <= {item.label for item in items}
    assert project.secret not in repr(answer)


@pytest.mark.parametrize("file", ["src/main.rs", ".env"])
async def test_hover_masks_a_secret(client: LanguageClient, project: Project, file: str) -> None:
    hover = await client.text_document_hover_async(
        types.HoverParams(project.document(file), project.position(file, "API_TOKEN"))
    )
    assert "Signs requests to the payment service" in repr(hover)
    assert project.secret not in repr(hover)


async def test_rename_reaches_every_file(client: LanguageClient, project: Project) -> None:
    position = project.position("src/main.rs", "WORKERS")
    edit = await client.text_document_rename_async(
        types.RenameParams(project.document("src/main.rs"), position, "THREADS")
    )
    assert edited(project, edit) == {
        file: (project.root / file).read_text().replace("WORKERS", "THREADS")
        for file in ["src/main.rs", ".env", ".env.production", "envlint.toml"]
    }


async def test_hints_follow_the_environment(client: LanguageClient, project: Project) -> None:
    whole = types.Range(types.Position(0, 0), types.Position(100, 0))
    for environment, port in [("production", "8080"), ("local", "3000")]:
        await client.workspace_execute_command_async(
            types.ExecuteCommandParams("envlint.setEnvironment", [environment])
        )
        hints = await client.text_document_inlay_hint_async(
            types.InlayHintParams(project.document("src/main.rs"), whole)
        )
        assert hints is not None
        assert port in str(hints[0].label)
        assert project.secret not in repr(hints)
