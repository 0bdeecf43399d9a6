//! Links as roles, users and collections.

use indexmap::IndexSet;

use super::heirs::Relation;
use super::targets;
use crate::obstacle::{listed, obstacle};
use crate::{Import, Section};

/// Casbin does not tell users from roles. A name is a role if a row is about it or another name is linked to it, and
/// every name is a user. This comes after the statements, which make the first kind of role.
pub(super) fn write_subjects(subjects: &Relation<'_>, import: &mut Import) {
    for role in subjects.heirs.0.keys() {
        import.entry(Section::Roles, role);
    }
    let roles: Vec<_> =
        import.sections.get(&Section::Roles).into_iter().flat_map(|it| it.keys().cloned()).collect();
    let mut assignments: Vec<_> = roles.iter().map(|role| (&**role, &**role)).collect();
    for &(heir, inherited) in &subjects.acyclic.links {
        if import.has(Section::Roles, heir) {
            import.entry(Section::Roles, heir).add("inherits", inherited);
        } else {
            assignments.push((heir, inherited));
        }
    }

    let mut like_outsiders = IndexSet::new();
    for (user, role) in assignments {
        match obstacle(Section::Users, user) {
            None => _ = import.entry(Section::Users, user).add("roles", role),
            Some(_) => _ = like_outsiders.insert(user),
        }
    }
    if !like_outsiders.is_empty() {
        import.notes.push(format!(
            "made no user for {}, since that is how an outsider is called",
            listed(like_outsiders)
        ));
    }
}

/// An object that others are linked to is a collection, and is itself a member of that.
pub(super) fn write_collections(objects: &Relation<'_>, import: &mut Import) {
    for name in objects.heirs.0.keys() {
        import.entry(Section::Collections, name).add("members", &targets::member(name));
    }
    for &(heir, inherited) in &objects.acyclic.links {
        if objects.heirs.has_any(heir) {
            import.entry(Section::Collections, heir).add("is_a", inherited);
        } else {
            import.entry(Section::Collections, inherited).add("members", &targets::member(heir));
        }
    }
}
