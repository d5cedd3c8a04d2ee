// The status-bar item that shows and switches the environment.

import * as vscode from "vscode";

import type { Server } from "./server";

export function createStatusItem(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("environment", vscode.StatusBarAlignment.Left);
  item.name = "envlint";
  const listener = server.onDidChange(() => {
    const active = server.status?.active ?? null;
    if (server.failure !== undefined) {
      item.text = "$(warning) envlint";
      item.tooltip = `${server.failure} Click to start it again.`;
      item.command = "envlint.restart";
      item.show();
    } else if (active !== null) {
      item.text = `$(server-environment) env: ${active}`;
      item.tooltip = `envlint shows the values of ${active}. Click to switch.`;
      item.command = "envlint.selectEnvironment";
      item.show();
    } else {
      item.hide();
    }
  });
  return vscode.Disposable.from(item, listener);
}

export async function selectEnvironment(server: Server): Promise<void> {
  const { status, failure } = server;
  if (status === undefined || status.environments.length === 0) {
    const idle = failure ?? "envlint is still reading the workspace.";
    void vscode.window.showInformationMessage(
      status === undefined ? idle : "No environment was found. Add a .env file or an envlint.toml.",
    );
    return;
  }
  const choice = await vscode.window.showQuickPick(
    status.environments.map((label) => ({
      label,
      description: label === status.active ? "active" : "",
    })),
    { placeHolder: "Show the values of which environment?" },
  );
  if (choice !== undefined) {
    await server.chooseEnvironment(choice.label);
  }
}
