//! Tests of the whole crate.

mod builder;
mod conformance;
mod layers;
mod light;
mod presets;
