//! Typed, validated environment variables from an envlint registry.
