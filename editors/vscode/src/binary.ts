// Finds the envlint binary: the setting, then the bundled one, then PATH.

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";

export interface Search {
  /** The value of `envlint.path`. */
  setting: string;
  extensionFolder: string;
  /** Where a relative setting starts. Undefined in an untrusted workspace. */
  trustedFolder: string | undefined;
  /** The value of PATH. */
  searchPath: string;
}

/** A setting that names nothing gives undefined: another binary would hide the mistake. */
export function findBinary(search: Search): string | undefined {
  const suffixes = process.platform === "win32" ? [".exe", ""] : [""];
  return (
    candidates(search)
      // A relative path would be looked up in the working directory, which a workspace may control.
      .filter((candidate) => path.isAbsolute(candidate))
      .flatMap((candidate) => suffixes.map((suffix) => candidate + suffix))
      .find(isExecutable)
  );
}

function candidates({ setting, extensionFolder, trustedFolder, searchPath }: Search): string[] {
  const onPath = (name: string) =>
    searchPath.split(path.delimiter).map((folder) => path.join(folder, name));
  if (setting === "") {
    return [path.join(extensionFolder, "bin", "envlint"), ...onPath("envlint")];
  }
  if (/^~[/\\]/.test(setting)) {
    return [path.join(homedir(), setting.slice(2))];
  }
  if (path.basename(setting) === setting) {
    return onPath(setting);
  }
  return [trustedFolder === undefined ? setting : path.resolve(trustedFolder, setting)];
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
