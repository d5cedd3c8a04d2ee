"""Projects of any size, each of which grows in one way."""

from collections.abc import Callable
from pathlib import Path

Maker = Callable[[Path, int], None]


def many_files(folder: Path, size: int) -> None:
    write(folder / ".env", keys(50))
    write(folder / "src/main.rs", "".join(f"mod part{n};\n" for n in range(size)))
    for n in range(size):
        write(folder / f"src/part{n}.rs", f"{read_of(n % 50)}fn own{n}() {{ get{n % 50}(); }}\n")


def many_variables(folder: Path, size: int) -> None:
    tables = "".join(f'[vars.SETTING_{n}]\ntype = "integer"\n' for n in range(size))
    write(folder / "envlint.toml", f"version = 1\n{tables}")
    write(folder / ".env", keys(size))
    write(folder / "src/main.rs", reads(size))


def many_keys(folder: Path, size: int) -> None:
    write(folder / ".env", keys(size))
    write(folder / "src/main.rs", reads(1))


def many_environments(folder: Path, size: int) -> None:
    """Each has a variable of its own, which all the others lack."""
    tables = "".join(f'[vars.SETTING_{n}]\ntype = "integer"\n' for n in range(size))
    write(folder / "envlint.toml", f"version = 1\n{tables}")
    write(folder / "src/main.rs", reads(size))
    for n in range(size):
        write(folder / f".env.site{n}", f"SETTING_{n}=1\n")


def many_services(folder: Path, size: int) -> None:
    write(folder / "src/main.rs", reads(50))
    write(folder / ".env", keys(50))
    write(folder / "Dockerfile", 'FROM rust\nCOPY . .\nRUN cargo build\nCMD ["app"]\n')
    service = "    build: .\n    env_file: .env\n    environment:\n      SETTING_0: ${SETTING_1}\n"
    services = "".join(f"  app{n}:\n{service}" for n in range(size))
    write(folder / "compose.yaml", f"services:\n{services}")


def many_overlays(folder: Path, size: int) -> None:
    write(folder / "src/main.rs", reads(50))
    write(folder / "deploy/base/kustomization.yaml", "resources: [app.yaml]\n")
    write(folder / "deploy/base/app.yaml", workload(50))
    for n in range(size):
        overlay = "resources: [../base]\npatches:\n  - path: app.yaml\n"
        write(folder / f"deploy/site{n}/kustomization.yaml", overlay)
        write(folder / f"deploy/site{n}/app.yaml", workload(2))


def many_documents(folder: Path, size: int) -> None:
    write(folder / "src/main.rs", reads(50))
    for n in range(size):
        names = [f"SETTING_{n % 50}", f"SETTING_{(n + 1) % 50}", f"SETTING_OF_PAGE_{n}"]
        rows = "".join(f"| `{name}` | 1 | A setting |\n" for name in names)
        write(folder / f"docs/page{n}.md", f"| Variable | Default | Use |\n|-|-|-|\n{rows}")


# Each with its smaller size.
MAKERS: dict[str, tuple[Maker, int]] = {
    "files": (many_files, 2_000),
    "variables": (many_variables, 2_000),
    "keys": (many_keys, 2_000),
    "environments": (many_environments, 200),
    "services": (many_services, 50),
    "overlays": (many_overlays, 25),
    "documents": (many_documents, 200),
}


def make(maker: Maker, folder: Path, size: int) -> None:
    write(folder / "Cargo.toml", '[package]\nname = "app"\n')
    maker(folder, size)


def workload(count: int) -> str:
    entries = "".join(f'        - {{name: SETTING_{n}, value: "1"}}\n' for n in range(count))
    return (
        "apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: app}\nspec:\n  template:\n"
        "    spec:\n      containers:\n      - name: app\n        image: app\n"
        f"        env:\n{entries}"
    )


def keys(count: int) -> str:
    return "".join(f"SETTING_{n}={n}\n" for n in range(count))


def reads(count: int) -> str:
    return "".join(map(read_of, range(count)))


def read_of(n: int) -> str:
    return f'fn get{n}() -> u32 {{ std::env::var("SETTING_{n}").unwrap().parse().unwrap() }}\n'


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
