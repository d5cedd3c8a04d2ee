// Goes to the places that the server names.

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient/node";

import type { Place } from "./protocol";

export const SHOW = "envlint.show";
export const EDIT_AND_SHOW = "envlint.editAndShow";

/**
 * The command that opens a location. `showTextDocument` would keep the document alive for minutes
 * after its tab is closed, and the server would go on checking that text, also once it is deleted.
 */
export function openCommand(location: Location): vscode.Command {
  const { line, character } = location.range.start;
  const selection = new vscode.Range(line, character, line, character);
  return {
    title: "Open",
    command: "vscode.open",
    arguments: [vscode.Uri.parse(location.uri), { selection }],
  };
}

/** Asks which, if there are several. A peek view would show their values, which no mask covers. */
export async function showPlaces(places: Place[]): Promise<void> {
  const options = { placeHolder: "Go to which place?" };
  const place = places.length > 1 ? await vscode.window.showQuickPick(places, options) : places[0];
  if (place !== undefined) {
    await run(openCommand(place.location));
  }
}

/**
 * Makes a code action with an edit and a place to go to into one command. VS Code forgets the
 * arguments of an action's command if its edit changes the findings before the command has run.
 */
export function joinSteps<T extends vscode.Command | vscode.CodeAction>(action: T): T {
  if (action instanceof vscode.CodeAction && action.edit && action.command?.command === SHOW) {
    const places: unknown = action.command.arguments?.[0];
    action.command = {
      title: action.title,
      command: EDIT_AND_SHOW,
      arguments: [action.edit, places],
    };
    action.edit = undefined;
  }
  return action;
}

export async function editAndShow(edit: vscode.WorkspaceEdit, places: Place[]): Promise<void> {
  if (await vscode.workspace.applyEdit(edit)) {
    await showPlaces(places);
  }
}

export async function run({ command, arguments: rest = [] }: vscode.Command): Promise<void> {
  await vscode.commands.executeCommand(command, ...(rest as unknown[]));
}
