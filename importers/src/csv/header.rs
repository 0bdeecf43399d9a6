//! The row of headings, and the kinds of table that it announces.

use std::collections::BTreeMap;

use super::column::{Column, Fit, Heading};
use super::relation::Relation;
use super::sheet::Row;

/// How many rows are searched for the headings.
pub(super) const MAX_TITLE_ROWS: usize = 100;

const OF_MAPPING: [Column; 5] =
    [Column::Concept, Column::Route, Column::Alias, Column::OpenTo, Column::Requires];
const PAIRS: [Pair; 5] = [
    Pair { relation: Relation::UserRole, holder: Column::User, held: Column::Role },
    Pair { relation: Relation::RolePermission, holder: Column::Role, held: Column::Permission },
    Pair { relation: Relation::RoleJunior, holder: Column::Role, held: Column::Junior },
    Pair { relation: Relation::RoleJunior, holder: Column::Senior, held: Column::Junior },
    Pair { relation: Relation::RoleJunior, holder: Column::Senior, held: Column::Role },
];

/// Two columns that make a list of links.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) relation: Relation,
    pub(super) holder: Column,
    pub(super) held: Column,
}

pub(super) struct Header {
    /// The surest heading for each column, and where it stands.
    columns: BTreeMap<Column, (usize, Heading)>,
    /// Where a heading stands that is as sure as another for the same column.
    rivals: BTreeMap<Column, usize>,
}

impl Header {
    /// With the place of its row.
    pub(super) fn find(rows: &[Row]) -> Option<(usize, Self)> {
        rows.iter().take(MAX_TITLE_ROWS).map(Self::of).enumerate().find(|(_, header)| header.is_known())
    }

    pub(super) fn of(row: &Row) -> Self {
        let mut headings: Vec<_> =
            row.cells.iter().filter_map(|(&at, cell)| Some((at, Heading::parse(cell.text())?))).collect();
        headings.sort_by_key(|(_, heading)| heading.fit);
        let (mut columns, mut rivals) = (BTreeMap::new(), BTreeMap::new());
        for (at, heading) in headings {
            let (first, surest) = *columns.entry(heading.column).or_insert((at, heading));
            rivals.extend((first != at && surest.fit == heading.fit).then_some((heading.column, at)));
        }
        Self { columns, rivals }
    }

    pub(super) fn is_known(&self) -> bool {
        self.is_mapping() || self.pairs().next().is_some() || self.has_only_relatives()
    }

    /// Whether the row, which this was made of, is headings and could hardly be anything else.
    pub(super) fn is_all_of(&self, row: &Row) -> bool {
        let sure = self.columns.values().filter(|(_, heading)| heading.fit != Fit::Loose);
        self.is_known() && sure.count() == row.cells.len()
    }

    /// Why the columns could be read in two ways. `row` is the one that this was made of.
    pub(super) fn ambiguity(&self, row: &Row) -> Option<String> {
        if self.has_only_relatives() {
            let help = "call the columns `senior` and `junior`, where the senior has all that the junior has";
            return Some(format!("`parent` and `child` do not say which role inherits; {help}"));
        }
        let (first, second) = self.used().find_map(|(column, at)| Some((at, *self.rivals.get(&column)?)))?;
        Some(format!(
            "the headings `{}` and `{}` mean the same; rename one",
            row.text(first),
            row.text(second)
        ))
    }

    pub(super) fn is_mapping(&self) -> bool {
        let has_holders = self.has(Column::Role) || self.has(Column::User);
        self.has(Column::Permission)
            && (OF_MAPPING.iter().any(|&it| self.has(it)) || (self.has(Column::Description) && !has_holders))
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = Pair> {
        PAIRS.into_iter().filter(|pair| self.has(pair.holder) && self.has(pair.held))
    }

    /// The columns that are read, and where they stand.
    pub(super) fn used(&self) -> impl Iterator<Item = (Column, usize)> {
        let is_of_mapping = |column| {
            OF_MAPPING.contains(&column)
                || [Column::Permission, Column::Method, Column::Description].contains(&column)
        };
        self.columns.iter().map(|(&column, &(at, _))| (column, at)).filter(move |&(column, _)| {
            (self.is_mapping() && is_of_mapping(column))
                || self.pairs().any(|pair| column == pair.holder || column == pair.held)
        })
    }

    pub(super) fn has(&self, column: Column) -> bool {
        self.columns.contains_key(&column)
    }

    pub(super) fn is_plural(&self, column: Column) -> bool {
        self.columns.get(&column).is_some_and(|(_, heading)| heading.is_plural)
    }

    /// Empty if there is no such column.
    pub(super) fn cell<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        self.columns.get(&column).map_or("", |&(at, _)| row.text(at))
    }

    fn has_only_relatives(&self) -> bool {
        let is_paired = self.has(Column::Role) || self.rivals.contains_key(&Column::Relative);
        self.has(Column::Relative) && is_paired && self.pairs().next().is_none()
    }
}
