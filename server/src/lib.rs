//! The language server of envlint; not a stable API.
