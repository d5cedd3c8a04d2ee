// The little that the extension must know of env files before the server has answered.

/** Endings of files such as `.env.d.ts`, which are in another format. */
const OTHER_FORMAT =
  /\.(age|asc|bash|bat|[cm]?[jt]s|cmd|enc|fish|go|gpg|html|json|[jt]sx|md|nix|nu|php|ps1|py|rb|rs|sh|snap|sw[op]|toml|ya?ml)$/;
const ENV_NAME = /\.env($|[-._ ~])|^env\.(.*\.)?(defaults?|dist|example|sample|template|tm?pl)$/;
const KEY = /^\s*(export\s+)?[A-Z_][A-Z0-9_]*\s*=(?!=)/;

export function isEnvFileName(name: string): boolean {
  return ENV_NAME.test(name) && !OTHER_FORMAT.test(name);
}

/**
 * For each line, the column from which it may hold a secret: all but a plain key may. A line
 * inside a quoted value has no key, however much it looks like one.
 */
export function valueColumns(lines: readonly string[]): number[] {
  let openQuote: string | undefined;
  return lines.map((line) => {
    const column = openQuote === undefined ? (KEY.exec(line)?.[0].length ?? 0) : 0;
    if (openQuote !== undefined || !line.trimStart().startsWith("#")) {
      openQuote = quoteLeftOpen(line, openQuote);
    }
    return column;
  });
}

function quoteLeftOpen(line: string, open: string | undefined): string | undefined {
  for (const character of line.replace(/\\./g, "")) {
    if (character === open) {
      open = undefined;
    } else if (open === undefined && "\"'`".includes(character)) {
      open = character;
    }
  }
  return open;
}
