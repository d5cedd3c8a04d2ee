import * as vscode from "vscode";

import { createRegistry } from "./init";
import { Masking, setMasking } from "./masking";
import { EDIT_AND_SHOW, editAndShow } from "./places";
import { Server } from "./server";
import { createStatusItem, selectEnvironment } from "./status";
import { createVariablesView } from "./variables";

let active: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context);
  active = server;
  const commands = {
    "envlint.selectEnvironment": () => selectEnvironment(server),
    "envlint.maskSecrets": () => setMasking(true),
    "envlint.revealSecrets": () => setMasking(false),
    "envlint.init": () => createRegistry(server),
    "envlint.restart": () => server.restart(),
    [EDIT_AND_SHOW]: editAndShow,
    "envlint.showLog": () => {
      server.log.show();
    },
  };
  context.subscriptions.push(
    new Masking(server),
    createStatusItem(server),
    createVariablesView(server),
    ...Object.entries(commands).map(([id, run]) => vscode.commands.registerCommand(id, run)),
    vscode.workspace.onDidChangeConfiguration((event) => server.configurationChanged(event)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    server,
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await active?.stop();
}
