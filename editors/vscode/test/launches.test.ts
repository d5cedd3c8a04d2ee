import assert from "node:assert/strict";
import * as path from "node:path";
import { after, before, describe, it } from "node:test";

import { required, Workbench, writeLauncher } from "./workbench";

const FILES = {
  ".env": "LOG_LEVEL=debug\nSTACK_LEVEL=info\n",
  "src/main.rs": `use std::env;

fn main() {
    dotenvy::dotenv().ok();
    let level = env::var("LOG_LEVEL").unwrap();
    serve(&level);
}
`,
  "compose.yaml": `services:
  api:
    build: .
    environment:
      LOG_LEVEL: \${STACK_LEVEL}
`,
  "k8s/api.yaml": `apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
spec:
  template:
    spec:
      containers:
        - name: api
          image: shop
          env:
            - name: LOG_LEVEL
              value: warn
`,
  "Cargo.toml": '[package]\nname = "shop"\n',
};

describe("a project with deployments and no registry", () => {
  const code = new Workbench();

  before(async () => {
    code.remove("envlint.toml", ".envrc", ".env.production", "Dockerfile", "web", "jobs", "queue");
    code.write(FILES);
    writeLauncher(path.join(code.bin, "envlint"));
    await code.start({ trusted: true });
  });
  after(() => code.stop());

  // docs/hover.png is a copy of the screenshot that this takes.
  it("shows a row for each way to start the program", async () => {
    await code.open("src/main.rs");
    await code.see(code.editor, "= debug");
    await code.keys("Control+B");
    const hover = await code.hover("src/main.rs", "LOG_LEVEL", "k8s:api");
    assert.match(hover, /local.*debug.*compose:api.*info.*STACK_LEVEL.*k8s:api.*warn/s);
    const file = path.join(required("ENVLINT_SCREENSHOTS"), "hover.png");
    await code.page.screenshot({ path: file, clip: { x: 48, y: 35, width: 1000, height: 340 } });
  });
});
