//! The parameters of an OAuth request.

use coalition_service::http::Body;
use coalition_service::{Kind, Result};

pub(super) struct Form(Vec<(String, String)>);

impl Form {
    /// A token that was read from a file often ends in a line break.
    pub(super) async fn read(body: Body) -> Result<Self> {
        let pairs = body.form().await?;
        Ok(Self(pairs.into_iter().map(|(name, value)| (name, value.trim().to_owned())).collect()))
    }

    /// A parameter without a value counts as absent, as RFC 6749 says.
    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(move |(own, value)| own == name && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    pub(super) fn optional(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(Kind::BadRequest.because(format!("`{name}` is given more than once"))),
        }
    }

    /// Blank if it was sent so: a blank token is a bad token, not a bad request.
    pub(super) fn required(&self, name: &str) -> Result<&str> {
        let value = self.optional(name)?.or_else(|| self.0.iter().any(|(own, _)| own == name).then_some(""));
        value.ok_or_else(|| {
            Kind::BadRequest.because(format!("the form-encoded parameter `{name}` is missing"))
        })
    }
}

/// The fields that are read, for the API's description. A field may repeat, so they are read one by one.
#[derive(schemars::JsonSchema)]
#[expect(dead_code, reason = "it only describes")]
pub(super) struct ExchangeForm {
    grant_type: String,
    subject_token: String,
    subject_token_type: String,
    /// The provider's id.
    audience: String,
    /// The names asked, with spaces between.
    scope: String,
    requested_token_type: Option<String>,
}

#[derive(schemars::JsonSchema)]
#[expect(dead_code, reason = "it only describes")]
pub(super) struct TokenForm {
    token: String,
}
