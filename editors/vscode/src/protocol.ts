// What the server offers beyond the Language Server Protocol.

import {
  type Location,
  NotificationType,
  type Range,
  RequestType,
  type TextDocumentIdentifier,
} from "vscode-languageclient/node";

export interface Status {
  active: string | null;
  environments: string[];
}

export type Group = "project" | "system" | "dependencies";

export interface Names {
  names: Name[];
  system: number;
  dependencies: number;
}

export interface Name {
  name: string;
  secret: boolean;
  fault: "error" | "warning" | null;
  summary: string | null;
}

export interface Details {
  traits: string;
  description: string | null;
  location: Location | null;
  scopes: { name: string; rows: Row[] }[];
}

export interface Place {
  label: string;
  location: Location;
}

/** A variable in one environment. The server has already masked the value. */
export interface Row {
  environment: string;
  value: string | null;
  source: string;
  status: "valid" | "invalid" | "missing" | "lost" | "unset" | "unavailable" | "unknown";
  detail: string;
  location: Location | null;
}

export const statusNotification = new NotificationType<Status>("envlint/status");

export const namesRequest = new RequestType<{ group: Group }, Names, void>("envlint/names");

export const variableRequest = new RequestType<{ name: string }, Details | null, void>(
  "envlint/variable",
);

export const hiddenRangesRequest = new RequestType<
  { textDocument: TextDocumentIdentifier },
  Range[],
  void
>("envlint/hiddenRanges");
