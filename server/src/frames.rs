//! Reads messages from a stream, and finds the next one after any that is malformed.

use std::io::{self, BufRead, BufReader, Read};

use serde_json::Value;
use tokio::sync::mpsc;

/// A message, or `None` for one that could not be read.
pub type Frame = Option<Value>;

const LENGTH_HEADER: &str = "content-length:";
const LARGEST_BODY: u64 = 256 << 20;
const LONGEST_HEADER: usize = 1024;

/// The channel closes when the input does.
pub fn read_in_background(input: impl Read + Send + 'static) -> mpsc::UnboundedReceiver<Frame> {
    let (sender, receiver) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut input = BufReader::new(input);
        while read(&mut input).is_ok_and(|frame| sender.send(frame).is_ok()) {}
    });
    receiver
}

fn read(input: &mut impl BufRead) -> io::Result<Frame> {
    let (mut length, mut has_headers) = (None, false);
    loop {
        let line = line_ending(input)?.to_ascii_lowercase();
        if line.trim().is_empty() && has_headers {
            break;
        }
        has_headers |= !line.trim().is_empty();
        // The body of a message with a bad header runs into the first header of the next.
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            length = number.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length.filter(|&length| length <= LARGEST_BODY) else {
        return Ok(None);
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let parsed = serde_json::from_slice(&body).or_else(|_| serde_json::from_str(&mend(&body)));
    Ok(parsed.ok())
}

/// The end of the next line, which is all that can be a header.
fn line_ending(input: &mut impl BufRead) -> io::Result<String> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(LONGEST_HEADER));
        let mut piece = input.take(LONGEST_HEADER as u64);
        if piece.read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(String::from_utf8_lossy(&line).into_owned())
}

/// A buffer can hold stray bytes and halves of surrogate pairs. To drop its message would put the
/// two sides out of step, so each becomes a character of the same width.
fn mend(body: &[u8]) -> String {
    let chunks = body.utf8_chunks();
    let text: String = chunks
        .map(|chunk| chunk.valid().to_owned() + &"?".repeat(chunk.invalid().len()))
        .collect();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::with_capacity(text.len()), text.as_str());
    while let Some(start) = rest.find('\\') {
        let escape = &rest[start..];
        let (length, replacement) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\u{fffd}")),
            _ => (escape.ceil_char_boundary(2), None),
        };
        mended.push_str(&rest[..start]);
        mended.push_str(replacement.unwrap_or(&escape[..length]));
        rest = &escape[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn framed(body: &[u8]) -> Vec<u8> {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        [header.as_bytes(), body].concat()
    }

    fn all(mut bytes: &[u8]) -> Vec<Frame> {
        std::iter::from_fn(|| read(&mut bytes).ok()).collect()
    }

    #[test]
    fn the_message_after_a_malformed_one_is_read() {
        let long = [&b"Length: 9\r\n\r\n"[..], &[b'x'; 5000]].concat();
        let malformed: [&[u8]; 6] = [
            b"Content-Length: 2\r\n\r\n{]",
            b"Content-Length: ten\r\n\r\n{}",
            b"Content-Length: -1\r\n\r\n",
            b"Content-Length: 99999999999999\r\n\r\n{}",
            b"\xff\xfe\r\n\r\n",
            &long,
        ];
        for bytes in malformed {
            assert_eq!(
                all(&[bytes, &framed(b"7")].concat()),
                [None, Some(json!(7))]
            );
        }
    }

    #[test]
    fn text_that_is_not_unicode_keeps_its_width() {
        let body = b"\"\\ud83d \\ud83d\\ude00 \\\\ud83d \\ude00 \xe9\"";
        let expected = json!("\u{fffd} \u{1f600} \\ud83d \u{fffd} ?");
        assert_eq!(all(&framed(body)), [Some(expected)]);
    }
}
