//! A file to import, and what can be wrong with it.

use std::fmt::Display;

use coalition_engine::{Checked, decode};

pub struct File {
    /// For messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Why nothing was imported. It never quotes a value that could be a secret.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {message}")]
pub struct Fault {
    place: String,
    message: String,
}

impl Fault {
    /// For what is wrong with several files together.
    pub(crate) fn of_all<'a>(files: impl IntoIterator<Item = &'a File>, message: impl Display) -> Self {
        let mut files = files.into_iter();
        let first = files.next().map_or("the input", |file| &file.name);
        let place = files.next().map_or_else(|| first.to_owned(), |_| format!("{first} and the rest"));
        Self { place, message: message.to_string() }
    }
}

impl Fault {
    pub(crate) fn new(place: String, message: impl Display) -> Self {
        Self { place, message: message.to_string() }
    }
}

impl File {
    /// In whatever encoding it was saved. A guess at that is added to the `notes`.
    pub(crate) fn text(&self, notes: &mut Vec<String>) -> Result<String, Fault> {
        let Checked { value, warnings } =
            decode(&self.bytes).map_err(|problems| self.fault(None, problems))?;
        notes.extend(warnings.iter().map(|warning| format!("{}: {warning}", self.name)));
        Ok(value)
    }

    /// Such as `users.csv:12`.
    pub(crate) fn place(&self, line: impl Into<Option<usize>>) -> String {
        line.into().map_or_else(|| self.name.clone(), |line| format!("{}:{line}", self.name))
    }

    pub(crate) fn fault(&self, line: impl Into<Option<usize>>, message: impl Display) -> Fault {
        Fault::new(self.place(line), message)
    }
}
