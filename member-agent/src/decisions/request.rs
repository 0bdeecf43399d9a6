//! A request to any of the endpoints, from its body to its response.

use coalition_engine::{Decider, Question, Sought};
use coalition_service::Result;
use schemars::JsonSchema;
use serde::Serialize;

use super::batch::Batch;
use super::holders::Holders;
use super::judge::{Decision, Judge};
use super::parts::{Filling, Parts, read};
use super::search::{Results, Search};

#[derive(Clone, Copy)]
pub(crate) enum Endpoint {
    Evaluation,
    /// Without any `evaluations`, this is a single evaluation.
    Evaluations,
    Search(Sought),
}

pub(crate) struct Request<'a> {
    parts: Parts<'a>,
    form: Form<'a>,
    explains: bool,
}

enum Form<'a> {
    Single,
    Batch(Batch<'a>),
    Search(Search),
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Response<'a> {
    Single(Decision),
    Batch { evaluations: Vec<Decision> },
    Search(Results<'a>),
}

impl<'a> Request<'a> {
    /// The body can also ask for explanations by itself.
    pub(crate) fn read(endpoint: Endpoint, body: &'a [u8], explain: bool) -> Result<Self> {
        let parts: Parts<'_> = read(body)?;
        let explains = explain || parts.asks_for_explanation();
        let form = match endpoint {
            Endpoint::Evaluations if parts.has_evaluations() => {
                Batch::read(body, explains)?.map_or(Form::Single, Form::Batch)
            }
            Endpoint::Evaluation | Endpoint::Evaluations => Form::Single,
            Endpoint::Search(sought) => Form::Search(Search::read(sought, body)?),
        };
        Ok(Self { parts, form, explains })
    }

    pub(super) fn seeks_subjects(&self) -> bool {
        matches!(&self.form, Form::Search(search) if matches!(search.sought, Sought::Subject))
    }

    /// Whether it takes so few checks that handing it to another thread would cost more.
    pub(super) fn is_light(&self) -> bool {
        match &self.form {
            Form::Single => true,
            Form::Batch(batch) => batch.is_light(),
            Form::Search(_) => false,
        }
    }

    /// Those that are complete.
    pub(super) fn questions(&self) -> impl Iterator<Item = Question<'_>> {
        let (own, batch) = match &self.form {
            Form::Single => (self.parts.question(Filling::Nothing).ok(), None),
            Form::Batch(batch) => (None, Some(batch.questions(&self.parts).flatten())),
            Form::Search(search) => (search.question(&self.parts).ok(), None),
        };
        own.into_iter().chain(batch.into_iter().flatten())
    }

    pub(crate) fn answer(&self, decider: Decider<'_>, holders: &Holders) -> Result<impl Serialize> {
        self.answer_in_steps(decider, holders, &mut || Ok(()))
    }

    /// Calls `step` before each check of a batch or a search, and gives up if that fails.
    pub(super) fn answer_in_steps(
        &self,
        decider: Decider<'_>,
        holders: &Holders,
        step: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Response<'_>> {
        let judge = Judge { decider, holders, explains: self.explains };
        Ok(match &self.form {
            Form::Single => Response::Single(judge.decide(&self.parts.question(Filling::Nothing)?)),
            Form::Batch(batch) => Response::Batch { evaluations: batch.decide(&self.parts, &judge, step)? },
            Form::Search(search) => Response::Search(search.run(&self.parts, &judge, step)?),
        })
    }
}
