//! The searches for subjects, resources and actions.

use coalition_engine::{Found, Question, Sought};
use coalition_service::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::judge::Judge;
use super::paging::{NextPage, Pager, Wanted};
use super::parts::{Filling, Object, Parts, read};

#[derive(Deserialize)]
struct Written {
    page: Option<Object<Wanted>>,
}

pub(super) struct Search {
    pub(super) sought: Sought,
    page: Option<Wanted>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Results<'a> {
    /// Absent only if paging was neither asked for nor needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    page: Option<NextPage>,
    results: Vec<Item<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Item<'a> {
    Entity {
        #[serde(rename = "type")]
        kind: &'a str,
        id: String,
    },
    Action {
        name: String,
    },
}

impl Search {
    pub(super) fn read(sought: Sought, body: &[u8]) -> Result<Self> {
        let Written { page } = read(body)?;
        Ok(Self { sought, page: page.map(|Object(page)| page) })
    }

    pub(super) fn question<'a>(&self, parts: &'a Parts<'a>) -> Result<Question<'a>> {
        parts.question(Filling::Blank(self.sought))
    }

    pub(super) fn run<'a>(
        &self,
        parts: &'a Parts<'a>,
        judge: &Judge<'_>,
        step: impl FnMut() -> Result<()>,
    ) -> Result<Results<'a>> {
        let question = self.question(parts)?;
        let pager = Pager::new(self.sought, &question, self.page.as_ref())?;
        let Found { items, next } = judge.decider_for(&question).try_search(
            self.sought,
            &question,
            pager.after.as_deref(),
            pager.limit,
            step,
        )?;
        let item = |found| match self.sought {
            Sought::Subject => Item::Entity { kind: question.subject.entity.kind, id: found },
            Sought::Resource => Item::Entity { kind: question.resource.entity.kind, id: found },
            Sought::Action => Item::Action { name: found },
        };
        Ok(Results {
            page: (self.page.is_some() || next.is_some()).then(|| pager.next_page(next.as_deref())),
            results: items.into_iter().map(item).collect(),
        })
    }
}
