//! `?limit=` and `?cursor=` on lists.

use std::str::FromStr;

use coalition_protocol::Page;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Kind, Result};

const DEFAULT_LIMIT: usize = 200;
const MAX_LIMIT: usize = 1_000;

#[derive(Debug, Default, Deserialize, JsonSchema)]
pub struct Paging {
    limit: Option<usize>,
    cursor: Option<String>,
}

impl Paging {
    pub fn of(cursor: &str, limit: usize) -> Self {
        Self { limit: Some(limit), cursor: Some(cursor.to_owned()) }
    }

    pub fn cursor<T: FromStr>(&self) -> Result<Option<T>> {
        let cursor = self.cursor.as_deref().filter(|cursor| !cursor.is_empty()).map(str::parse).transpose();
        cursor.map_err(|_| Kind::BadRequest.because("`cursor` must be the `next` of an earlier page"))
    }

    fn limit(&self) -> usize {
        self.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_LIMIT)
    }

    /// One more than fit, to tell whether another page follows.
    pub fn rows_to_fetch(&self) -> i64 {
        self.limit() as i64 + 1
    }

    /// A page from rows that start after the cursor. `key` gives the cursor that follows a row.
    pub fn page<T>(&self, rows: impl IntoIterator<Item = T>, key: impl Fn(&T) -> String) -> Page<T> {
        let mut rows = rows.into_iter();
        let items: Vec<_> = rows.by_ref().take(self.limit()).collect();
        Page { next: rows.next().and(items.last()).map(key), items }
    }

    /// A page from a whole list in memory. The cursor counts the items before it.
    pub fn slice<T>(&self, all: impl IntoIterator<Item = T>) -> Result<Page<T>> {
        let skipped: usize = self.cursor()?.unwrap_or(0);
        Ok(self.page(all.into_iter().skip(skipped), |_| (skipped + self.limit()).to_string()))
    }
}
