//! Entering pages in a server's table of routes.

use actix_web::{FromRequest, Handler, web};

use super::failure::Rendered;
use crate::http::Api;

impl Api {
    /// A page for people. It is no part of the description.
    pub fn show<In: FromRequest + 'static>(&mut self, path: &str, page: impl Handler<In, Output = Rendered>) {
        self.add(path, web::get().to(page));
    }

    /// Where a page's form is sent.
    pub fn submit<In: FromRequest + 'static>(
        &mut self,
        path: &str,
        page: impl Handler<In, Output = Rendered>,
    ) {
        self.add(path, web::post().to(page));
    }
}
