//! From the bytes that an editor saved to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::problem::{Checked, Position, Problem, Problems};

/// The largest policy or ontology in YAML or JSON, and the largest that a server takes.
pub const MAX_DOCUMENT_BYTES: usize = 64 << 20;
/// The largest file. RDF takes several times the room to say the same.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// Reads UTF-8 and UTF-16, with or without a byte order mark. Anything else is read as its XML
/// declaration says, or taken for Windows-1252, with a warning, unless it looks like UTF-8 that has been damaged.
pub fn decode(bytes: &[u8]) -> Result<Checked<String>, Problems> {
    check_size(bytes.len(), MAX_FILE_BYTES)?;
    let (marked, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (Some(encoding), &bytes[mark..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    let encoding = marked.unwrap_or(UTF_8);
    let (text, damaged) = encoding.decode_without_bom_handling(body);
    if !damaged {
        return Ok(Checked { value: text.into_owned(), warnings: Problems::default() });
    }

    let declared =
        declared_in_xml(body).and_then(|it| it.decode_without_bom_handling_and_without_replacement(body));
    if let Some(text) = declared {
        return Ok(Checked { value: text.into_owned(), warnings: Problems::default() });
    }

    let at = end_of(text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default());
    let partly_unicode = text.chars().any(|c| !c.is_ascii() && c != char::REPLACEMENT_CHARACTER);
    if marked.is_some() || partly_unicode {
        let problem = Problem::error(at, format!("these bytes are not valid {}", encoding.name()));
        return Err(problem.help("save the file as UTF-8").into());
    }
    let warning = Problem::warning(at, "the file is not UTF-8, so it was read as Windows-1252");
    Ok(Checked {
        value: WINDOWS_1252.decode_without_bom_handling(body).0.into_owned(),
        warnings: warning.help("save it as UTF-8").into(),
    })
}

pub(super) fn check_size(bytes: usize, limit: usize) -> Result<(), Problem> {
    if bytes > limit {
        return Err(Problem::error(None, format!("the document is over {} MiB", limit >> 20)));
    }
    Ok(())
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes()).filter(|it| it.is_ascii_compatible())
}

/// A document starts with an ASCII character, which in UTF-16 has a zero beside it.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0, 1..=255, ..] => Some(UTF_16BE),
        [1..=255, 0, ..] => Some(UTF_16LE),
        _ => None,
    }
}

/// The position just after a text's last character.
pub fn end_of(text: &str) -> Position {
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    Position { line: text.matches('\n').count() as u32 + 1, column: last_line.chars().count() as u32 + 1 }
}
