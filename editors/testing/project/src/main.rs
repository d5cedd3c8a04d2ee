use std::env;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    dotenvy::dotenv()?;
    let port = env::var("PORT")?;
    let token = env::var("API_TOKEN")?;
    let workers = env::var("WORKERS")?;
    let format = env::var("LOG_FORMT")?;
    shop::serve(port, token, workers, format)
}
