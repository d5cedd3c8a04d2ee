// The view of variables against environments. It asks the server only for what it shows.

import * as vscode from "vscode";

import { openCommand } from "./places";
import { type Group, type Name, namesRequest, type Row, variableRequest } from "./protocol";
import type { Server } from "./server";

const { Collapsed, Expanded } = vscode.TreeItemCollapsibleState;

const ERROR = new vscode.ThemeIcon("error", new vscode.ThemeColor("problemsErrorIcon.foreground"));
const FAULT_ICONS = {
  error: ERROR,
  warning: new vscode.ThemeIcon("warning", new vscode.ThemeColor("problemsWarningIcon.foreground")),
};
const ICONS: Record<Row["status"], vscode.ThemeIcon> = {
  valid: new vscode.ThemeIcon("check"),
  invalid: ERROR,
  missing: ERROR,
  lost: ERROR,
  unset: new vscode.ThemeIcon("dash"),
  unavailable: new vscode.ThemeIcon("circle-slash"),
  unknown: new vscode.ThemeIcon("question"),
};
const FOLDED = [
  { group: "system", label: "Set by the system", icon: "device-desktop" },
  { group: "dependencies", label: "Read by dependencies", icon: "library" },
] as const;

interface Node extends vscode.TreeItem {
  children?: () => Node[] | Promise<Node[]>;
  /** Its tooltip and command, which are asked for when it is hovered or clicked. */
  resolve?: () => Promise<vscode.TreeItem>;
}

export function createVariablesView(server: Server): vscode.Disposable {
  const view = vscode.window.createTreeView<Node>("envlint.variables", {
    showCollapseAll: true,
    treeDataProvider: {
      onDidChangeTreeData: server.onDidChange,
      getTreeItem: (node) => node,
      getChildren: (node) => (node === undefined ? members(server, "project") : node.children?.()),
      resolveTreeItem: async (item, node) => Object.assign(item, await node.resolve?.()),
    },
  });
  const listener = server.onDidChange(() => {
    view.description = server.status?.active ?? "";
  });
  return vscode.Disposable.from(view, listener);
}

/** The names of a group and, after the project's own, the other groups. */
async function members(server: Server, group: Group): Promise<Node[]> {
  const answer = await server.client?.sendRequest(namesRequest, { group });
  if (answer === undefined) {
    return [];
  }
  const others = FOLDED.filter((other) => group === "project" && answer[other.group] > 0);
  const folders = others.map((other): Node => ({
    id: `group ${other.group}`,
    label: other.label,
    description: String(answer[other.group]),
    iconPath: new vscode.ThemeIcon(other.icon),
    collapsibleState: Collapsed,
    children: () => members(server, other.group),
  }));
  return [...answer.names.map((name) => variableNode(server, name)), ...folders];
}

function variableNode(server: Server, { name, secret, fault, summary }: Name): Node {
  const details = () => server.client?.sendRequest(variableRequest, { name });
  const healthy = new vscode.ThemeIcon(secret ? "lock" : "symbol-variable");
  return {
    // An id keeps a node expanded across refreshes.
    id: `variable ${name}`,
    label: name,
    description: summary ?? undefined,
    iconPath: fault === null ? healthy : FAULT_ICONS[fault],
    collapsibleState: Collapsed,
    async resolve() {
      const found = await details();
      return {
        tooltip: [name, found?.traits, found?.description].filter(Boolean).join("\n"),
        command: found?.location ? openCommand(found.location) : undefined,
      };
    },
    async children() {
      const scopes = (await details())?.scopes ?? [];
      if (scopes.length < 2) {
        const rows = scopes.flatMap((scope) => scope.rows.map(rowNode));
        return rows.length > 0 ? rows : [{ label: "", description: "in no environment" }];
      }
      return scopes.map((scope) => ({
        label: scope.name,
        iconPath: new vscode.ThemeIcon("package"),
        collapsibleState: Expanded,
        children: () => scope.rows.map(rowNode),
      }));
    },
  };
}

function rowNode(row: Row): Node {
  const parts = [row.value, row.status === "valid" ? "" : row.detail, row.source];
  const description = parts.filter(Boolean).join(" · ");
  return {
    label: row.environment,
    description,
    tooltip: description,
    iconPath: ICONS[row.status],
    command: row.location ? openCommand(row.location) : undefined,
  };
}
