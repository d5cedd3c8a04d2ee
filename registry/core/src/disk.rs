//! Reads a registry or an env file for the macro and the run-time library.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::encoding::{Decoded, decode};
use crate::limits::CONFIG_FILE_BYTES;

/// Reads and decodes a regular file that is within the limit.
pub fn read(path: &Path) -> io::Result<Decoded> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    // Opening a named pipe would wait for a writer.
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    let most = CONFIG_FILE_BYTES as u64 + 1;
    if File::open(path)?.take(most).read_to_end(&mut bytes)? > CONFIG_FILE_BYTES {
        let limit = CONFIG_FILE_BYTES >> 20;
        let message = format!("it is larger than the limit of {limit} MiB");
        return Err(io::Error::new(ErrorKind::FileTooLarge, message));
    }
    Ok(decode(bytes))
}

/// Where a text's lines end.
pub struct Lines(Vec<usize>);

impl Lines {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(at, _)| at).collect())
    }

    /// The line of an offset, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.0.partition_point(|end| *end < offset) + 1
    }
}
