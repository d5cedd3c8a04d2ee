import * as vscode from "vscode";

/** VS Code draws a hover's table with no room between its columns, so this adds some. */
export function spaceColumns(hover: vscode.Hover): vscode.Hover {
  for (const content of hover.contents) {
    if (content instanceof vscode.MarkdownString) {
      content.value = content.value.replace(/^\| (?!:-).*/gm, (row) =>
        row.replaceAll(/ +\| /g, "&nbsp;&nbsp;&nbsp;| "),
      );
    }
  }
  return hover;
}
