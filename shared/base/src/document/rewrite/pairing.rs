//! Telling which item of a changed list each earlier item has become.

use std::collections::HashMap;

use crate::document::yaml::Yaml;

/// For each new item, the place of the old one that it is, changed or not. No place comes twice.
pub(super) fn origins(old: &[Yaml], new: &[Yaml]) -> Vec<Option<usize>> {
    let start = old.iter().zip(new).take_while(is_equal).count();
    let same_at_end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(is_equal).count();
    let old_end = old.len() - same_at_end;

    let between = changed_origins(&old[start..old_end], &new[start..new.len() - same_at_end]);
    let between = between.into_iter().map(|origin| origin.map(|place| start + place));
    (0..start).map(Some).chain(between).chain((old_end..old.len()).map(Some)).collect()
}

fn is_equal((old, new): &(&Yaml, &Yaml)) -> bool {
    old == new
}

fn changed_origins(old: &[Yaml], new: &[Yaml]) -> Vec<Option<usize>> {
    if old.is_empty() {
        return vec![None; new.len()];
    }
    let identity = |item: &Yaml| (item.get("name").is_some(), item.get("name").unwrap_or(item).to_text());
    let mut places: HashMap<_, Vec<_>> = HashMap::new();
    for (place, item) in old.iter().enumerate().rev() {
        places.entry(identity(item)).or_default().push(place);
    }
    let mut origins: Vec<_> = new.iter().map(|item| places.get_mut(&identity(item))?.pop()).collect();

    // What is left is an old item changed if it stands where that stood, and is much like it.
    let mut is_taken = vec![false; old.len()];
    for &place in origins.iter().flatten() {
        is_taken[place] = true;
    }
    let mut next = 0;
    for (item, origin) in new.iter().zip(&mut origins) {
        if origin.is_none() && is_taken.get(next) == Some(&false) && is_alike(&old[next], item) {
            is_taken[next] = true;
            *origin = Some(next);
        }
        next = origin.map_or(next, |place| place + 1);
    }
    origins
}

/// Its cost is bounded by the size of `new`, since one old item may be held against many.
fn is_alike(old: &Yaml, new: &Yaml) -> bool {
    match (old, new) {
        (Yaml::Map(old), Yaml::Map(new)) if !(old.contains_key("name") && new.contains_key("name")) => {
            let size = old.len().max(new.len());
            let same = new.iter().filter(|&(key, value)| old.get(key) == Some(value)).count();
            size - same <= (size / 2).max(1)
        }
        (Yaml::List(old), Yaml::List(new)) => {
            let start = old.iter().zip(new).take_while(is_equal).count();
            let same_at_end = old.iter().rev().zip(new.iter().rev()).take_while(is_equal).count();
            start + same_at_end + 1 >= old.len().max(new.len())
        }
        _ => false,
    }
}
