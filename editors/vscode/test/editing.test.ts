import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, describe, it } from "node:test";

import { eventually, Workbench, writeLauncher } from "./workbench";

describe("a trusted workspace, with envlint on PATH", () => {
  const code = new Workbench();
  const launcher = path.join(code.bin, "envlint");
  const serverId = () => Number(fs.readFileSync(`${launcher}.pid`, "utf8")) || assert.fail("no id");

  before(async () => {
    writeLauncher(launcher);
    await code.start({ trusted: true });
    await code.see(code.statusItem, "env: local");
  });
  afterEach((test) => code.screenshot(test.name));
  after(() => code.stop());

  it("reports a typo", async () => {
    await code.open("src/main.rs");
    await code.page.locator(".squiggly-error").first().waitFor();
    const hover = await code.hover("src/main.rs", "LOG_FORMT", "undeclared-variable");
    assert.match(hover, /LOG_FORMAT/);
  });

  it("mends the typo with a quick fix", async () => {
    await code.goTo("src/main.rs", "LOG_FORMT");
    const focused = code.page.locator(".action-widget .focused");
    await code.until(() => code.keys("Control+."), focused, "LOG_FORMAT");
    await code.screenshot("quick fixes");
    await code.keys("Enter");
    await code.see(code.editor, '"LOG_FORMAT"');
    await code.page.locator(".squiggly-error").waitFor({ state: "detached" });
    await code.command("File: Save All Files");
  });

  it("shows values in a hover", async () => {
    const hover = await code.hover("src/main.rs", "PORT", "Where the shop listens");
    assert.match(hover, /local.*3000.*production.*8080/s);
  });

  it("masks a secret in a hover", async () => {
    const hover = await code.hover("src/main.rs", "API_TOKEN", "Signs requests");
    assert.ok(hover.includes("********") && !hover.includes(code.secret), hover);
  });

  it("shows a hover in TypeScript", async () => {
    assert.match(await code.hover("web/host.ts", "WEB_HOST", "pages link to"), /localhost/);
  });

  for (const [file, name, about, marker] of [
    ["jobs/report.py", "REPORT_DIR", /are written.*local.*reports/s, "#"],
    ["queue/main.go", "QUEUE_SIZE", /may wait.*local.*64/s, "//"],
  ] as const) {
    it(`shows values and masks in ${file}`, async () => {
      assert.match(await code.hover(file, name, "Read at"), about);
      const text = await code.see(code.editor, /\("API_TOKEN"\)\s*= \*{8}$/m);
      const hover = await code.hover(file, "API_TOKEN", "Signs requests");
      assert.ok(!(text + hover).includes(code.secret));
    });

    it(`takes an ignore comment in ${file}`, async () => {
      await code.goTo(file, "TRACE_");
      await code.page.locator(".squiggly-error").waitFor();
      await code.act("Ignore `undeclared-variable` here");
      await code.see(code.editor, `${marker} envlint: ignore[undeclared-variable]`);
      await code.page.locator(".squiggly-error").waitFor({ state: "detached" });
      await code.command("File: Save All Files");
    });
  }

  it("answers in every other kind of file", async () => {
    const components = ["jsx", "tsx", "vue", "svelte", "astro"].map((end) => `web/Port.${end}`);
    const others = ["web/port.js", ".env.production", "envlint.toml", "compose.yaml", "Dockerfile"];
    for (const file of [...components, ...others, "jobs/port.rb"]) {
      await code.hover(file, "PORT", "Where the shop listens");
    }
  });

  for (const [file, name, completed] of [
    ["src/main.rs", "WORKERS", 'workers = env::var("LOG_FORMAT"'],
    ["web/host.ts", "WEB_HOST", "process.env.LOG_FORMAT"],
    ["jobs/report.py", "REPORT_DIR", 'os.environ["LOG_FORMAT"]'],
    ["queue/main.go", "QUEUE_SIZE", 'os.Getenv("LOG_FORMAT")'],
  ] as const) {
    it(`completes a name in ${file}`, async () => {
      await code.goTo(file, name);
      await code.keys("Control+D");
      await code.page.keyboard.insertText("LOG_");
      const focused = code.page.locator(".suggest-widget.visible .focused");
      await code.until(() => code.keys("Control+Space"), focused, "LOG_FORMAT");
      await code.screenshot(`suggestions in ${file}`);
      await code.keys("Enter");
      await code.see(code.editor, completed);
      await code.command("File: Revert File");
      await code.see(code.editor, name);
    });

    it(`renames from ${file}`, async () => {
      await code.goTo(file, name);
      await code.keys("F2");
      await code.page.locator(".rename-box input:focus").fill(`NEW_${name}`);
      await code.keys("Enter");
      await code.see(code.editor, `NEW_${name}`);
      await code.command("File: Save All Files");
      for (const changed of [file, ".env", ".env.production", "envlint.toml"]) {
        await eventually(() => {
          assert.ok(code.read(changed).includes(`NEW_${name}`), changed);
        });
      }
    });
  }

  it("switches the environment from the status bar", async () => {
    await code.open("src/main.rs");
    await code.see(code.editor, /"PORT"\)\?;\s*= 3000$/m);
    await code.statusItem.click();
    await code.pick("production");
    await code.see(code.statusItem, "env: production");
    assert.ok(!(await code.see(code.editor, "8080")).includes(code.secret));
  });

  it("keeps the environment over a restart", async () => {
    const old = serverId();
    await code.command("envlint: Restart Server");
    await eventually(() => {
      assert.notEqual(serverId(), old);
      assert.throws(() => process.kill(old, 0));
    });
    await code.see(code.statusItem, "env: production");
  });

  it("follows changed settings", async () => {
    await code.open("src/main.rs");
    const settings = JSON.stringify({
      "envlint.environment": "local",
      "envlint.inlayHints": false,
    });
    fs.mkdirSync(path.join(code.root, ".vscode"));
    const write = () => fs.promises.writeFile(`${code.root}/.vscode/settings.json`, settings);
    await code.until(write, code.statusItem, "env: local");
    await code.see(code.editor, 'env::var("PORT")?;\n');
  });

  it("lists variables against environments", async () => {
    // Only the rows that fit are drawn, so the files make room.
    await code.page.locator(".pane-header", { hasText: "café shop" }).locator(".title").click();
    await code.command("Focus on Environment Variables View");
    const view = code.page.locator(".pane", { hasText: "Environment Variables" });
    for (const [name, rows] of [
      ["PORT", /local\s*3000.*production\s*8080/s],
      ["API_TOKEN", /local\s*\*{8}/],
    ] as const) {
      const row = view
        .getByRole("treeitem")
        .filter({ has: code.page.getByText(name, { exact: true }) });
      await row.locator(".monaco-tl-twistie").click();
      assert.ok(!(await code.see(view, rows)).includes(code.secret));
    }
  });

  it("masks secrets in an env file", async () => {
    await code.open(".env");
    await code.see(code.editor, code.secret);
    await code.page.getByRole("button", { name: "Mask Secrets" }).click();
    await code.see(code.editor, /PORT=3000.*API_TOKEN=\s*$/s);
  });

  it("covers every value while an answer is pending", async () => {
    await code.command("View: Close All Editors");
    fs.writeFileSync(path.join(code.root, ".env.test"), `PORT=4000\nAPI_TOKEN=${code.secret}\n`);
    process.kill(serverId(), "SIGSTOP");
    try {
      await code.open(".env.test");
      await code.see(code.editor, /^PORT=\s*API_TOKEN=\s*$/);
      await code.keys("Control+End");
      await code.page.keyboard.insertText(`PASTED=${code.secret}`);
      await code.see(code.editor, /PASTED=\s*$/);
    } finally {
      process.kill(serverId(), "SIGCONT");
    }
    assert.ok(!(await code.see(code.editor, "PORT=4000")).includes(code.secret));
  });

  it("reveals them again", async () => {
    await code.command("envlint: Reveal Secrets");
    await code.see(code.editor, code.secret);
  });
});
