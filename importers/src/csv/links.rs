//! Lists of who holds what: users' roles, roles' permissions and roles' juniors.

use std::collections::HashMap;

use itertools::Itertools;

use super::column::Column;
use super::header::{Header, Pair};
use super::relation::Relation;
use super::sheet::Row;
use super::table::Table;
use crate::cycles::Acyclic;
use crate::{Import, Section, holdable};

/// An import that has its entries, and the links that have yet to go between them.
struct List<'a> {
    relation: Relation,
    import: Import,
    links: Vec<(&'a str, &'a str)>,
}

pub(super) fn read(tables: &[Table]) -> Vec<Import> {
    let [mut permissions, mut juniors, users] =
        [Relation::RolePermission, Relation::RoleJunior, Relation::UserRole].map(|it| List::of(it, tables));
    if let Some(juniors) = &mut juniors {
        let acyclic = Acyclic::new(Section::Roles, juniors.links.drain(..));
        for (role, _) in permissions.iter_mut().flat_map(|list| &mut list.links) {
            *role = acyclic.head(role);
        }
        juniors.links.extend(acyclic.links);
        juniors.import.notes.extend(acyclic.warnings);
    }
    [permissions, juniors, users].into_iter().flatten().map(List::linked).collect()
}

impl<'a> List<'a> {
    /// Nothing if no table is of this kind.
    fn of(relation: Relation, tables: &'a [Table]) -> Option<Self> {
        let pairs = tables.iter().flat_map(|table| table.header.pairs().map(move |pair| (table, pair)));
        let mut pairs = pairs.filter(|(_, pair)| pair.relation == relation).peekable();
        pairs.peek()?;
        let (section, key, _) = relation.ends();
        let mut list =
            Self { relation, import: Import::new(relation.source(), &[(section, key)]), links: Vec::new() };
        for (table, pair) in pairs {
            table.sheet.rows.iter().for_each(|row| list.add(table, row, pair));
        }
        Some(list)
    }

    fn add(&mut self, Table { header, sheet, .. }: &'a Table, row: &'a Row, Pair { holder, held, .. }: Pair) {
        let (holder_section, _, held_section) = self.relation.ends();
        // A role with no senior is still a role.
        if header.cell(row, holder).is_empty() && holder != Column::Senior {
            let note =
                || format!("{}: skipped, since it names no {}", sheet.place(row), holder_section.noun());
            self.import.notes.extend((!header.cell(row, held).is_empty()).then(note));
            return;
        }
        // Only one side is a list, so that `Doe, Jane` on the other stays whole.
        let listed = if header.is_plural(holder) && !header.is_plural(held) { holder } else { held };
        let [holders, helds] = [(holder, holder_section), (held, held_section)].map(|(column, section)| {
            let mut names = names(header, row, column, column == listed);
            names.retain(|name| {
                if let Err(cause) = holdable::name(section, name) {
                    self.import.notes.push(format!("{}: skipped, since {cause}", sheet.place(row)));
                    return false;
                }
                self.import.entry(section, name);
                true
            });
            names
        });
        self.links.extend(holders.into_iter().cartesian_product(helds));
    }

    fn linked(mut self) -> Import {
        let (section, key, _) = self.relation.ends();
        for (holder, held) in self.links {
            self.import.entry(section, holder).add(key, held);
        }
        for (&section, entries) in &self.import.sections {
            self.import.notes.extend(lookalikes(section, entries.keys()));
        }
        self.import
    }
}

/// Names that differ only in case are most likely a slip, but joining them could give away access.
fn lookalikes<'a>(section: Section, names: impl Iterator<Item = &'a String>) -> impl Iterator<Item = String> {
    let mut seen = HashMap::new();
    names.filter_map(move |name| {
        let other = seen.insert(name.to_lowercase(), name)?;
        Some(format!("the {} `{other}` and `{name}` differ only in case, and stay apart", section.key()))
    })
}

fn names<'a>(header: &Header, row: &'a Row, column: Column, is_list: bool) -> Vec<&'a str> {
    let cell = header.cell(row, column);
    // A distinguished name has commas of its own, and some users' ids have a bar.
    let has_commas = header.is_plural(column) && !cell.contains('=');
    let separates = |letter| match letter {
        '\n' | ';' => is_list,
        '|' => is_list && column != Column::User,
        ',' => is_list && has_commas,
        _ => false,
    };
    cell.split(separates).map(str::trim).filter(|name| !name.is_empty()).collect()
}
