// The view of variables against environments.

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient/node";

import { type Row, type Scope, type Variable, variablesRequest } from "./protocol";
import type { Server } from "./server";

const ICONS: Record<Row["status"], vscode.ThemeIcon> = {
  valid: new vscode.ThemeIcon("check"),
  invalid: errorIcon(),
  missing: errorIcon(),
  lost: errorIcon(),
  unset: new vscode.ThemeIcon("dash"),
  unavailable: new vscode.ThemeIcon("circle-slash"),
  unknown: new vscode.ThemeIcon("cloud"),
};

/** Children are made on demand, as a workspace may hold thousands of variables. */
interface Node extends vscode.TreeItem {
  children?: () => Node[];
}

export function createVariablesView(server: Server): vscode.Disposable {
  const view = vscode.window.createTreeView<Node>("envlint.variables", {
    showCollapseAll: true,
    treeDataProvider: {
      onDidChangeTreeData: server.onDidChange,
      getTreeItem: (node) => node,
      getChildren: (node) => (node === undefined ? roots(server) : node.children?.()),
    },
  });
  const listener = server.onDidChange(() => {
    view.description = server.status?.active ?? "";
  });
  return vscode.Disposable.from(view, listener);
}

async function roots(server: Server): Promise<Node[]> {
  const answer = await server.client?.sendRequest(variablesRequest, {});
  const scopes = answer?.scopes.filter((scope) => scope.variables.length > 0) ?? [];
  const nodes = scopes.map((scope, index) => scopeNode(scope, index, server.status?.active));
  return nodes.length === 1 ? nodes.flatMap((node) => node.children?.() ?? []) : nodes;
}

function scopeNode(scope: Scope, index: number, active: string | null | undefined): Node {
  // Ids keep a node expanded across refreshes. Two workspace folders may share a name.
  const id = `${index}/${scope.name}`;
  return {
    id,
    label: scope.name,
    iconPath: new vscode.ThemeIcon("package"),
    collapsibleState: vscode.TreeItemCollapsibleState.Expanded,
    children: () => scope.variables.map((variable) => variableNode(variable, id, active)),
  };
}

function variableNode(variable: Variable, scope: string, active: string | null | undefined): Node {
  const { Collapsed, None } = vscode.TreeItemCollapsibleState;
  const row = variable.rows.find(({ environment }) => environment === active);
  const healthy = new vscode.ThemeIcon(variable.secret ? "lock" : "symbol-variable");
  return {
    // Names that the server masks are all alike.
    id: variable.name.includes("*") ? undefined : `${scope}/${variable.name}`,
    label: variable.name,
    description: row && summary(row),
    tooltip: [variable.traits, variable.description].filter(Boolean).join("\n"),
    iconPath: variable.rows.some(isFault) ? errorIcon() : healthy,
    command: open(variable.location),
    collapsibleState: variable.rows.length > 0 ? Collapsed : None,
    children: () => variable.rows.map(rowNode),
  };
}

function rowNode(row: Row): Node {
  const parts = [summary(row), row.source, row.status === "valid" ? "" : row.detail];
  const description = [...new Set(parts)].filter(Boolean).join(" · ");
  return {
    label: row.environment,
    description,
    tooltip: description,
    iconPath: ICONS[row.status],
    command: open(row.location),
  };
}

function summary(row: Row): string {
  return row.value ?? (row.detail || row.status);
}

function isFault({ status }: Row): boolean {
  return status === "invalid" || status === "missing" || status === "lost";
}

function errorIcon(): vscode.ThemeIcon {
  return new vscode.ThemeIcon("error", new vscode.ThemeColor("problemsErrorIcon.foreground"));
}

function open(location: Location | null): vscode.Command | undefined {
  if (location === null) {
    return undefined;
  }
  const { line, character } = location.range.start;
  const selection = new vscode.Range(line, character, line, character);
  return {
    title: "Open",
    command: "vscode.open",
    arguments: [vscode.Uri.parse(location.uri), { selection }],
  };
}
