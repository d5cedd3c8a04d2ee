// The packaged extension in a real VS Code (code-server), driven through Chromium.

import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Generous, as a loaded machine is slow. Only a failure waits this long. */
const PATIENCE_MS = 300_000;
/** How long to wait before repeating an action that the workbench may have dropped. */
const ATTEMPT_MS = 10_000;

const SETTINGS = {
  "chat.disableAIFeatures": true,
  "editor.cursorBlinking": "solid",
  "editor.minimap.enabled": false,
  "editor.wordBasedSuggestions": "off",
  "extensions.ignoreRecommendations": true,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "typescript.disableAutomaticTypeAcquisition": true,
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};
const BROWSER_ARGUMENTS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

export function required(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set: run this through editors/test`);
}

/** Repeats `attempt` until it stops throwing. */
export async function eventually<T>(attempt: () => T | Promise<T>, limit = PATIENCE_MS) {
  const deadline = Date.now() + limit;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) {
        throw error;
      }
      await sleep(100);
    }
  }
}

/** Writes a script that runs the binary, and leaves its process id in `FILE.pid`. */
export function writeLauncher(file: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const script = '#!/bin/sh\necho $$ >"$0.pid"\nexec "$ENVLINT_BIN" "$@"\n';
  fs.writeFileSync(file, script, { mode: 0o755 });
}

export class Workbench {
  readonly folder = fs.mkdtempSync(path.join(tmpdir(), "vscode-"));
  readonly root = path.join(this.folder, "café shop");
  readonly extensions = path.join(this.folder, "extensions");
  /** The only folder of the user's on PATH. */
  readonly bin = path.join(this.folder, "bin");
  readonly secret = execFileSync("../testing/make-project.sh", [this.root]).toString().trim();

  private opened = this.root;
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;
  private openPage: Page | undefined;

  get page(): Page {
    return this.openPage ?? assert.fail("VS Code did not start");
  }

  get editor(): Locator {
    return this.page.locator(".editor-instance .monaco-editor[data-uri] .view-lines").first();
  }

  get statusItem(): Locator {
    return this.page.locator('[id="envlint.envlint.environment"]');
  }

  /** `folder` is the path to open, if it is not the project's own. */
  async start({ trusted, folder }: { trusted: boolean; folder?: string }): Promise<void> {
    this.opened = folder ?? this.root;
    const user = path.join(this.folder, "user");
    fs.mkdirSync(path.join(user, "User"), { recursive: true });
    fs.writeFileSync(path.join(user, "User", "settings.json"), JSON.stringify(SETTINGS));
    const options = ["--config=/dev/null", `--user-data-dir=${user}`];
    options.push(`--extensions-dir=${this.extensions}`);
    execFileSync(required("CODE_SERVER"), [...options, "--install-extension=envlint.vsix"]);

    options.push("--auth=none", "--bind-addr=127.0.0.1:0", "--disable-proxy");
    options.push(...(trusted ? ["--disable-workspace-trust"] : []));
    const log = path.join(this.folder, "log");
    const output = fs.openSync(log, "w");
    this.server = spawn(required("CODE_SERVER"), options, {
      detached: true,
      stdio: ["ignore", output, output],
      // VSCODE_CLI keeps a login shell from replacing PATH.
      env: { ...process.env, PATH: `${this.bin}:/usr/bin:/bin`, VSCODE_CLI: "1" },
    });
    const address = await eventually(() => {
      const text = fs.readFileSync(log, "utf8");
      return /http:\/\/127\.0\.0\.1:\d+/.exec(text)?.[0] ?? assert.fail(text);
    });

    this.browser = await chromium.launch({
      executablePath: required("CHROMIUM"),
      args: BROWSER_ARGUMENTS,
    });
    this.openPage = await this.browser.newPage({ viewport: { width: 1200, height: 760 } });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.opened)}`);
    await this.page.locator(".explorer-folders-view").getByText("Cargo.toml").waitFor();
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      // Its process group, which holds the extension host and the language server too.
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
  }

  read(file: string): string {
    return fs.readFileSync(path.join(this.root, file), "utf8");
  }

  write(files: Record<string, string>): void {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(this.root, name)), { recursive: true });
      fs.writeFileSync(path.join(this.root, name), text);
    }
  }

  remove(...names: string[]): void {
    for (const name of names) {
      fs.rmSync(path.join(this.root, name), { recursive: true });
    }
  }

  commit(): void {
    const author = ["-c", "user.name=tests", "-c", "user.email=tests@example.com"];
    execFileSync("git", ["add", "."], { cwd: this.root });
    execFileSync("git", [...author, "commit", "--message=first"], { cwd: this.root });
  }

  async screenshot(name: string): Promise<void> {
    const file = `${name.replace(/\W+/g, "-")}.png`;
    await this.page.screenshot({ path: path.join(required("ENVLINT_SCREENSHOTS"), file) });
  }

  /** Waits until `place` shows `expected`, and returns all that it shows. */
  async see(place: Locator, expected: string | RegExp, limit = PATIENCE_MS): Promise<string> {
    return eventually(async () => {
      const text = (await place.allInnerTexts()).join("\n").replaceAll("\u00a0", " ");
      const found = typeof expected === "string" ? text.includes(expected) : expected.test(text);
      assert.ok(found, `no ${String(expected)} in: ${text}`);
      return text;
    }, limit);
  }

  /** Repeats `action`, which must be safe to repeat, until `place` shows `expected`. */
  async until(action: () => Promise<void>, place: Locator, expected: string): Promise<string> {
    return eventually(async () => {
      await this.page.keyboard.press("Escape");
      await action();
      return this.see(place, expected, ATTEMPT_MS);
    });
  }

  async command(title: string): Promise<void> {
    await this.quickOpen(`>${title}`, title);
  }

  async open(file: string): Promise<void> {
    const name = path.basename(file);
    const focused = this.page.locator(
      `.editor-instance .monaco-editor.focused[data-uri$="/${file}"]`,
    );
    await eventually(async () => {
      await this.quickOpen(path.join(this.opened, file), name);
      await focused.locator(".view-line").first().waitFor({ timeout: ATTEMPT_MS });
    });
  }

  /** Opens a file with the cursor one character into `word`. */
  async goTo(file: string, word: string): Promise<void> {
    await this.open(file);
    await eventually(() => {
      assert.ok(this.read(file).includes(word), `${word} is not yet saved in ${file}`);
    });
    // The status bar counts a tab as the columns that it takes.
    const before = this.read(file).replaceAll("\t", "    ").split(word)[0]?.split("\n") ?? [];
    const [line, column] = [before.length, (before.at(-1)?.length ?? 0) + 2];
    await this.until(
      () => this.quickOpen(`:${line}:${column}`, String(line)),
      this.page.locator('[id="status.editor.selection"]'),
      `Ln ${line}, Col ${column}`,
    );
  }

  async hover(file: string, word: string, expected: string): Promise<string> {
    await this.goTo(file, word);
    return this.until(
      () => this.keys("Control+K", "Control+I"),
      this.page.locator(".monaco-hover:visible"),
      expected,
    );
  }

  /** Takes the code action that starts with `title`, at the cursor. */
  async act(title: string): Promise<void> {
    const menu = this.page.locator(".action-widget:visible");
    const focused = menu.locator(".focused");
    await this.until(() => this.keys("Control+."), menu, title);
    await eventually(async () => {
      if (!(await focused.innerText()).trim().startsWith(title)) {
        await this.keys("ArrowDown");
        assert.fail(`${title} is not reached`);
      }
    });
    await this.screenshot(`actions ${title}`);
    await this.keys("Enter");
  }

  /** Waits for these counts of errors and warnings, and for no lesser problem. */
  async problems(errors: number, warnings: number): Promise<void> {
    const counts = new RegExp(`^\\s*${errors}\\s+${warnings}\\s*$`);
    await this.see(this.page.locator('[id="status.problems"]'), counts);
  }

  async keys(...keys: string[]): Promise<void> {
    for (const key of keys) {
      await this.page.keyboard.press(key);
    }
  }

  /** Types `text` into the open quick pick, and takes the row that shows `label`. */
  async pick(text: string, label = text): Promise<void> {
    await this.page.locator(".quick-input-box input").fill(text, { timeout: ATTEMPT_MS });
    await this.see(this.page.locator(".quick-input-list .focused:visible"), label, ATTEMPT_MS);
    await this.keys("Enter");
  }

  private async quickOpen(text: string, label: string): Promise<void> {
    await eventually(async () => {
      await this.keys("Escape", "F1");
      await this.pick(text, label);
    });
  }
}
