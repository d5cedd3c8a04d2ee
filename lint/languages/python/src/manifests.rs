//! `pyproject.toml`, `Pipfile` and requirements files.

use std::collections::BTreeMap;
use std::sync::Arc;

use envlint_engine::dependencies::Table;
use envlint_engine::frontend::Words;
use envlint_engine::layout::fits;
use envlint_facts::ecosystem::{Ecosystem, Manifests};
use envlint_facts::files::File;
use envlint_facts::words::span_in;

use envlint_facts::Span;
use envlint_facts::packages::{Dependency, Package};
use envlint_registry_core::dotenv::Loader;
use toml::de::{DeTable, DeValue};

pub static PYPI: Ecosystem = Ecosystem {
    name: "PyPI",
    manifests: &[
        "pyproject.toml",
        "Pipfile",
        "*requirements*.txt",
        "*requirements*.in",
        "requirements/*.txt",
        "requirements/*.in",
    ],
    read_manifests,
    root_markers: &["pyproject.toml", "Pipfile", "requirements.txt", "manage.py"],
    markers_stray: true,
    foreign_folders: &[
        ".eggs",
        ".nox",
        ".tox",
        ".venv",
        "__pycache__",
        "__pypackages__",
        "site-packages",
    ],
    output_folders: &[],
    foreign_markers: &["pyvenv.cfg"],
    program_paths: &[],
    tools: &[
        "gunicorn", "pip", "pip3", "pipenv", "poetry", "python", "python3", "uv", "uvicorn",
    ],
    runners: &[
        "python ",
        "python3 ",
        "pytest",
        "uv run",
        "poetry run",
        "pipenv run",
        "gunicorn ",
        "uvicorn ",
        "flask ",
        "celery ",
        "manage.py ",
        "tox",
    ],
    usual_loader: Loader::Python,
    loader_packages: &["python-dotenv", "pydantic-settings", "environs"],
    expander_packages: &[],
    presets: |_| Vec::new(),
};

/// Libraries that read variables for themselves. `python` is the interpreter and its installers.
pub const LIBRARIES: Table = &[
    ("python", "PYTHON* PIP_* UV_* POETRY_*"),
    ("anthropic langchain-anthropic", "ANTHROPIC_*"),
    ("azure-identity", "AZURE_*"),
    ("boto3 botocore aioboto3 s3fs django-storages", "AWS_*"),
    (
        "celery",
        "CELERY_BROKER_URL CELERY_RESULT_BACKEND C_FORCE_ROOT",
    ),
    ("ddtrace", "DD_*"),
    ("django", "DJANGO_SETTINGS_MODULE DJANGO_SUPERUSER_*"),
    ("django-configurations", "DJANGO_*"),
    ("flask", "FLASK_APP FLASK_DEBUG FLASK_ENV FLASK_RUN_*"),
    ("flower", "FLOWER_*"),
    (
        "google-cloud-* google-auth firebase-admin",
        "GOOGLE_APPLICATION_CREDENTIALS GOOGLE_CLOUD_PROJECT",
    ),
    (
        "google-genai google-generativeai langchain-google-genai",
        "GOOGLE_API_KEY GEMINI_API_KEY",
    ),
    ("gradio", "GRADIO_*"),
    ("groq langchain-groq", "GROQ_*"),
    (
        "gunicorn",
        "GUNICORN_CMD_ARGS PORT WEB_CONCURRENCY FORWARDED_ALLOW_IPS",
    ),
    (
        "huggingface-hub transformers sentence-transformers",
        "HF_* TRANSFORMERS_* TOKENIZERS_PARALLELISM",
    ),
    ("langchain* langgraph* langsmith", "LANGCHAIN_* LANGSMITH_*"),
    ("langfuse", "LANGFUSE_*"),
    ("litellm pydantic-ai* crewai*", "*_API_KEY *_API_BASE"),
    ("logfire", "LOGFIRE_*"),
    ("loguru", "LOGURU_*"),
    ("newrelic", "NEW_RELIC_*"),
    (
        "openai* langchain-openai llama-index*",
        "OPENAI_* AZURE_OPENAI_*",
    ),
    ("opentelemetry-*", "OTEL_*"),
    ("prometheus-client", "PROMETHEUS_MULTIPROC_DIR"),
    ("psycopg* asyncpg", "PG*"),
    (
        "requests httpx",
        "HTTP_PROXY HTTPS_PROXY NO_PROXY REQUESTS_CA_BUNDLE",
    ),
    ("sentry-sdk", "SENTRY_*"),
    ("streamlit", "STREAMLIT_*"),
    ("tavily-python langchain-tavily", "TAVILY_API_KEY"),
    (
        "uvicorn fastapi",
        "UVICORN_* WEB_CONCURRENCY FORWARDED_ALLOW_IPS",
    ),
    ("wandb", "WANDB_*"),
];

/// The manifests of one folder, and of its `requirements` folder, make one package.
fn read_manifests(files: &[Arc<File>]) -> Manifests {
    let (mut packages, mut broken) = (BTreeMap::new(), Vec::new());
    for file in files {
        let mut folders = file.folder().ancestors();
        let root = folders
            .find(|it| !it.ends_with("requirements"))
            .unwrap_or(file.folder());
        let package = packages.entry(root).or_insert_with(|| {
            let mut package = Package::new(&PYPI, file);
            package.root = root.to_owned();
            package.name = root.file_name().unwrap_or_default().display().to_string();
            let interpreter = Dependency::new("python".into(), file.at(Span::default()), false);
            package.dependencies.push(interpreter);
            package
        });
        if fits("*.txt *.in", file.name()) {
            let dev = fits("*dev* *test* *doc* *lint*", file.name());
            let lines = file.text().lines().map(str::trim_start);
            lines.for_each(|line| require(package, file, line, dev));
        } else if let Ok(table) = DeTable::parse(file.text()) {
            read_toml(file, &DeValue::Table(table.into_inner()), package);
        } else {
            broken.push(file.id);
        }
    }
    let packages = packages.into_values().collect();
    Manifests { packages, broken }
}

fn read_toml(file: &File, document: &DeValue<'_>, package: &mut Package) {
    let names = select(document, "project.name tool.poetry.name");
    if let Some(name) = names.iter().find_map(|it| it.as_str()) {
        package.name = normalized(name);
    }
    let main =
        "project.dependencies project.optional-dependencies.* tool.poetry.dependencies packages";
    let dev =
        "dev-packages dependency-groups.* tool.poetry.group.*.dependencies tool.*.dev-dependencies";
    for (paths, dev) in [(main, false), (dev, true)] {
        for list in select(document, paths) {
            let items = list.as_array().into_iter().flatten().map(|it| it.span());
            let keys = list.as_table().into_iter().flat_map(|it| it.keys());
            for span in items.chain(keys.map(|it| it.span())) {
                require(
                    package,
                    file,
                    file.text()[span].trim_matches(['"', '\'']),
                    dev,
                );
            }
        }
    }
}

/// The values at dotted `paths`, in which `*` stands for any key.
fn select<'a>(document: &'a DeValue<'a>, paths: Words) -> Vec<&'a DeValue<'a>> {
    let step = |values: Vec<&'a DeValue<'a>>, key: &str| {
        let entries = values.into_iter().filter_map(DeValue::as_table).flatten();
        let wanted = entries.filter(|(name, _)| fits(key, name.get_ref()));
        wanted.map(|(_, value)| value.get_ref()).collect()
    };
    let follow = |path: &str| path.split('.').fold(vec![document], step);
    paths.split(' ').flat_map(follow).collect()
}

/// Adds the package that a requirement such as `Flask[async]>=3` names. It is a slice of `file`.
fn require(package: &mut Package, file: &File, requirement: &str, dev: bool) {
    let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.');
    let rest = requirement.trim_start_matches(is_part);
    let name = &requirement[..requirement.len() - rest.len()];
    if name.starts_with(char::is_alphanumeric) && !rest.starts_with([':', '+', '/']) {
        let location = file.at(span_in(file.text(), name));
        // `flask[dotenv]` brings the loader with it.
        let extra = fits("[*dotenv*]*", rest).then_some("python-dotenv");
        let names = std::iter::once(name).chain(extra).map(normalized);
        package
            .dependencies
            .extend(names.map(|it| Dependency::new(it, location, dev)));
    }
}

fn normalized(name: &str) -> String {
    name.to_ascii_lowercase().replace(['_', '.'], "-")
}
