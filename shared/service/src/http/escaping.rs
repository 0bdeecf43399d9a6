//! Putting arbitrary text into a URL.

/// Text made safe to stand as one segment of a path or one value of a query.
pub fn segment(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
}
