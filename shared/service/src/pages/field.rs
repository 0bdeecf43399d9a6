//! A form's controls. Each has a label, and shows what was typed.

use maud::{Markup, html};

use super::form::Form;

/// Past this many, a browser's list of choices helps no one.
const MAX_CHOICES: usize = 3_000;

#[must_use]
pub struct Field<'a> {
    name: &'a str,
    label: &'a str,
    value: &'a str,
    hint: Option<&'a str>,
    is_required: bool,
    choices: Option<&'a str>,
}

impl Form {
    pub fn field<'a>(&'a self, name: &'a str, label: &'a str) -> Field<'a> {
        Field { name, label, value: self.raw(name), hint: None, is_required: false, choices: None }
    }
}

impl<'a> Field<'a> {
    pub fn hint(self, hint: &'a str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Offers the [`choices`] with this id.
    pub fn offering(self, id: &'a str) -> Self {
        Self { choices: Some(id), ..self }
    }

    pub fn text(self) -> Markup {
        self.input("text")
    }

    /// `kind` is a `type` of HTML's. A password is not shown again.
    pub fn input(self, kind: &str) -> Markup {
        self.labelled(html! {
            input type=(kind) name=(self.name) value=[(!["password", "file"].contains(&kind)).then_some(self.value)]
                required[self.is_required] list=[self.choices] autocomplete="off" autocapitalize="none" spellcheck="false";
        })
    }

    /// A browser drops the first line break of a text area, so it is given one to drop.
    pub fn area(self, rows: usize) -> Markup {
        self.labelled(
            html! { textarea name=(self.name) rows=(rows) required[self.is_required] { "\n" (self.value) } },
        )
    }

    pub fn code(self, rows: usize) -> Markup {
        self.labelled(html! {
            textarea.code name=(self.name) rows=(rows) wrap="off" autocapitalize="none" spellcheck="false" { "\n" (self.value) }
        })
    }

    /// Each option is a value and its label.
    pub fn select(self, options: &[(&str, &str)]) -> Markup {
        self.labelled(html! {
            select name=(self.name) {
                @for (value, label) in options { option value=(value) selected[*value == self.value] { (label) } }
            }
        })
    }

    pub fn checkbox(self) -> Markup {
        html! {
            label.choice {
                input type="checkbox" name=(self.name) value="true" checked[!self.value.is_empty()] required[self.is_required];
                span { (self.label) }
            }
        }
    }

    fn labelled(&self, control: Markup) -> Markup {
        html! {
            label.field {
                span { (self.label) }
                (control)
                @if let Some(hint) = self.hint { small { (hint) } }
            }
        }
    }
}

pub fn choices<T: AsRef<str>>(id: &str, values: impl IntoIterator<Item = T>) -> Markup {
    html! { datalist id=(id) { @for value in values.into_iter().take(MAX_CHOICES) { option value=(value.as_ref()) {} } } }
}
