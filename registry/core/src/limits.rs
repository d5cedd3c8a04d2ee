//! How much input envlint takes before it refuses.

const MIB: usize = 1024 * 1024;

/// The largest env file, registry or deployment file, in bytes.
pub const CONFIG_FILE_BYTES: usize = 4 * MIB;
/// The largest source file, in bytes.
pub const SOURCE_FILE_BYTES: usize = 8 * MIB;
/// The largest value after its references are expanded, in bytes.
pub const EXPANDED_VALUE_BYTES: usize = MIB;
/// The most that all the references in one env file may expand to, in bytes.
pub(crate) const EXPANDED_FILE_BYTES: usize = 16 * MIB;
/// The deepest nesting of `${A:-${B}}`.
pub(crate) const REFERENCE_DEPTH: usize = 32;
/// The deepest nesting of a YAML file.
pub const YAML_DEPTH: usize = 128;
/// The most that aliases and inheritance may repeat in one deployment file, in bytes.
pub const REPEATED_BYTES: usize = 16 * MIB;
/// The longest chain of `extends`.
pub const EXTENDS_DEPTH: usize = 32;
/// The longest chain of subschemas and `$ref`s that apply to one value.
pub const SCHEMA_DEPTH: usize = 64;
/// The most subschemas that may apply to one value once `$ref`s are followed.
pub const SCHEMA_PARTS: usize = 100_000;
