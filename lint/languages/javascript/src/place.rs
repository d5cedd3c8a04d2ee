//! When and where a file runs, going by its path and its package.

use envlint_engine::layout;

use envlint_engine::syntax::{Node, Syntax};
use envlint_facts::files::File;
use envlint_facts::language::Input;
use envlint_facts::{Phase, Side};
use envlint_registry_core::presets;

const OUTPUT_FOLDERS: &[&str] = &[
    ".astro",
    ".next",
    ".nuxt",
    ".output",
    ".svelte-kit",
    ".yarn",
    "dist",
    "node_modules",
];
const TEST_FOLDERS: &[&str] = &[
    "__mocks__",
    "__tests__",
    "bench",
    "benchmarks",
    "cypress",
    "e2e",
    "end2end",
    "examples",
    "fixtures",
    "spec",
    "test",
    "tests",
];
const SUITE_FOLDERS: &[&str] = &["e2e", "test", "tests"];
const TEST_INFIXES: &[&str] = &["bench", "cy", "e2e", "e2e-spec", "spec", "stories", "test"];
const TEST_TOOLS: &[&str] = &["cypress", "jest", "playwright", "vitest"];
/// Below these, a folder's name is part of a URL.
const ROUTE_FOLDERS: &[&str] = &["app", "pages", "routes"];
/// With one of these, a package that uses Vite has server code too.
const SERVERS: &[&str] = &[
    "@builder.io/qwik-city",
    "@react-router/dev",
    "@remix-run/",
    "@solidjs/start",
    "@tanstack/react-start",
    "@types/bun",
    "bun-types",
    "electron",
    "elysia",
    "express",
    "fastify",
    "hono",
    "koa",
    "vike",
    "vite-node",
];
/// Code that looks at one of these may keep a read away from the browser.
const SIDE_TESTS: &[&str] = &[
    "import.meta.env.SSR",
    "import.meta.server",
    "process.server",
    "process.browser",
];

#[derive(Clone, Copy)]
pub struct Place {
    pub phase: Phase,
    pub side: Side,
    /// The side of what is read through `import.meta.env`.
    pub bundler_side: Side,
    /// The preset that the file's package implies.
    pub framework: Option<&'static str>,
    /// Whether it is a tool's configuration.
    pub configuration: bool,
    /// Whether it is a build's output.
    pub output: bool,
}

impl Place {
    pub fn of(file: &File, input: &Input<'_>) -> Self {
        let packages = input.packages;
        let package = (packages.owner(&file.path, &crate::NPM)).map(|index| &packages.all[index]);
        let holder = package.or_else(|| packages.nearest(&file.path).next());
        let root = holder.map_or(input.root, |holder| &holder.root);
        let folders = layout::folders(&file.path, root);
        let name: Vec<_> = file.name().split('.').collect();
        let infixes = name.get(1..name.len() - 1).unwrap_or_default();

        let configuration =
            folders.is_empty() && (infixes.contains(&"config") || name[0].is_empty());
        let mut outside_routes = folders.iter().take_while(|at| !ROUTE_FOLDERS.contains(at));
        let phase = if infixes.iter().any(|infix| TEST_INFIXES.contains(infix))
            || TEST_TOOLS.contains(&name[0])
            || folders.contains(&"__tests__")
            // A suite may have a manifest of its own.
            || layout::folders(root, input.root).into_iter().any(|at| SUITE_FOLDERS.contains(&at))
            || outside_routes.any(|at| TEST_FOLDERS.contains(at) || at.ends_with("-tests"))
        {
            Phase::Test
        } else if configuration
            || (folders.first()).is_some_and(|top| {
                matches!(*top, "build" | "scripts" | "tools") || top.starts_with('.')
            })
        {
            Phase::Build
        } else {
            Phase::Run
        };
        let framework = package.and_then(|package| {
            let implied = presets::implied_by(|name| package.depends_on(name));
            Some(implied.first()?.name)
        });
        let side = match phase {
            Phase::Run => side(framework, &folders, &name),
            _ => Side::Server,
        };
        let serves = |name: &str| SERVERS.iter().any(|server| name.starts_with(server));
        let browser_only = framework == Some("vite")
            && side == Side::Unknown
            && folders.first() == Some(&"src")
            && package.is_some_and(|it| !it.dependencies.iter().any(|on| serves(&on.name)));
        Self {
            phase,
            side,
            bundler_side: if browser_only { Side::Client } else { side },
            framework,
            configuration,
            output: folders.iter().any(|at| OUTPUT_FOLDERS.contains(at))
                || infixes.iter().any(|it| matches!(*it, "bundle" | "min")),
        }
    }

    /// The place of a script that says for itself where it runs.
    pub fn on(self, side: Side) -> Self {
        match self.phase {
            Phase::Run => Self {
                side,
                bundler_side: side,
                ..self
            },
            _ => self,
        }
    }

    /// What the analysis is told of a script. One that asks which side it is on is no longer certain
    /// to run on the client.
    pub fn of_script(self, script: Option<&Syntax<'_>>) -> envlint_engine::tree::Place {
        let tests_side = script.is_some_and(|it| it.nodes().any(tests_side));
        let Self {
            phase,
            side,
            bundler_side,
            ..
        } = match self.bundler_side {
            Side::Client if tests_side => self.on(Side::Unknown),
            _ => self,
        };
        envlint_engine::tree::Place {
            phase,
            side,
            bundler_side,
            tests_side,
            is_alternative: false,
        }
    }
}

fn tests_side(node: Node<'_>) -> bool {
    match node.kind() {
        "member_expression" => SIDE_TESTS.contains(&node.text()),
        "unary_expression" if node.child_text("operator") == "typeof" => {
            let mut chain = std::iter::successors(node.child("argument"), |it| it.first());
            chain.any(|it| it.text() == "window")
        }
        "string" if node.field() == "source" => node
            .first()
            .is_some_and(|it| it.text() == "$app/environment"),
        _ => false,
    }
}

/// `name` is the file's name, split at its dots.
fn side(framework: Option<&str>, folders: &[&str], name: &[&str]) -> Side {
    if name.contains(&"server") || folders.contains(&"server") || name[0] == "+server" {
        return Side::Server;
    }
    let client = match (framework, name) {
        (None, _) => false,
        (Some("vite" | "sveltekit"), [.., "vue" | "svelte"])
        | (Some("sveltekit"), ["+page" | "+layout", _] | ["hooks", "client", _])
        | (Some("nextjs"), ["instrumentation-client", _])
        | (Some("nuxt"), [.., "client", "vue"]) => true,
        (Some("nuxt"), [.., "client", _]) => folders.contains(&"plugins"),
        (Some("expo"), [stem, .., "jsx" | "tsx"]) => !stem.contains('+'),
        _ => false,
    };
    if client { Side::Client } else { Side::Unknown }
}
