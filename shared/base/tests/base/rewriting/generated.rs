//! Random changes to random documents.

use coalition_base::document::{Yaml, rewrite};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::read;
use super::writer::{Dice, KEYS, Line, Path, Writer};

enum Change {
    /// Into the list or mapping at this path.
    Added(Path),
    Removed(Path),
    Replaced(Path),
}

impl Change {
    fn path(&self) -> &Path {
        let (Self::Added(path) | Self::Removed(path) | Self::Replaced(path)) = self;
        path
    }

    /// Whether the entry at this path is no longer there.
    fn takes(&self, entry: &Path) -> bool {
        match self {
            Self::Added(_) => false,
            Self::Removed(path) => entry.starts_with(path),
            Self::Replaced(path) => entry.starts_with(path) && entry != path,
        }
    }

    fn touches(&self, entry: &Path) -> bool {
        self.path().starts_with(entry) || self.takes(entry)
    }
}

fn new_value(dice: &mut Dice) -> Yaml {
    let long = format!("{{k: [{}], l: {{m: 1}}}}", "a rather long item, ".repeat(8));
    read(["new", "'a: #b'", "0.5", "[]", "{}", "[p, q]", "{k: [p]}", &long][dice.roll(8)])
}

/// Changes something at or below `value`.
fn change(value: &mut Yaml, mut path: Path, dice: &mut Dice) -> Change {
    match (dice.roll(8), &mut *value) {
        (0, Yaml::Map(entries)) if entries.len() < KEYS.len() => {
            let key = KEYS.iter().find(|&&key| !entries.contains_key(key)).unwrap();
            entries.insert((*key).to_owned(), new_value(dice));
            Change::Added(path)
        }
        (0, Yaml::List(items)) => {
            items.insert(dice.roll(items.len() + 1), new_value(dice));
            Change::Added(path)
        }
        (choice @ 2.., Yaml::Map(entries)) if !entries.is_empty() => {
            let at = dice.roll(entries.len());
            path.push(entries.get_index(at).unwrap().0.clone());
            if choice > 3 {
                return change(&mut entries[at], path, dice);
            }
            entries.shift_remove_index(at);
            Change::Removed(path)
        }
        (choice @ 2.., Yaml::List(items)) if !items.is_empty() => {
            let at = dice.roll(items.len());
            path.push(at.to_string());
            if choice > 3 {
                // An item that is replaced is another item.
                return match change(&mut items[at], path.clone(), dice) {
                    Change::Replaced(replaced) if replaced == path => Change::Removed(path),
                    within => within,
                };
            }
            items.remove(at);
            Change::Removed(path)
        }
        _ => {
            *value = new_value(dice);
            Change::Replaced(path)
        }
    }
}

/// Moves items, and puts values into lists.
fn shuffle(value: &mut Yaml, dice: &mut Dice) {
    match value {
        Yaml::Map(entries) => entries.values_mut().for_each(|value| shuffle(value, dice)),
        Yaml::List(items) if !items.is_empty() => {
            items.iter_mut().for_each(|item| shuffle(item, dice));
            let by = dice.roll(items.len());
            items.rotate_left(by);
        }
        _ => {}
    }
    if dice.roll(12) == 11 {
        let mut items = vec![new_value(dice)];
        items.insert(dice.roll(2), value.clone());
        *value = Yaml::List(items);
    }
}

fn text_of(lines: &[Line], line_end: &str) -> String {
    lines.iter().flat_map(|line| [&line.text, line_end]).collect()
}

fn is_touched(line: &Line, document: &Writer<'_>, change: &Change) -> bool {
    let is_in_changed_anchor = document
        .anchors
        .iter()
        .any(|anchor| line.owner.starts_with(&anchor.path) && change.path().starts_with(&anchor.path));
    // The dash before a first entry passes to whichever is first now.
    let first_line = |path: &[String]| document.lines.iter().rfind(|line| line.owner == path);
    let may_get_dash = (1..line.owner.len()).map(|length| &line.owner[..length]).any(|outer| {
        let is_item = !KEYS.contains(&&*outer[outer.len() - 1]);
        is_item
            && first_line(outer).is_some()
            && change.path().starts_with(outer)
            && matches!(change, Change::Removed(_) | Change::Replaced(_))
            && line.owner.len() <= change.path().len() + 1
    });
    line.text.is_empty()
        || (change.touches(&line.owner) && !line.owner.is_empty())
        || (line.owner.is_empty() && line.text.starts_with("<<"))
        || line.uses.iter().any(|anchor| change.touches(anchor))
        || is_in_changed_anchor
        || may_get_dash
}

fn dice() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), 400)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn all_that_a_change_does_not_touch_stays(
        layout in dice(),
        choices in dice(),
        line_end in prop::sample::select(&["\n", "\r\n"][..]),
    ) {
        let mut layout = Dice(layout.into_iter());
        let mut choices = Dice(choices.into_iter());
        let document = Writer::document(&mut layout);
        let original = text_of(&document.lines, line_end);
        let mut changed = read(&original);
        prop_assert_eq!(&rewrite(&original, &changed), &original);

        let mut changes = Vec::new();
        for (key, section) in changed.make_map() {
            if changes.is_empty() || choices.roll(3) == 2 {
                changes.push(change(section, vec![key.clone()], &mut choices));
            }
        }
        let text = rewrite(&original, &changed);
        let shown = format!("\n{original}\nbecame\n{text}");
        prop_assert!(read(&text) == changed, "{shown}");
        prop_assert_eq!(text.matches('\n').count(), text.matches(line_end).count());

        for (comment, owner) in &document.comments {
            let is_gone = changes.iter().any(|change| change.takes(owner));
            prop_assert!(is_gone || text.matches(comment).count() == 1, "{comment} is lost: {shown}");
        }
        let mut written = text.lines();
        for line in &document.lines {
            let is_same = |written: &str| {
                let words = |text: &str| text.replace(',', "").trim_start().to_owned();
                written == line.text || (line.is_in_brackets && words(written) == words(&line.text))
            };
            if !changes.iter().any(|change| is_touched(line, &document, change)) {
                prop_assert!(written.any(is_same), "`{}` has changed: {shown}", line.text);
            }
        }
    }

    #[test]
    fn no_run_of_changes_makes_it_write_the_whole_anew(layout in dice(), choices in dice()) {
        let mut layout = Dice(layout.into_iter());
        let mut choices = Dice(choices.into_iter());
        let document = Writer::document(&mut layout);
        let mut text = text_of(&document.lines, "\n");
        for _ in 0..3 {
            let mut changed = read(&text);
            for section in changed.make_map().values_mut() {
                for _ in 0..choices.roll(4) {
                    change(section, vec![], &mut choices);
                }
                if choices.roll(3) == 2 {
                    shuffle(section, &mut choices);
                }
            }
            let rewritten = rewrite(&text, &changed);
            let is_patched = rewritten.starts_with(&document.comments[0].0);
            prop_assert!(is_patched && read(&rewritten) == changed, "\n{text}\nbecame\n{rewritten}");
            text = rewritten;
        }
    }
}
