mod agreement;
mod cost;
mod facts;
mod model;
mod proofs;
mod reading;

use super::{Category, Fact, Membership, Relations};
use crate::document::{self, Fields};
use crate::problem::{Checked, Problems, Report};
use crate::question::Entity;
use crate::table::{CollectionId, GroupId, Id, RoleId};

/// The members of the group `nurse`, among some other candidates. Every other category is empty.
#[derive(Default)]
struct Nurses {
    members: Vec<String>,
    others: Vec<String>,
}

impl Membership for Nurses {
    fn contains(&self, category: Category, asked: Entity<'_>) -> bool {
        matches!(category, Category::Group(_)) && self.members.iter().any(|member| entity(member) == asked)
    }

    fn candidates(&self, _: Category) -> Box<dyn Iterator<Item = Entity<'_>> + '_> {
        Box::new(self.others.iter().chain(&self.members).map(|text| entity(text)))
    }
}

fn read(yaml: &str) -> Result<Checked<Relations>, Problems> {
    let categories = |name: &str| match name {
        "nurse" => vec![Category::Group(GroupId::at(0))],
        "audit" => vec![Category::Role(RoleId::at(0)), Category::Collection(CollectionId::at(0))],
        _ => vec![],
    };
    let mut report = Report::default();
    let root = document::parse(yaml, &mut report)?;
    let fields = Fields::of(&root, "a policy", &["relations", "facts", "derive"], &mut report);
    let relations = Relations::read(&fields, &categories, &["nurse", "audit"], &mut report);
    report.finish(relations)
}

fn entity(text: &str) -> Entity<'_> {
    Entity::parse(text).unwrap()
}

/// From `user:alice primary_of record:r1`.
fn fact(words: &str) -> Fact {
    let words: [_; 3] = words.split(' ').map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
    words.try_into().unwrap()
}

fn holds(relations: &Relations, words: &str) -> bool {
    let fact = fact(words);
    relations.holds(fact.from(), fact.relation(), fact.to(), &Nurses::default()).unwrap()
}
