// Runs `envlint init` and opens the registry that it writes.

import { execFile } from "node:child_process";

import * as vscode from "vscode";

import { openCommand, run } from "./places";
import type { Server } from "./server";

export async function createRegistry(server: Server): Promise<void> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  const folder = folders.length > 1 ? await vscode.window.showWorkspaceFolderPick() : folders[0];
  const binary = folder && server.requireBinary();
  if (folder === undefined || binary === undefined) {
    return;
  }
  const failure = await new Promise<string | undefined>((resolve) => {
    execFile(binary, ["init"], { cwd: folder.uri.fsPath }, (error, _stdout, stderr) => {
      resolve(error === null ? undefined : stderr.trim() || error.message);
    });
  });
  if (failure === undefined) {
    const uri = vscode.Uri.joinPath(folder.uri, "envlint.toml").toString();
    await run(openCommand({ uri, range: new vscode.Range(0, 0, 0, 0) }));
  } else {
    void vscode.window.showErrorMessage(`envlint init: ${failure.replace(/^error: /, "")}`);
  }
}
