//! Compose files, GitHub workflows, Dockerfiles and Kubernetes manifests.

use std::path::{Path, PathBuf};

use crate::Span;
use crate::files::File;

/// What one deployment file says about variables.
#[derive(Default)]
pub struct DeploymentFile {
    pub units: Vec<Unit>,
    /// The names that the file takes from its own environment, such as Compose's `${NAME}`.
    pub uses: Vec<Use>,
    /// The comments that contain `envlint:`.
    pub directives: Vec<Span>,
    /// The limit that the file passed, if it was refused.
    pub refused: Option<String>,
}

/// Something that is given variables: a service, a job, a build stage or a container.
pub struct Unit {
    pub kind: UnitKind,
    pub name: String,
    pub span: Span,
    /// The folder that its image is built from, if the file says.
    pub built_from: Option<PathBuf>,
    /// In order; of two with one name, the later wins.
    pub assignments: Vec<Assignment>,
    /// Absolute paths, from `env_file`.
    pub env_files: Vec<PathBuf>,
    /// Whether something that cannot be read may supply more.
    pub open: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Service,
    Job,
    Stage,
    Container,
    /// A Kubernetes ConfigMap or Secret.
    Store,
}

#[derive(Clone)]
pub struct Assignment {
    pub name: String,
    pub name_span: Span,
    pub value: Assigned,
    pub value_span: Span,
}

#[derive(Clone)]
pub enum Assigned {
    Literal(String),
    /// `${{ secrets.NAME }}`
    GithubSecret(String),
    /// Supplied at deploy time.
    Unknown,
}

pub struct Use {
    pub name: String,
    pub span: Span,
}

/// Whether a file with this path may be a deployment file.
pub fn claims(path: &Path) -> bool {
    false
}

/// Reads a file; one that turns out to be something else gives nothing.
pub fn parse(file: &File) -> DeploymentFile {
    DeploymentFile::default()
}
