//! The style sheet and the icon, which are part of the program.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use coalition_protocol::digest;

use crate::http::Api;

pub(super) struct Asset {
    path: &'static str,
    media_type: &'static str,
    text: &'static str,
    version: String,
}

pub(super) static STYLE: LazyLock<Asset> =
    LazyLock::new(|| Asset::new("/assets/style.css", "text/css; charset=utf-8", include_str!("style.css")));
pub(super) static ICON: LazyLock<Asset> =
    LazyLock::new(|| Asset::new("/assets/icon.svg", "image/svg+xml", include_str!("icon.svg")));

impl Asset {
    fn new(path: &'static str, media_type: &'static str, text: &'static str) -> Self {
        Self { path, media_type, text, version: digest(text).chars().take(8).collect() }
    }

    /// It changes with the content, so a browser can keep what it has.
    pub(super) fn address(&self) -> String {
        format!("{}?v={}", self.path, self.version)
    }
}

pub(crate) fn routes(api: &mut Api) {
    for asset in [&*STYLE, &*ICON] {
        api.show(asset.path, move || async move {
            let mut response = HttpResponse::Ok();
            Ok(response
                .content_type(asset.media_type)
                .insert_header(("cache-control", "max-age=86400"))
                .body(asset.text))
        });
    }
}
