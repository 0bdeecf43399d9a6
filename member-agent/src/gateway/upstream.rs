//! The services behind the gateway, and which of them a path belongs to.

use std::path::Path;

use coalition_engine::document::{Fields, Name, Node};
use coalition_engine::{Period, Report, Route};
use coalition_protocol::BaseUrl;
use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue};
use percent_encoding::percent_decode_str;

use super::headers::may_be_configured;
use crate::secret_setting;

const DEFAULT_TIMEOUT: Period = Period::from_seconds(30);

#[derive(Clone, Debug)]
pub(crate) struct Upstream {
    /// Whole segments. With none, it takes every path.
    pub(crate) prefix: Vec<String>,
    pub(crate) url: BaseUrl,
    strip_prefix: bool,
    /// How long it may be silent.
    pub(super) timeout: Period,
    /// Marked as sensitive, so that `Debug` does not show them.
    pub(super) headers: HeaderMap,
}

impl Upstream {
    pub(crate) fn for_every_path(url: BaseUrl) -> Self {
        Self {
            prefix: Vec::new(),
            url,
            strip_prefix: false,
            timeout: DEFAULT_TIMEOUT,
            headers: HeaderMap::new(),
        }
    }

    /// `folder` is where the names of files start from.
    pub(crate) fn read(node: &Node, folder: &Path, report: &mut Report) -> Option<Self> {
        let fields =
            Fields::of(node, "an upstream", &["prefix", "url", "strip_prefix", "timeout", "headers"], report);
        let prefix = fields.get("prefix").and_then(|node| read_prefix(node, report)).unwrap_or_default();
        let strip_prefix = fields.get("strip_prefix").and_then(|node| node.flag(report)).unwrap_or(false);
        let timeout =
            fields.get("timeout").and_then(|node| node.positive_period(report)).unwrap_or(DEFAULT_TIMEOUT);
        let headers = read_headers(&fields, folder, report);
        Some(Self {
            prefix,
            url: fields.required("url", node, report)?.parse(report)?,
            strip_prefix,
            timeout,
            headers,
        })
    }

    /// The upstream with the longest prefix of the path, and the URL to ask it for.
    pub(super) fn choose<'a>(
        upstreams: &'a [Self],
        path: &str,
        query: Option<&str>,
    ) -> Option<(&'a Self, String)> {
        let matching = upstreams.iter().filter_map(|upstream| Some((upstream, upstream.after_prefix(path)?)));
        let (upstream, rest) = matching.max_by_key(|(upstream, _)| upstream.prefix.len())?;
        let path = match rest {
            _ if !upstream.strip_prefix => path,
            "" => "/",
            _ => rest,
        };
        Some((
            upstream,
            upstream.url.join(path) + &query.map(|query| format!("?{query}")).unwrap_or_default(),
        ))
    }

    /// Segments are compared decoded, as routes are, so `/%61pi` cannot pick another upstream than `/api`.
    fn after_prefix<'a>(&self, path: &'a str) -> Option<&'a str> {
        self.prefix.iter().try_fold(path, |path, expected| {
            let path = path.strip_prefix('/')?;
            let (segment, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
            percent_decode_str(segment).eq(expected.bytes()).then_some(rest)
        })
    }
}

fn read_prefix(node: &Node, report: &mut Report) -> Option<Vec<String>> {
    let text = node.name(report)?.text;
    let route = format!("* {}", text.strip_suffix('/').filter(|it| !it.is_empty()).unwrap_or(&text));
    if !text.starts_with('/') || text.contains(['{', '*']) || route.parse::<Route>().is_err() {
        report.error(node.at, "a prefix is a plain path, such as `/trades`");
    }
    let segments = text.split('/').filter(|segment| !segment.is_empty());
    Some(segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned()).collect())
}

/// No message here quotes a value, since it is likely to be a secret. Nor an invalid name: that is
/// a name and a value with no space between them.
fn read_headers(fields: &Fields<'_>, folder: &Path, report: &mut Report) -> HeaderMap {
    let mut headers = HeaderMap::new();
    if let Some(node) = fields.get("headers").filter(|node| !node.is_map()) {
        report.error(node.at, "`headers` maps each header's name to its value");
        return headers;
    }
    for (name, node) in fields.definitions("headers", report) {
        match HeaderName::try_from(&*name.text).ok().filter(|header| may_be_configured(header.as_str())) {
            None => report.error(name.at, "this is not a header that can be set"),
            Some(header) if headers.contains_key(&header) => {
                report.error(name.at, format!("`{header}` is set twice"));
            }
            Some(header) => headers.extend(read_value(name, node, folder, report).map(|it| (header, it))),
        }
    }
    headers
}

fn read_value(name: &Name, node: &Node, folder: &Path, report: &mut Report) -> Option<HeaderValue> {
    let text = if node.is_map() {
        secret_setting::read(node, "a header's value", folder, report)?
    } else {
        node.text(report)?.text.to_string()
    };
    let Some(mut value) = HeaderValue::try_from(text.trim()).ok().filter(|value| !value.is_empty()) else {
        report.error(node.at, format!("the value of `{}` must be one line of text", name.text));
        return None;
    };
    value.set_sensitive(true);
    Some(value)
}
