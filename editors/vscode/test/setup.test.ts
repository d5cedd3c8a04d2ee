import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, describe, it } from "node:test";

import { eventually, Workbench, writeLauncher } from "./workbench";

describe("an untrusted workspace that names a binary, with none installed", () => {
  const code = new Workbench();
  const workspaceBinary = path.join(code.root, "tools", "envlint");

  before(async () => {
    writeLauncher(workspaceBinary);
    fs.mkdirSync(path.join(code.root, ".vscode"));
    const settings = JSON.stringify({ "envlint.path": workspaceBinary });
    fs.writeFileSync(path.join(code.root, ".vscode", "settings.json"), settings);
    fs.rmSync(path.join(code.root, "envlint.toml"));
    await code.start({ trusted: false });
  });
  afterEach((test) => code.screenshot(test.name));
  after(() => code.stop());

  it("says how to install the binary", async () => {
    await code.see(code.statusItem, "envlint");
    await code.command("Notifications: Show Notifications");
    await code.see(code.page.locator(".notifications-center"), "cargo install --path .");
    assert.ok(!fs.existsSync(`${workspaceBinary}.pid`));
  });

  it("runs a bundled binary", async () => {
    const installed = fs.readdirSync(code.extensions).find((name) => name.startsWith("envlint."));
    writeLauncher(path.join(code.extensions, installed ?? assert.fail(), "bin", "envlint"));
    await code.statusItem.click();
    await code.see(code.statusItem, "env: local");
    assert.ok(!fs.existsSync(`${workspaceBinary}.pid`));
  });

  it("writes a registry", async () => {
    await code.command("envlint: Create envlint.toml");
    await code.see(code.editor, "version = 1");
    assert.match(code.read("envlint.toml"), /\[vars\.PORT\]/);
  });

  it("forgets the registry once it is closed and deleted", async () => {
    code.write({ "envlint.toml": "version = 1\n[environments.qa]\n" });
    await code.see(code.statusItem, "env: qa");
    await code.command("View: Close All Editors");
    code.remove("envlint.toml");
    // VS Code lets go of a document that an extension opened only after three minutes.
    await code.see(code.statusItem, "env: local", 90_000);
  });

  it("runs the workspace's binary once it is trusted", async () => {
    await code.command("Workspaces: Manage Workspace Trust");
    await code.page
      .getByRole("button", { name: /^Trust\b/ })
      .first()
      .click();
    await eventually(() => {
      assert.ok(fs.existsSync(`${workspaceBinary}.pid`));
    });
    await code.see(code.statusItem, "env: local");
  });
});
