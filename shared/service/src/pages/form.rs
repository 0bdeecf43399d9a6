//! What was typed into a form, and why it was refused, so that a page can show both again.

use std::convert::Infallible;
use std::fmt::Display;
use std::str::FromStr;

use actix_web::HttpRequest;
use actix_web::http::header::CONTENT_TYPE;
use coalition_engine::{Problems, decode};
use coalition_protocol::digest;
use maud::{Markup, html};

use super::problems::problems;
use super::text::{address, sentence};
use crate::audit::Actor;
use crate::http::{Body, Edit};
use crate::{Failure, Kind, Result};

pub(super) const CSRF: &str = "csrf";
const MAX_PARTS: usize = 100;
/// Before the name of a field that holds what another field was filled with.
const ORIGINAL: &str = "was.";
const REVIEWED: &str = "reviewed";

#[derive(Clone, Default)]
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

    /// Those that are not blank.
    pub fn lines(&self, name: &str) -> impl Iterator<Item = &str> {
        self.raw(name).lines().map(str::trim).filter(|line| !line.is_empty())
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

    pub fn with(self, name: &str, value: impl Display) -> Self {
        let mut form = self.without(name);
        form.fields.push((name.to_owned(), value.to_string()));
        form
    }

    pub fn without(mut self, name: &str) -> Self {
        self.fields.retain(|(it, _)| it != name);
        self
    }

    /// For a form that was made for `version`. It is a dry run, to be followed by the real one if the form [`approves`](Self::approves).
    pub fn edit_by(&self, actor: Actor) -> Edit {
        let if_match = Some(self.get("version").to_owned());
        Edit { actor, dry_run: true, force: self.has("force"), if_match, if_none_match: None }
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

    /// Goes into a form that is filled from these stored values, so that [`Self::over`] can tell what was typed.
    pub fn originals(&self) -> Markup {
        html! { @for (name, value) in &self.fields { input type="hidden" name={ (ORIGINAL) (name) } value=(value); } }
    }

    /// What was typed, with each field that was left alone as it is stored now. Sent again, it undoes no one else's change.
    pub fn over(&self, stored: &Self) -> Self {
        let untouched = stored.fields.iter().filter(|(name, _)| self.original(name) == Some(self.get(name)));
        untouched.fold(self.clone(), |form, (name, value)| form.with(name, value))
    }

    /// Whether it was filled from the values that are stored now.
    pub fn is_filled_from(&self, stored: &Self) -> bool {
        stored.fields.iter().all(|(name, value)| self.original(name) == Some(value.trim()))
    }

    fn original(&self, name: &str) -> Option<&str> {
        self.all(&format!("{ORIGINAL}{name}")).next().map(str::trim)
    }

    /// For a review, which shows these consequences. One that is shown anew says why.
    pub fn reviewing(self, consequences: &str) -> Self {
        let is_repeated = self.get("step") == "save";
        let form = self.with(REVIEWED, digest(consequences));
        let changed =
            "nothing was saved, since the change would now do more or less than was shown; review it again";
        if is_repeated { form.failed(Kind::Clash.because(changed)) } else { form }
    }

    /// Whether the admin has chosen to save, having seen these consequences.
    pub fn approves(&self, consequences: &str) -> bool {
        self.get("step") == "save" && self.get(REVIEWED) == digest(consequences)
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
