//! Casbin's matching functions, as the names or the texts that they select.

use regex_lite::Regex;

use crate::obstacle::shown;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Syntax {
    /// All from the first `*` on is ignored.
    KeyMatch,
    /// `/:name` is a segment and `/*` anything. The rest is a regular expression.
    KeyMatch2,
    /// The same with `/{name}`.
    KeyMatch3,
    /// Found anywhere in the text.
    Regex,
}

/// The actions or the objects that a pattern stands for.
pub(super) enum Matched {
    Any,
    Names(Vec<String>),
    Prefix(String),
    Regex(String),
}

impl Syntax {
    pub(super) fn of(function: &str) -> Option<Self> {
        match function {
            "keyMatch" => Some(Self::KeyMatch),
            "keyMatch2" => Some(Self::KeyMatch2),
            "keyMatch3" => Some(Self::KeyMatch3),
            "regexMatch" => Some(Self::Regex),
            _ => None,
        }
    }

    pub(super) fn read(self, pattern: &str) -> Result<Matched, String> {
        let matched = match self {
            Self::KeyMatch => Ok(match pattern.split_once('*') {
                None => Matched::Names(vec![pattern.to_owned()]),
                Some(("", _)) => Matched::Any,
                Some((prefix, _)) => Matched::Prefix(prefix.to_owned()),
            }),
            Self::KeyMatch2 => path(pattern, |segment| Some((segment.find(':')?, segment.len(), ":"))),
            Self::KeyMatch3 => {
                path(pattern, |segment| Some((segment.find('{')?, segment.rfind('}')? + 1, "{}")))
            }
            Self::Regex => regex(pattern),
        };
        matched.map_err(|reason| format!("the pattern {} cannot be carried over: {reason}", shown(pattern)))
    }
}

/// `parameter` finds a segment's: where it starts and ends, and how it looks without a name.
fn path(pattern: &str, parameter: impl Fn(&str) -> Option<(usize, usize, &str)>) -> Result<Matched, String> {
    let segment = |segment: &str| match parameter(segment).filter(|(start, end, _)| start < end) {
        None => Ok(segment.to_owned()),
        Some((start, end, nameless)) if segment[start..end] == *nameless => {
            Err(format!("Casbin's implementations differ on `{nameless}` without a name"))
        }
        Some((start, end, _)) => Ok(format!("{}[^/]+{}", &segment[..start], &segment[end..])),
    };
    let segments: Vec<_> = pattern.replace("/*", "/.*").split('/').map(segment).collect::<Result<_, _>>()?;
    regex(&format!("^{}$", segments.join("/")))
}

fn regex(expression: &str) -> Result<Matched, String> {
    // `^*$` is what a lone `*` in a path comes to. It has no need to match at the start.
    if matches!(expression, ".*" | "(.*)" | "^.*" | "^*$") {
        return Ok(Matched::Any);
    }
    if let Some(names) = names(expression) {
        return Ok(Matched::Names(names));
    }
    let mut flags =
        expression.split("(?").skip(1).flat_map(|it| it.chars().take_while(char::is_ascii_lowercase));
    if flags.any(|flag| flag == 'i') {
        return Err("a pattern that ignores case is not imported; spell out the cases that it should match"
            .to_owned());
    }
    Regex::new(expression).map(|_| Matched::Regex(expression.to_owned())).map_err(|error| error.to_string())
}

/// Those of `^read$` or `^(read|write)$`.
fn names(expression: &str) -> Option<Vec<String>> {
    let whole = expression.strip_prefix('^')?.strip_suffix('$')?;
    let choice = whole.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let names = choice.map_or_else(|| vec![whole], |choice| choice.split('|').collect());
    let is_literal = |name: &&str| !name.contains(|it| r"\.+*?()|[]{}^$".contains(it));
    names.iter().all(is_literal).then(|| names.into_iter().map(str::to_owned).collect())
}
