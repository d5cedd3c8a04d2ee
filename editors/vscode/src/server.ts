// Starts and stops the language server, and keeps it supplied with settings.

import * as vscode from "vscode";
import {
  DidChangeConfigurationNotification,
  LanguageClient,
  type LanguageClientOptions,
  RevealOutputChannelOn,
  State,
  type StaticFeature,
} from "vscode-languageclient/node";

import { findBinary } from "./binary";
import { spaceColumns } from "./hover";
import { joinSteps, SHOW, showPlaces } from "./places";
import { type Place, type Status, statusNotification } from "./protocol";

/** By name, since some of these have no language until another extension is installed. */
const PATTERNS = [
  "**/*.{rs,py,go,js,jsx,cjs,mjs,ts,tsx,cts,mts,vue,svelte,astro,yaml,yml}",
  "**/*.{rb,rake,ru,erb,php,java,kt,cs}",
  "**/{.env,*.env,*.env.*,.env-*,.env_*,.env *,.env~,env.*}",
  "**/envlint.toml",
  "**/turbo.{json,jsonc}",
  "**/*.{md,mdx,rst}",
  "**/{Dockerfile,Containerfile}*",
];
const CHOSEN_ENVIRONMENT = "chosenEnvironment";

const statusFeature: StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { envlintStatus: true };
  },
  initialize() {},
  getState: () => ({ kind: "static" }),
  clear() {},
};

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("envlint", { log: true });
  /** Undefined until the first analysis, and whenever the server is not running. */
  status: Status | undefined;
  /** Why the server is not running. */
  failure: string | undefined;

  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires after each analysis and each switch of environment, and when the server stops. */
  readonly onDidChange = this.changed.event;

  private current: LanguageClient | undefined;
  private transitions = Promise.resolve();

  constructor(private readonly context: vscode.ExtensionContext) {}

  get client(): LanguageClient | undefined {
    return this.current?.isRunning() ? this.current : undefined;
  }

  /** The binary to run. When there is none, tells the user how to get one. */
  requireBinary(): string | undefined {
    const { isTrusted, workspaceFolders } = vscode.workspace;
    const configuration = vscode.workspace.getConfiguration("envlint");
    const configured = isTrusted
      ? configuration.get<string>("path")
      : configuration.inspect<string>("path")?.globalValue;
    const setting = configured?.trim() ?? "";
    const binary = findBinary({
      setting,
      extensionFolder: this.context.extensionPath,
      trustedFolder: isTrusted ? workspaceFolders?.[0]?.uri.fsPath : undefined,
      searchPath: process.env.PATH ?? "",
    });
    if (binary === undefined) {
      void explainMissingBinary(setting);
    }
    return binary;
  }

  restart(): Promise<void> {
    return this.enqueue(async () => {
      await this.stopClient();
      await this.startClient();
    });
  }

  stop(): Promise<void> {
    return this.enqueue(() => this.stopClient());
  }

  /** Remembers the choice for this workspace, without writing to a file that a team shares. */
  async chooseEnvironment(name: string): Promise<void> {
    await this.context.workspaceState.update(CHOSEN_ENVIRONMENT, name);
    await vscode.commands.executeCommand("envlint.setEnvironment", name);
  }

  async configurationChanged(event: vscode.ConfigurationChangeEvent): Promise<void> {
    if (event.affectsConfiguration("envlint.environment")) {
      await this.context.workspaceState.update(CHOSEN_ENVIRONMENT, undefined);
    }
    if (event.affectsConfiguration("envlint.path")) {
      await this.restart();
    } else if (event.affectsConfiguration("envlint")) {
      await this.client?.sendNotification(DidChangeConfigurationNotification.type, {
        settings: { envlint: this.settings() },
      });
    }
  }

  dispose(): void {
    this.changed.dispose();
    this.log.dispose();
  }

  /** One at a time, or two quick restarts would leave two servers. */
  private enqueue(transition: () => Promise<void>): Promise<void> {
    this.transitions = this.transitions.then(transition).catch((error: unknown) => {
      this.log.error(String(error));
      this.publish(undefined, "The server could not start.");
    });
    return this.transitions;
  }

  private async startClient(): Promise<void> {
    const command = this.requireBinary();
    if (command === undefined) {
      this.publish(undefined, "The envlint binary was not found.");
      return;
    }
    this.log.info(`Starting ${command} server`);
    const executable = { command, args: ["server"] };
    const client = new LanguageClient("envlint", "envlint", executable, this.clientOptions());
    client.registerFeature(statusFeature);
    client.onNotification(statusNotification, (status) => {
      this.publish(status);
    });
    client.onDidChangeState(({ newState }) => {
      if (newState === State.Stopped && this.current === client) {
        this.publish(undefined, "The server has stopped.");
      }
    });
    this.current = client;
    await client.start();
  }

  private async stopClient(): Promise<void> {
    const client = this.client;
    this.current = undefined;
    this.publish(undefined);
    // A server that does not answer is killed, and must not keep the next one from starting.
    await client?.dispose().catch((error: unknown) => {
      this.log.warn(String(error));
    });
  }

  private clientOptions(): LanguageClientOptions {
    return {
      documentSelector: [
        ...PATTERNS.map((pattern) => ({ scheme: "file", pattern })),
        { scheme: "file", language: "dockerfile" },
        { scheme: "file", language: "dotenv" },
      ],
      outputChannel: this.log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationOptions: () => this.settings(),
      middleware: {
        async provideHover(document, position, token, next) {
          const hover = await next(document, position, token);
          return hover && spaceColumns(hover);
        },
        async provideCodeActions(document, range, context, token, next) {
          return (await next(document, range, context, token))?.map(joinSteps);
        },
        executeCommand: (command, args, next): unknown =>
          command === SHOW ? showPlaces(args[0] as Place[]) : next(command, args),
        workspace: { configuration: ({ items }) => items.map(() => this.settings()) },
      },
    };
  }

  private settings(): { environment: string | null; inlayHints: boolean | "faults" } {
    const configuration = vscode.workspace.getConfiguration("envlint");
    return {
      environment:
        this.context.workspaceState.get<string>(CHOSEN_ENVIRONMENT) ??
        configuration.get<string | null>("environment", null),
      inlayHints: configuration.get("inlayHints", true),
    };
  }

  private publish(status: Status | undefined, failure?: string): void {
    this.status = status;
    this.failure = failure;
    void vscode.commands.executeCommand("setContext", "envlint.running", status !== undefined);
    this.changed.fire();
  }
}

async function explainMissingBinary(setting: string): Promise<void> {
  const problem =
    setting === ""
      ? "The envlint binary was not found."
      : `envlint.path is "${setting}", which is not an executable file.`;
  const choice = await vscode.window.showErrorMessage(
    `${problem} To install it, run "cargo install --path ." in a checkout of envlint.`,
    "Try Again",
    "Set Path",
  );
  if (choice === "Try Again") {
    await vscode.commands.executeCommand("envlint.restart");
  } else if (choice === "Set Path") {
    await vscode.commands.executeCommand("workbench.action.openSettings", "envlint.path");
  }
}
