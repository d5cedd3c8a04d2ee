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

export interface Scope {
  name: string;
  variables: Variable[];
}

export interface Variable {
  name: string;
  traits: string;
  secret: boolean;
  description: string | null;
  location: Location | null;
  rows: Row[];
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

export const variablesRequest = new RequestType<object, { scopes: Scope[] }, void>(
  "envlint/variables",
);

export const hiddenRangesRequest = new RequestType<
  { textDocument: TextDocumentIdentifier },
  Range[],
  void
>("envlint/hiddenRanges");
