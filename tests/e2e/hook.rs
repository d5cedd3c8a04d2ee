//! `--staged` and the pre-commit hook, with real git.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{Ran, Sandbox, assert_hidden, made_up_secret};

fn secret_line() -> String {
    format!("API_TOKEN={}\n", made_up_secret(3))
}

fn write_hook(sandbox: &Sandbox, path: &str, script: &str) {
    sandbox.write(path, script);
    fs::set_permissions(sandbox.root.join(path), fs::Permissions::from_mode(0o755)).unwrap();
}

/// Tries to commit a secret from `folder`, and takes it out again.
fn assert_blocks(sandbox: &Sandbox, folder: &str) {
    let git = |arguments: &str| sandbox.git(&format!("-C {folder} {arguments}"));
    sandbox.write(&format!("{folder}/.env.production"), secret_line());
    git("add .env.production");
    let ran = git("commit -m secret");
    ran.expect(1, "committed-secret");
    assert_hidden(&made_up_secret(3), &ran.all());
    git("rm --force .env.production");
    git("commit --allow-empty -m clean").expect(0, "clean");
}

#[test]
fn staged_reads_the_index_and_not_the_work_tree() {
    let sandbox = Sandbox::committed("--- .env.production\nAPI_TOKEN=\n");
    sandbox.write(".env.production", secret_line());
    sandbox.write(".env.untracked", "A=a a\n");
    assert!(sandbox.findings("--staged").is_empty());
    sandbox.git("add .env.production");
    fs::remove_file(sandbox.root.join(".env.production")).unwrap();
    assert_eq!(
        sandbox.findings("--staged"),
        [".env.production:1 committed-secret"]
    );
}

#[test]
fn staged_finds_a_secret_pasted_from_an_ignored_file() {
    let sandbox = Sandbox::committed("--- .gitignore\n.env\n");
    sandbox.write(".env", secret_line() + "BROKEN=a a\n");
    sandbox.write(
        "main.rs",
        format!("const KEY: &str = \"{}\";\n", made_up_secret(3)),
    );
    sandbox.git("add main.rs");
    assert_eq!(sandbox.findings("--staged"), ["main.rs:1 committed-secret"]);
}

#[test]
fn the_hook_blocks_a_secret_and_installs_once() {
    let sandbox = Sandbox::committed("--- .gitignore\n.env.local\n--- .env\nA=1\n");
    sandbox
        .run("install-hook")
        .expect(0, "Added .env.*.local and .env.keys to .gitignore");
    let hook = sandbox.read(".git/hooks/pre-commit");
    sandbox
        .run("install-hook")
        .expect(0, "already runs envlint");
    assert_eq!(sandbox.read(".git/hooks/pre-commit"), hook);
    assert_blocks(&sandbox, ".");
    sandbox.write(".env", secret_line());
    sandbox
        .git("commit --all -m secret")
        .expect(1, "committed-secret");
}

#[test]
fn an_existing_hook_still_runs() {
    let scripts = [
        "#!/bin/sh\necho earlier hook\nexit 0\n",
        "#!/usr/bin/env -S awk -f\nBEGIN { print \"earlier hook\" }\n",
    ];
    for (script, linked) in [(scripts[0], false), (scripts[0], true), (scripts[1], false)] {
        let sandbox = Sandbox::committed("--- .git/hooks/.keep\n");
        write_hook(
            &sandbox,
            if linked {
                "hook.sh"
            } else {
                ".git/hooks/pre-commit"
            },
            script,
        );
        if linked {
            symlink("../../hook.sh", sandbox.root.join(".git/hooks/pre-commit")).unwrap();
        }
        assert_eq!(sandbox.run("install-hook").code, 0);
        assert_blocks(&sandbox, ".");
        sandbox
            .git("commit --allow-empty -m again")
            .expect(0, "earlier hook");
        assert!(!linked || sandbox.read("hook.sh") == script);
    }
}

#[test]
fn hooks_path_subfolders_and_worktrees_are_honoured() {
    let sandbox = Sandbox::committed("--- api/Cargo.toml\n[package]\nname = \"api\"\n");
    sandbox.git("config core.hooksPath tools/hooks");
    sandbox
        .run_in("api", "install-hook")
        .expect(0, "../tools/hooks/pre-commit");
    assert_blocks(&sandbox, "api");

    let sandbox = Sandbox::committed("--- README\n");
    sandbox.git("worktree add ../second");
    assert_eq!(
        Ran::of(
            sandbox
                .envlint("install-hook")
                .current_dir(sandbox.root.join("../second"))
        )
        .code,
        0
    );
    assert_blocks(&sandbox, "../second");
    assert_blocks(&sandbox, ".");
}

#[test]
fn huskys_own_hook_gets_the_check() {
    let sandbox = Sandbox::committed("--- .husky/pre-commit\necho earlier hook\n");
    let generated = "#!/bin/sh\nexec sh -e .husky/pre-commit\n";
    write_hook(&sandbox, ".husky/_/pre-commit", generated);
    sandbox.git("config core.hooksPath .husky/_");
    sandbox
        .run("install-hook")
        .expect(0, "Added envlint to .husky/pre-commit");
    assert_eq!(sandbox.read(".husky/_/pre-commit"), generated);
    assert!(
        !sandbox
            .read(".husky/pre-commit")
            .contains(crate::sandbox::BINARY)
    );
    assert_blocks(&sandbox, ".");
}
