//! The path of an HTTP request, read so that no service behind it can read it differently.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

/// The segments of a path with an optional query, as they were sent. Only the last can be empty.
pub(super) fn split(target: &str) -> Result<std::str::Split<'_, char>, &'static str> {
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    if target.contains('#') || target.chars().any(char::is_control) {
        return Err(ODD_CHARACTER);
    }
    if query.split(['&', ';']).filter_map(|pair| pair.split('=').next()).any(overrides_method) {
        return Err("its query has `_method`, which some services take for the method");
    }
    let path = path.strip_prefix('/').ok_or("it does not start with `/`")?;
    if path.starts_with('/') || path.contains("//") {
        return Err("it has an empty segment");
    }
    Ok(path.split('/'))
}

pub(super) const ODD_CHARACTER: &str = "it has a `#`, a space or a control character";

/// PHP drops a name's leading spaces and all from a `[` or a NUL on, and reads `.` as `_`.
fn overrides_method(name: &str) -> bool {
    let name = percent_decode_str(name).decode_utf8_lossy();
    let name = name.trim_start_matches([' ', '+']).split(['[', '\0']).next().unwrap_or_default();
    name.strip_prefix(['_', '.']).is_some_and(|rest| rest.eq_ignore_ascii_case("method"))
}

pub(super) fn decode(segment: &str) -> Result<Cow<'_, str>, &'static str> {
    if escapes(segment).any(|is_whole| !is_whole) {
        return Err("it has a `%` that starts no escape");
    }
    let decoded = percent_decode_str(segment).decode_utf8().map_err(|_| "it is not UTF-8")?;
    if decoded.contains(['/', '\\', ';']) || decoded.chars().any(char::is_control) {
        Err("it has `;`, `\\`, an encoded `/` or a control character")
    } else if !decoded.is_empty() && decoded.trim_matches(['.', ' ']).is_empty() {
        Err("it has a dot segment")
    } else if escapes(&decoded).any(|is_whole| is_whole) {
        Err("it is encoded twice")
    } else {
        Ok(decoded)
    }
}

/// For each `%`, whether two hexadecimal digits follow it.
fn escapes(text: &str) -> impl Iterator<Item = bool> {
    let starts_with_digits = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    text.split('%').skip(1).map(starts_with_digits)
}
