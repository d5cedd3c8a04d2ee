import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, describe, it } from "node:test";

import { eventually, Workbench, writeLauncher } from "./workbench";

const FILES = {
  ".env": "MAIL_HOST=relay\nMAIL_PORT=25\nWORKERS=4\n",
  ".env.example": "MAIL_HOST=localhost\nMAIL_PORT=2525\nWORKERS=4\n",
  "README.md": "- `MAIL_HOST`: the relay\n- `MAIL_PORT`: its port\n",
  "Cargo.toml":
    '[package]\nname = "shop"\nedition = "2021"\n[dependencies]\ndotenvy = "0.15"\nreqwest = "0.12"\n',
  "compose.yaml": `services:
  shop:
    build: .
    environment:
      MAIL_HOST: \${MAIL_HOST}
      MAIL_PORT: \${MAIL_PORT}
      WORKERS: 8
`,
  "src/main.rs": `use std::env;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    dotenvy::dotenv()?;
    let host = env::var("MAIL_HOST")?;
    let port = env::var("MAIL_PORT")?;
    let workers: u8 = env::var("WORKERS")?.parse()?;
    let theme = env::var("THEME").ok();
    let pool = env::var("POOL").unwrap_or("20".into());
    if env::args().len() > 1 {
        serve(env::var("QUEUE_NAME")?);
    }
    Ok(())
}
`,
};

describe("a committed project with no registry, opened through a link", () => {
  const code = new Workbench();
  const hover = () => code.page.locator(".monaco-hover:visible");

  before(async () => {
    code.remove("envlint.toml", ".envrc", ".env.production", "web", "jobs", "queue", "src/lib.rs");
    code.write(FILES);
    code.commit();
    const link = path.join(code.folder, "link");
    fs.symlinkSync(code.root, link);
    writeLauncher(path.join(code.bin, "envlint"));
    await code.start({ trusted: true, folder: link });
    await code.see(code.statusItem, "env: local");
  });
  afterEach((test) => code.screenshot(test.name));
  after(() => code.stop());

  it("is quiet where there is little to say", async () => {
    await code.open("src/main.rs");
    await code.page.locator(".squiggly-hint").first().waitFor();
    await code.problems(0, 0);
    const text = await code.see(code.editor, /"MAIL_HOST"\)\?;\s*= relay$/m);
    assert.match(text, /\.ok\(\);$/m);
    assert.match(text, /"20"\.into\(\)\);$/m);
  });

  it("follows a place in a hover, and stays in the linked folder", async () => {
    await code.hover("src/main.rs", "MAIL_PORT", "compose:shop");
    await hover().locator("a", { hasText: ".env:2" }).first().click();
    await code.page.locator('.monaco-editor.focused[data-uri$="/link/.env"]').waitFor();
    await code.see(code.page.locator('[id="status.editor.selection"]'), "Ln 2, Col 11");
  });

  it("has a row for the value under the cursor", async () => {
    assert.match(await code.hover(".env.example", "MAIL_PORT", "this line"), /2525.*an example/);
  });

  it("shows where a name is set", async () => {
    await code.goTo("src/main.rs", "WORKERS");
    await code.act("Show where it is set");
    await code.pick("compose.yaml:7");
    await code.see(code.editor, "WORKERS: 8");
  });

  it("adds a name with no finding, and goes to where its value belongs", async () => {
    await code.goTo("src/main.rs", "QUEUE_NAME");
    await code.act("Add `QUEUE_NAME` to .env");
    await code.page.locator('.monaco-editor.focused[data-uri$="/.env"]').waitFor();
    await code.see(code.page.locator('[id="status.editor.selection"]'), "Ln 4, Col 12");
    await code.page.keyboard.insertText("mail");
    await code.open("src/main.rs");
    await code.see(code.editor, /"QUEUE_NAME"\)\?\);\s*= mail$/m);
    await code.command("File: Save All Files");
  });

  it("flags a variable that was just added, until one fix lists it everywhere", async () => {
    await code.goTo("src/main.rs", "MAIL_PORT");
    await code.keys("End", "Enter");
    await code.page.keyboard.insertText('let from = env::var("MAIL_FROM")?;');
    await code.command("File: Save All Files");
    await code.hover("src/main.rs", "MAIL_FROM", "`MAIL_FROM` is new");
    await code.act("Add `MAIL_FROM` to .env.example, service `shop` of compose.yaml and README.md");
    await eventually(async () => {
      await code.command("File: Save All Files");
      for (const file of [".env.example", "compose.yaml", "README.md"]) {
        assert.ok(code.read(file).includes("MAIL_FROM"), file);
      }
    });
    await eventually(async () => {
      assert.doesNotMatch(await code.hover("src/main.rs", "MAIL_FROM", "Deployed by"), /is new/);
    });
  });

  it("opens a rule's manual rendered", async () => {
    await code.hover("src/main.rs", "env::var", "raw-env-access");
    await hover().locator("a", { hasText: "raw-env-access" }).first().click();
    const page = code.page.frameLocator("iframe.webview").frameLocator("iframe");
    await code.see(page.locator("h2"), "raw-env-access");
  });

  it("lists each name once, faults first, with those of dependencies folded", async () => {
    await code.page.locator(".pane-header", { hasText: "link" }).locator(".title").click();
    await code.command("Focus on Environment Variables View");
    const view = code.page.locator(".pane", { hasText: "Environment Variables" });
    const text = await code.see(view, /MAIL_FROM.*MAIL_HOST.*WORKERS.*Read by dependencies/s);
    assert.ok(!text.includes("ALL_PROXY") && text.split("MAIL_HOST").length === 2, text);
    await view.getByRole("treeitem").filter({ hasText: "MAIL_PORT" }).click();
    await code.see(code.editor, "MAIL_PORT=2525");
    await view.getByRole("treeitem").filter({ hasText: "Read by dependencies" }).click();
    await code.see(view, "ALL_PROXY");
  });

  it("turns a raw read into a typed one, and sets up the registry", async () => {
    await code.goTo("src/main.rs", 'env::var("WORKERS")');
    await code.act("Read `WORKERS` through the registry");
    await code.see(code.editor, 'let workers: u8 = envlint_registry::var!("WORKERS", u8)?;');
    await eventually(async () => {
      await code.command("File: Save All Files");
      assert.match(code.read("envlint.toml"), /\[vars\.WORKERS\][^[]*type = "integer"/);
      assert.match(code.read("Cargo.toml"), /envlint-registry = /);
    });
    assert.match(await code.hover("src/main.rs", "WORKERS", "integer"), /local.*4/s);
  });

  it("marks a variable secret, which hides its value", async () => {
    await code.goTo("src/main.rs", "MAIL_HOST");
    await code.act("Mark `MAIL_HOST` as secret");
    await code.see(code.editor, /"MAIL_HOST"\)\?;\s*= \*{8}$/m);
  });
});
