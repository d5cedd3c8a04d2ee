import assert from "node:assert/strict";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { it } from "node:test";

import cases from "../../testing/env-files.json";
import { findBinary, type Search } from "../src/binary";
import { isEnvFileName, valueColumns } from "../src/env-files";
import { writeLauncher } from "./workbench";

it("tells env files from look-alikes", () => {
  for (const [name, expected] of Object.entries(cases.names)) {
    assert.equal(isEnvFileName(name), expected, name);
  }
});

it("shows only plain keys before the server has answered", () => {
  for (const { text, shown } of cases.covers) {
    const lines = text.split("\n");
    const columns = valueColumns(lines);
    assert.equal(lines.map((line, index) => line.slice(0, columns[index])).join("\n"), shown);
  }
});

it("looks for the binary in the setting, the extension, then PATH", () => {
  const root = mkdtempSync(path.join(tmpdir(), "binary-"));
  const bundled = `${root}/extension/bin/envlint`;
  const installed = `${root}/path/envlint`;
  const local = `${root}/workspace/tools/envlint`;
  [bundled, installed, local].forEach(writeLauncher);
  const usual: Search = {
    setting: "",
    extensionFolder: `${root}/extension`,
    trustedFolder: `${root}/workspace`,
    searchPath: `${root}/nowhere:${root}/path`,
  };
  const searches: [Partial<Search>, string | undefined][] = [
    [{}, bundled],
    [{ extensionFolder: root }, installed],
    [{ extensionFolder: root, searchPath: path.relative(".", `${root}/path`) }, undefined],
    [{ setting: local }, local],
    [{ setting: "envlint" }, installed],
    [{ setting: "tools/envlint" }, local],
    [{ setting: "tools/envlint", trustedFolder: undefined }, undefined],
    [{ setting: `${root}/nowhere/envlint` }, undefined],
    [{ setting: root }, undefined],
  ];
  for (const [change, expected] of searches) {
    assert.equal(findBinary({ ...usual, ...change }), expected, JSON.stringify(change));
  }
});
