mod config;

use config::Config;

fn main() {
    dotenvy::dotenv().ok();
    let config = Config::from_env();
    let note = std::env::var("PRICE_NOTE").unwrap_or_default();
    println!("listening on port {} with {} logs", config.port, config.log_format);
    println!("{note}");
}
