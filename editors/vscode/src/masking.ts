// Covers secret values in env files. It fails closed: a value is covered until the server has said
// that it may be seen.

import * as path from "node:path";

import * as vscode from "vscode";

import { isEnvFileName, valueColumns } from "./env-files";
import { hiddenRangesRequest } from "./protocol";
import type { Server } from "./server";

/** What the server said of one version of a document. */
interface Answer {
  version: number;
  hidden: vscode.Range[];
  /** The lines with nothing to hide. They stay readable while others are edited. */
  harmlessLines: Set<string>;
}

export class Masking implements vscode.Disposable {
  // Decorations have no option that hides text, so the style is appended to one that they have.
  // The range grows at its edges, which covers typed text before the extension hears of it.
  private readonly cover = vscode.window.createTextEditorDecorationType({
    textDecoration: "none; display: none",
    rangeBehavior: vscode.DecorationRangeBehavior.OpenOpen,
  });
  private readonly mask = vscode.window.createTextEditorDecorationType({
    before: { contentText: "********", color: new vscode.ThemeColor("descriptionForeground") },
  });
  private answers = new WeakMap<vscode.TextDocument, Answer>();
  private readonly listeners: vscode.Disposable[];

  constructor(private readonly server: Server) {
    const refresh = this.refresh.bind(this);
    this.listeners = [
      vscode.window.onDidChangeVisibleTextEditors(refresh),
      vscode.window.onDidChangeActiveTextEditor(markEnvFile),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        this.update(document);
      }),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration("envlint.maskSecrets")) {
          this.answers = new WeakMap();
          refresh();
        }
      }),
      // An edit to the registry can make a variable secret.
      server.onDidChange(refresh),
    ];
    markEnvFile(vscode.window.activeTextEditor);
    refresh();
  }

  dispose(): void {
    vscode.Disposable.from(this.cover, this.mask, ...this.listeners).dispose();
  }

  private refresh(): void {
    new Set(vscode.window.visibleTextEditors.map(({ document }) => document)).forEach(
      this.update.bind(this),
    );
  }

  private update(document: vscode.TextDocument): void {
    if (!isEnvFile(document)) {
      return;
    }
    this.draw(document);
    if (isMasking() && document.uri.scheme === "file") {
      this.ask(document).catch((error: unknown) => {
        this.server.log.warn(`Values stay covered: ${String(error)}`);
      });
    }
  }

  private async ask(document: vscode.TextDocument): Promise<void> {
    const { client } = this.server;
    if (client === undefined) {
      return;
    }
    const { version } = document;
    // The client's own listener may run after ours, and must send the edit first.
    await new Promise(setImmediate);
    const textDocument = client.code2ProtocolConverter.asTextDocumentIdentifier(document);
    const ranges = await client.sendRequest(hiddenRangesRequest, { textDocument });
    if (document.version !== version) {
      return;
    }
    const hidden = ranges.map((range) => client.protocol2CodeConverter.asRange(range));
    this.answers.set(document, { version, hidden, harmlessLines: linesOutside(document, hidden) });
    this.draw(document);
  }

  private draw(document: vscode.TextDocument): void {
    const ranges = isMasking() ? rangesToCover(document, this.answers.get(document)) : [];
    const written = ranges.filter((range) => !range.isEmpty);
    for (const editor of vscode.window.visibleTextEditors) {
      if (editor.document === document) {
        editor.setDecorations(this.cover, ranges);
        editor.setDecorations(this.mask, written);
      }
    }
  }
}

export async function setMasking(on: boolean): Promise<void> {
  await vscode.workspace
    .getConfiguration("envlint")
    .update("maskSecrets", on, vscode.ConfigurationTarget.Global);
}

function isMasking(): boolean {
  return vscode.workspace.getConfiguration("envlint").get("maskSecrets", false);
}

function isEnvFile(document: vscode.TextDocument): boolean {
  return document.languageId === "dotenv" || isEnvFileName(path.posix.basename(document.uri.path));
}

function markEnvFile(editor: vscode.TextEditor | undefined): void {
  const inEnvFile = editor !== undefined && isEnvFile(editor.document);
  void vscode.commands.executeCommand("setContext", "envlint.inEnvFile", inEnvFile);
}

/** Empty values are always among them, so that a secret pasted there is never drawn. */
function rangesToCover(document: vscode.TextDocument, answer: Answer | undefined): vscode.Range[] {
  const lines = linesOf(document);
  const isCurrent = answer?.version === document.version;
  const unproven = valueColumns(lines).flatMap((column, line) => {
    const text = lines[line] ?? "";
    const isHarmless = isCurrent || answer?.harmlessLines.has(text);
    return isHarmless && column < text.length
      ? []
      : [new vscode.Range(line, column, line, text.length)];
  });
  return isCurrent ? [...answer.hidden, ...unproven] : unproven;
}

function linesOutside(document: vscode.TextDocument, ranges: vscode.Range[]): Set<string> {
  const lines = linesOf(document);
  for (const { start, end } of ranges) {
    lines.fill("", start.line, end.line + 1);
  }
  return new Set(lines);
}

function linesOf(document: vscode.TextDocument): string[] {
  return document.getText().split(/\r?\n/);
}
