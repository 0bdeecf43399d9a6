//! Several evaluations in one request.

use coalition_engine::Question;
use coalition_service::{Kind, Result};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::judge::{Decision, Judge};
use super::parts::{Filling, Object, Parts, read};

const MAX_ITEMS: usize = 10_000;
/// An explanation can be thousands of times longer than its question.
const MAX_EXPLAINED_ITEMS: usize = 100;
const MAX_LIGHT_ITEMS: usize = 16;

pub(super) struct Batch<'a> {
    /// One that is malformed is denied, and spoils no other.
    items: Vec<Result<Parts<'a>, String>>,
    semantic: Semantic,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Deserialize)]
struct Written<'a> {
    #[serde(borrow)]
    evaluations: Vec<&'a RawValue>,
    options: Option<Object<Options>>,
}

#[derive(Deserialize)]
struct Options {
    evaluations_semantic: Option<Semantic>,
}

impl<'a> Batch<'a> {
    /// Nothing if `evaluations` is empty.
    pub(super) fn read(body: &'a [u8], explains: bool) -> Result<Option<Self>> {
        let Written { evaluations, options } = read(body)?;
        let (count, limit) = (evaluations.len(), if explains { MAX_EXPLAINED_ITEMS } else { MAX_ITEMS });
        if count > limit {
            let manner = if explains { " with explanations" } else { "" };
            return Err(Kind::BadRequest.because(format_args!(
                "`evaluations` has {count} items, and the limit{manner} is {limit}: split the batch"
            )));
        }
        let item =
            |raw: &'a RawValue| read(raw.get().as_bytes()).map_err(|fault| format!("in this item, {fault}"));
        Ok((count > 0).then(|| Self {
            items: evaluations.into_iter().map(item).collect(),
            semantic: options.and_then(|Object(it)| it.evaluations_semantic).unwrap_or_default(),
        }))
    }

    pub(super) fn is_light(&self) -> bool {
        self.items.len() <= MAX_LIGHT_ITEMS
    }

    pub(super) fn questions(&'a self, defaults: &'a Parts<'a>) -> impl Iterator<Item = Result<Question<'a>>> {
        self.items.iter().map(move |item| match item {
            Ok(parts) => parts.question(Filling::Defaults(defaults)),
            Err(fault) => Err(Kind::BadRequest.because(fault)),
        })
    }

    /// In order, up to and including the one that ends the batch.
    pub(super) fn decide(
        &self,
        defaults: &Parts<'_>,
        judge: &Judge<'_>,
        mut step: impl FnMut() -> Result<()>,
    ) -> Result<Vec<Decision>> {
        let mut decisions = Vec::with_capacity(self.items.len());
        for question in self.questions(defaults) {
            step()?;
            let next = question.map_or_else(|fault| judge.reject(fault), |question| judge.decide(&question));
            let is_last = self.semantic.stops_at(next.decision);
            decisions.push(next);
            if is_last {
                break;
            }
        }
        Ok(decisions)
    }
}

impl Semantic {
    fn stops_at(self, is_permit: bool) -> bool {
        match self {
            Self::ExecuteAll => false,
            Self::DenyOnFirstDeny => !is_permit,
            Self::PermitOnFirstPermit => is_permit,
        }
    }
}
