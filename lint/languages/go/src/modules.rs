//! `go.mod`, and which folder an import means.

use std::path::PathBuf;
use std::sync::Arc;

use envlint_engine::dependencies::Table;
use envlint_engine::frontend::Modules;
use envlint_engine::layout::folders;
use envlint_facts::ecosystem::{Ecosystem, Manifests};
use envlint_facts::files::File;
use envlint_facts::language::Input;
use envlint_facts::packages::{Dependency, Package};
use envlint_facts::words::span_in;
use envlint_registry_core::dotenv::Loader;
use rustc_hash::FxHashMap;

pub static GO_MODULES: Ecosystem = Ecosystem {
    name: "Go modules",
    manifests: &["go.mod"],
    read_manifests,
    root_markers: &["go.mod", "go.work"],
    markers_stray: false,
    foreign_folders: &[],
    output_folders: &[],
    foreign_markers: &["modules.txt"],
    program_paths: &["main.go", "cmd"],
    tools: &["go", "golang"],
    runners: &["go run", "go test"],
    usual_loader: Loader::Godotenv,
    loader_packages: &["github.com/joho/godotenv"],
    expander_packages: &[],
    presets: |_| Vec::new(),
};

/// Libraries that read variables for themselves. `go` is the runtime and its tools.
pub const LIBRARIES: Table = &[
    (
        "go",
        "CGO_* GO111MODULE GOARCH GODEBUG GOFLAGS GOGC GOMAXPROCS GOMEMLIMIT GOOS GOPATH
         GOPRIVATE GOPROXY GOTRACEBACK HTTP_PROXY HTTPS_PROXY NO_PROXY",
    ),
    (
        "cloud.google.com/go* firebase.google.com/go",
        "GOOGLE_APPLICATION_CREDENTIALS GOOGLE_CLOUD_PROJECT *_EMULATOR_HOST",
    ),
    ("github.com/Azure/azure-sdk-for-go*", "AZURE_*"),
    ("github.com/aws/aws-sdk-go*", "AWS_*"),
    ("github.com/docker/docker", "DOCKER_*"),
    ("github.com/getsentry/sentry-go", "SENTRY_*"),
    ("github.com/gin-gonic/gin", "GIN_MODE PORT"),
    ("github.com/hashicorp/vault/api", "VAULT_*"),
    ("github.com/jackc/pgx github.com/lib/pq", "PG*"),
    ("github.com/openai/openai-go", "OPENAI_*"),
    ("github.com/pressly/goose", "GOOSE_*"),
    ("go.opentelemetry.io/otel*", "OTEL_*"),
    ("google.golang.org/grpc", "GRPC_GO_*"),
    ("gopkg.in/DataDog/dd-trace-go*", "DD_*"),
    ("k8s.io/client-go", "KUBECONFIG"),
];

/// An import path without its major version: `github.com/caarlos0/env/v11` is `…/env`.
pub fn unversioned(path: &str) -> String {
    let is_version =
        |part: &str| matches!(part.strip_prefix('v').map(str::parse::<u8>), Some(Ok(2..)));
    let parts: Vec<_> = path.split('/').filter(|it| !is_version(it)).collect();
    parts.join("/")
}

fn read_manifests(files: &[Arc<File>]) -> Manifests {
    Manifests {
        packages: files.iter().map(package).collect(),
        broken: Vec::new(),
    }
}

fn package(manifest: &Arc<File>) -> Package {
    let (mut package, mut block) = (Package::new(&GO_MODULES, manifest), "");
    for line in manifest.text().lines() {
        let (code, comment) = line.split_once("//").unwrap_or((line, ""));
        let words: Vec<_> = code.split_whitespace().collect();
        let required = match (block, &words[..]) {
            (_, [")"]) | ("", [_, "("]) => {
                block = words[0].trim_start_matches(')');
                None
            }
            ("", ["module", path]) => {
                package.name = unversioned(path.trim_matches('"'));
                None
            }
            ("", [path @ "go", _] | ["require", path, _]) | ("require", [path, _]) => Some(*path),
            _ => None,
        };
        if let Some(path) = required.filter(|_| comment.trim() != "indirect") {
            let location = manifest.at(span_in(manifest.text(), path));
            let dependency = Dependency::new(unversioned(path), location, false);
            package.dependencies.push(dependency);
        }
    }
    package
}

#[derive(Default)]
pub struct Packages {
    /// Each file's folder, and whether it is a test.
    files: Vec<(PathBuf, bool)>,
    by_folder: FxHashMap<PathBuf, Vec<usize>>,
    by_import_path: FxHashMap<String, Vec<usize>>,
}

impl Packages {
    pub fn new(input: &Input<'_>) -> Self {
        let mut all = Self::default();
        for (number, file) in input.files.iter().enumerate() {
            let (folder, is_test) = (file.folder(), file.name().ends_with("_test.go"));
            all.files.push((folder.to_owned(), is_test));
            all.by_folder.entry(folder.into()).or_default().push(number);
            let module = input.packages.owner(&file.path, &GO_MODULES);
            if let Some(module) = module.filter(|_| !is_test) {
                let Package { name, root, .. } = &input.packages.all[module];
                let parts = [vec![&**name], folders(&file.path, root)].concat();
                let path = unversioned(&parts.join("/"));
                all.by_import_path.entry(path).or_default().push(number);
            }
        }
        all
    }
}

impl Modules for Packages {
    fn resolve(&self, _: usize, specifier: &str) -> Option<Vec<usize>> {
        self.by_import_path.get(specifier).cloned()
    }

    fn implicit(&self, from: usize) -> Vec<usize> {
        let (folder, is_test) = &self.files[from];
        let neighbours = self.by_folder[folder].iter().copied();
        neighbours
            .filter(|&it| it != from && (*is_test || !self.files[it].1))
            .collect()
    }

    fn specifiers(&self, text: &str) -> Vec<String> {
        // Imports come before every declaration.
        let head = text.split("\nfunc ").next().unwrap_or_default();
        let quoted = head
            .lines()
            .flat_map(|line| line.split('"').skip(1).step_by(2));
        quoted.map(unversioned).collect()
    }

    fn reexports_all(&self, _: &str) -> bool {
        false
    }
}
