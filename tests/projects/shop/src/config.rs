use std::env;

pub struct Config {
    pub database_url: String,
    pub cache_url: String,
    pub port: u16,
    pub log_format: String,
}

impl Config {
    pub fn from_env() -> Self {
        Self {
            database_url: required("DATABASE_URL"),
            cache_url: required("CACHE_URL"),
            port: env::var("PORT").map_or(3000, |port| port.parse().expect("PORT is a number")),
            log_format: required("LOG_FORMAT"),
        }
    }
}

fn required(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("{name} is not set"))
}
