//! What works with no feature on: the layer above the clients, and dotenvx decryption.

mod dotenvx;
mod fetcher;
