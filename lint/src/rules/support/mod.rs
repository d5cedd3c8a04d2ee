//! What several rules share.

pub(in crate::rules) mod changes;
pub(in crate::rules) mod env_text;
pub(in crate::rules) mod launch;
pub(super) mod list_edits;
pub(in crate::rules) mod quoting;
pub(super) mod runs;
pub(super) mod unread;
pub(super) mod unset;
pub(in crate::rules) mod url_password;

/// Fixtures that show one loader to read `.env`.
#[cfg(test)]
pub(in crate::rules) mod loaded_by {
    pub const DOTENVY: &str =
        "--- Cargo.toml\n[package]\nname = \"app\"\n[dependencies]\ndotenvy = \"0.15\"\n";
    pub const NODE: &str = "--- package.json\n{\"dependencies\": {\"dotenv\": \"17\"}}\n";
    pub const NEXT: &str = "--- package.json\n{\"dependencies\": {\"next\": \"15\"}}\n";
    pub const VITE: &str = "--- package.json\n{\"dependencies\": {\"vite\": \"8\"}}\n";
    pub const PYTHON: &str = "--- requirements.txt\npython-dotenv\n";
    pub const GODOTENV: &str = "--- go.mod\nrequire github.com/joho/godotenv v1.5.1\n";
    pub const DOCKER: &str = "--- run.sh\ndocker run --env-file .env app\n";
    pub const SYSTEMD: &str = "--- app.service\n[Service]\nEnvironmentFile=/opt/app/.env\n";
    pub const SHELL: &str = "--- setup.sh\nset -a; . ./.env\n";

    /// `project`, in a package that depends on dotenvy.
    pub fn dotenvy(project: &str) -> String {
        format!("{DOTENVY}{project}")
    }
}
