//! What was typed into a form, and why it was refused, so that a page can show both again.

use std::convert::Infallible;
use std::fmt::Display;
use std::str::FromStr;

use actix_web::HttpRequest;
use actix_web::http::header::CONTENT_TYPE;
use coalition_engine::{Problems, decode};
use maud::{Markup, html};

use super::problems::problems;
use super::text::{address, sentence};
use crate::audit::Actor;
use crate::http::{Body, Edit};
use crate::{Failure, Kind, Result};

pub(super) const CSRF: &str = "csrf";
const MAX_PARTS: usize = 100;

#[derive(Default)]
pub struct Form {
    fields: Vec<(String, String)>,
    failure: Option<Failure>,
    /// About how a file was read.
    warnings: Problems,
}

impl Form {
    pub(super) fn of_query(query: &str) -> Self {
        Self {
            fields: url::form_urlencoded::parse(query.as_bytes()).into_owned().collect(),
            ..Self::default()
        }
    }

    pub(super) async fn read(request: &HttpRequest, body: Body, may_hold_document: bool) -> Result<Self> {
        let media_type = request.headers().get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let mut form = match media_type.and_then(|it| multer::parse_boundary(it).ok()) {
            Some(boundary) if may_hold_document => Self::of_parts(body.upload().await?, boundary).await?,
            Some(boundary) => Self::of_parts(body.json_bytes().await?, boundary).await?,
            None => Self { fields: body.form().await?, ..Self::default() },
        };
        // Browsers send every line break as two characters.
        form.fields.iter_mut().for_each(|(_, value)| *value = value.replace("\r\n", "\n"));
        Ok(form)
    }

    /// A file is read as a file given to a command would be.
    async fn of_parts(bytes: Vec<u8>, boundary: String) -> Result<Self> {
        let unreadable = |error| Kind::BadRequest.because(format!("unreadable form: {error}"));
        let mut parts =
            multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(bytes)]), boundary);
        let mut form = Self::default();
        for _ in 0..MAX_PARTS {
            let Some(part) = parts.next_field().await.map_err(unreadable)? else { return Ok(form) };
            let (name, is_file) = (part.name().unwrap_or_default().to_owned(), part.file_name().is_some());
            let bytes = part.bytes().await.map_err(unreadable)?;
            match is_file.then(|| decode(&bytes)) {
                Some(Ok(text)) => {
                    form.fields.push((name, text.value));
                    form.warnings = text.warnings;
                }
                Some(Err(problems)) => {
                    form.failure =
                        Some(Kind::InvalidDocument.because(format!("the file cannot be read: {problems}")))
                }
                None => form.fields.push((name, String::from_utf8_lossy(&bytes).into_owned())),
            }
        }
        Err(Kind::TooLarge.because(format!("a form has fewer than {MAX_PARTS} fields")))
    }

    /// Exactly as it was typed. Empty if it is absent.
    pub fn raw(&self, name: &str) -> &str {
        self.all(name).next().unwrap_or_default()
    }

    pub fn get(&self, name: &str) -> &str {
        self.raw(name).trim()
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.fields.iter().filter(move |(it, _)| it == name).map(|(_, value)| value.as_str())
    }

    /// The names in a field that has commas or line breaks between them.
    pub fn list(&self, name: &str) -> Vec<String> {
        self.raw(name)
            .split([',', '\n'])
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .map(str::to_owned)
            .collect()
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        self.get(name).parse().map_err(|fault| Kind::BadRequest.because(fault))
    }

    pub fn parse_list<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>> {
        self.list(name)
            .iter()
            .map(|item| item.parse().map_err(|fault| Kind::BadRequest.because(fault)))
            .collect()
    }

    pub fn optional<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        self.has(name).then(|| self.parse(name)).transpose()
    }

    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        self.fields.retain(|(it, _)| it != name);
        self.fields.push((name.to_owned(), value.to_string()));
        self
    }

    /// For a form that was made for `version`. It is a dry run unless the admin has chosen to save.
    pub fn edit_by(&self, actor: Actor) -> Edit {
        let if_match = Some(self.get("version").to_owned());
        Edit { actor, dry_run: self.get("step") != "save", force: self.has("force"), if_match }
    }

    /// A chosen file takes the place of the text.
    pub fn with_file_as(self, name: &str) -> Self {
        let file = self.raw("file").to_owned();
        if file.is_empty() { self } else { self.with(name, file).with("file", "") }
    }

    pub fn failed(self, failure: Failure) -> Self {
        if failure.kind == Kind::Internal {
            tracing::error!(error = %failure, "a form failed");
        }
        Self { failure: Some(failure), ..self }
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    pub(super) fn alert(&self) -> Markup {
        html! {
            @if let Some(failure) = &self.failure {
                .notice.bad role="alert" {
                    @match failure.problems.errors().count() {
                        0 => (sentence(failure.public_detail())),
                        1 => "Nothing was saved. There is an error to correct.",
                        count => { "Nothing was saved. There are " (count) " errors to correct." }
                    }
                }
            }
            (problems(&self.warnings, None))
        }
    }

    /// Carries all that was typed on to the next step, except the button that was pressed.
    pub fn hidden(&self) -> Markup {
        let fields = self.fields.iter().filter(|(name, _)| ![CSRF, "step"].contains(&name.as_str()));
        html! { @for (name, value) in fields { input type="hidden" name=(name) value=(value); } }
    }

    /// `path`, with these fields as its query and one of them changed.
    pub fn address_with(&self, path: &str, name: &str, value: &str) -> String {
        let others = self
            .fields
            .iter()
            .filter(|(it, _)| it != name)
            .map(|(name, value)| (name.as_str(), value.as_str()));
        address(path, &others.chain([(name, value)]).collect::<Vec<_>>())
    }
}
