//! The one way from a policy's text, its stored entries and an ontology to a [`Snapshot`].
//!
//! Compiling finds every problem, and passes no verdict. The caller then says what it tolerates.

use std::sync::Arc;

use crate::document::{self, Node};
use crate::ontology::Ontology;
use crate::policy::{EntryEdit, EntryKey, Policy};
use crate::problem::{Checked, Problems, Report};
use crate::snapshot::Snapshot;
use crate::verification::{self, Excuses, Guarantees};

/// Compiles a policy in YAML or JSON, with the `entries` laid over it in their order.
///
/// Without an ontology, concepts go unchecked, and each is at or below only itself.
///
/// ```
/// use coalition_engine::{EntryEdit, EntryKey, Tolerance, compile};
///
/// let text = "
/// permissions: {edit: {action: write}}
/// roles: {editor: {permissions: edit}}
/// invariants: {name: one-writer, action: write, per: resource, at_most: 1}
/// users: {alice: {roles: editor}}";
/// assert!(compile(text, &[], None).accept(Tolerance::NOTHING).is_ok());
///
/// let bob = EntryEdit::set(EntryKey::User("bob".into()), "roles: editor");
/// let compilation = compile(text, &[bob], None);
/// let problems = compilation.accept(Tolerance::NOTHING).unwrap_err();
/// assert!(problems.to_string().contains("`one-writer` does not hold"));
/// assert!(compilation.accept(Tolerance::NOTHING.broken_invariants()).is_ok());
/// ```
pub fn compile(document: &str, entries: &[EntryEdit], ontology: Option<Arc<Ontology>>) -> Compilation {
    let mut report = Report::default();
    match document::parse(document, &mut report) {
        Ok(root) => Compilation::of_tree(root, entries, ontology, report),
        Err(problem) => {
            let mut report = Report::default();
            report.add(problem);
            Compilation::of_policy(Arc::default(), None, report)
        }
    }
}

/// A compiled policy and all that is wrong with it. [`accept`](Self::accept) gives the snapshot.
#[must_use]
pub struct Compilation {
    snapshot: Snapshot,
    /// What no caller can tolerate, and all warnings.
    report: Report,
    /// Concepts that the ontology lacks, or that cannot go together.
    misfits: Report,
    /// Invariants that do not hold, removed users that are still named, and misspelt sides of conflicts.
    breaches: Report,
    /// Whether it differs from the snapshot that it was made from only by users that were removed.
    only_removes_users: bool,
}

/// The faults with which a caller will still use a policy. Each then becomes a warning.
///
/// Nothing tolerates a text that cannot be read, an unknown role, or staff on too many sides of a conflict.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Tolerance<'a> {
    unknown_concepts: bool,
    broken_invariants: bool,
    invariants_about_concepts: bool,
    earlier: Option<&'a Snapshot>,
}

impl<'a> Tolerance<'a> {
    /// For a policy that its author can mend.
    pub const NOTHING: Self = Self {
        unknown_concepts: false,
        broken_invariants: false,
        invariants_about_concepts: false,
        earlier: None,
    };

    /// For an ontology that the policy was not written against. A mapping that does not fit offers nothing, a
    /// `requires` that does not fit is never met, and a rule's concept is whatever makes a deny apply.
    /// While a concept is unknown, so may an invariant fail that demands some access.
    pub const fn unknown_concepts(self) -> Self {
        Self { unknown_concepts: true, ..self }
    }

    /// For a policy that is in force already, and must stay so. It may also name a user who has been removed, or
    /// open a side of a conflict under a near spelling.
    pub const fn broken_invariants(self) -> Self {
        Self { broken_invariants: true, ..self }
    }

    /// For a policy whose ontology is not at hand yet. If its rules or invariants are about concepts, nothing
    /// can be said of its invariants, so they give no warning either.
    pub const fn invariants_about_concepts(self) -> Self {
        Self { invariants_about_concepts: true, ..self }
    }

    /// For a change to the snapshot in force: the concepts that `earlier` named already, and the invariants that
    /// it broke already, for the same subjects and resources, so long as the change gives them no more access.
    pub const fn faults_of(self, earlier: &'a Snapshot) -> Self {
        Self { earlier: Some(earlier), ..self }
    }
}

impl Compilation {
    /// What [`compile`] would give with the edits added to the snapshot's own, at a cost that does not follow the
    /// policy's size unless it has invariants. Its warnings are only those about the edits.
    ///
    /// `None` if the policy must be compiled anew, as it must for a rule, or a resource that a conflict is about.
    pub fn of_edits(snapshot: &Snapshot, edits: &[EntryEdit]) -> Option<Self> {
        let mut report = Report::default();
        let policy = snapshot.policy().edited(edits, &mut report)?;
        verification::check_edits(&policy, edits, &mut report);
        let removes_user =
            |edit: &EntryEdit| matches!(edit.entry, EntryKey::User(_)) && edit.definition.is_none();
        let compilation = Self::verified(snapshot.with_entries_of(policy), report, Report::default());
        Some(Self { only_removes_users: edits.iter().all(removes_user), ..compilation })
    }

    /// What [`compile`] would give for the snapshot's policy with another ontology, without reading it again.
    /// Its warnings are only those about concepts. It has no emergencies.
    pub fn of_ontology(snapshot: &Snapshot, ontology: Option<Arc<Ontology>>) -> Self {
        Self::of_policy(Arc::clone(snapshot.policy()), ontology, Report::default())
    }

    /// `report` has the problems of parsing the tree.
    pub(crate) fn of_tree(
        root: Node,
        entries: &[EntryEdit],
        ontology: Option<Arc<Ontology>>,
        mut report: Report,
    ) -> Self {
        let policy = Policy::read(root, entries, &mut report);
        verification::check_whole(&policy, &mut report);
        Self::of_policy(Arc::new(policy), ontology, report)
    }

    pub(crate) fn of_policy(policy: Arc<Policy>, ontology: Option<Arc<Ontology>>, report: Report) -> Self {
        let mut misfits = Report::default();
        let snapshot = match ontology {
            Some(ontology) => Snapshot::bind(policy, ontology, &mut misfits),
            None => Snapshot::bind(policy, Arc::default(), &mut Report::default()),
        };
        Self::verified(snapshot, report, misfits)
    }

    fn verified(snapshot: Snapshot, report: Report, misfits: Report) -> Self {
        let mut breaches = Report::default();
        // A check of a policy with parts missing would report what is not so.
        if snapshot.policy().is_whole() {
            Guarantees::of(&snapshot).check(Excuses::default(), &mut breaches);
        }
        Self { snapshot, report, misfits, breaches, only_removes_users: false }
    }

    /// The snapshot with its warnings, or every problem if some fault is not tolerated.
    pub fn accept(&self, tolerance: Tolerance<'_>) -> Result<Checked<Snapshot>, Problems> {
        let mut report = self.report.clone();
        report.append(self.judge_misfits(tolerance));
        report.append(self.judge_breaches(tolerance));
        report.finish(self.snapshot.clone())
    }

    /// For a policy that was accepted once, so that only concepts and invariants can be at fault.
    pub(crate) fn accept_again(self) -> Checked<Snapshot> {
        let mut report = self.misfits;
        report.append(self.breaches);
        report.tolerate(self.snapshot)
    }

    fn judge_misfits(&self, tolerance: Tolerance<'_>) -> Report {
        let misfits = self.misfits.clone();
        match tolerance.earlier {
            _ if tolerance.unknown_concepts => misfits.downgraded(),
            Some(earlier) if misfits.has_errors() => {
                let mut new = Report::default();
                self.snapshot.check_concepts_new_since(earlier, &mut new);
                if new.has_errors() { new } else { misfits.downgraded() }
            }
            _ => misfits,
        }
    }

    fn judge_breaches(&self, tolerance: Tolerance<'_>) -> Report {
        let guarantees = Guarantees::of(&self.snapshot);
        let mut report = Report::default();
        let excuses = Excuses {
            earlier: tolerance.earlier.map(Guarantees::of),
            only_removes_users: self.only_removes_users,
            floors: tolerance.unknown_concepts && self.misfits.has_errors(),
        };
        if !self.breaches.has_errors() {
            return self.breaches.clone();
        } else if tolerance.invariants_about_concepts && guarantees.depend_on_ontology() {
            guarantees.check_names(None, &mut report);
        } else if !tolerance.broken_invariants && (excuses.earlier.is_some() || excuses.floors) {
            guarantees.check(excuses, &mut report);
        } else {
            report = self.breaches.clone();
        }
        if tolerance.broken_invariants { report.downgraded() } else { report }
    }
}
