//! Turns a file's bytes into text, however it was saved.

/// How a file was saved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
    /// Not UTF-8, and read as Windows-1252, which agrees with Latin-1 on all letters.
    Legacy,
    /// UTF-8 followed by UTF-16, as `>>` in Windows PowerShell leaves it.
    Mixed,
}

/// A file's text, without its byte-order mark. All spans point into `text`.
#[derive(Clone, Default)]
pub struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    pub bom: bool,
    /// The offset in `text` of the first character that was not saved as UTF-8.
    pub first_foreign: Option<usize>,
}

/// Decodes any bytes; this never fails.
pub fn decode(bytes: Vec<u8>) -> Decoded {
    todo!()
}
