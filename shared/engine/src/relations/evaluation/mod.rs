//! Answers one question by working back from it, with a table of answers for each goal met on the way.
//!
//! A goal is worked on once, and whoever needs it reads its table, so every recursion ends. Work waits on
//! a stack of tasks, and the call stack stays flat.
//!
//! How many answers a derived goal has shows only by trying. So a round lets each table grow only to a
//! certain width. An attempt that finds its table cut short turns to another atom or to the other end,
//! and only if there is none does its own table become partial. A yes is final. So is a no that rests on
//! no partial table; after any other, a wider round starts. The work thus follows the narrow side of each
//! join, however large the wide side is.

mod attempt;
mod goal;
mod planning;
mod table;

use attempt::Attempt;
use foldhash::fast::RandomState;
use goal::{Goal, TableId};
use indexmap::IndexMap;
use planning::Plan;
use table::{Reader, Table};

use super::fact::FactRef;
use super::program::Program;
use super::proof::Derivations;
use super::rule::Reach;
use super::stated::{Pair, Stated};
use super::{Membership, OverBudget, Relations};

/// A step opens a table, starts a rule, or takes in or reads one answer.
pub(super) const MAX_STEPS: usize = 1_000_000;
const FIRST_WIDTH: usize = 16;
const WIDENING: usize = 4;

pub(super) struct Prover<'a> {
    program: &'a Program,
    stated: &'a Stated,
    membership: &'a dyn Membership,
    /// In this round, a table with more answers than this is cut short.
    width: usize,
    tables: IndexMap<Goal<'a>, Table<'a>, RandomState>,
    /// The last goes first, so that outside a cycle a table is finished before it is read.
    tasks: Vec<Task<'a>>,
    /// Kept only if a proof is wanted.
    derivations: Option<Derivations<'a>>,
    /// Over all rounds.
    pub(super) steps: usize,
}

enum Task<'a> {
    Advance(Attempt<'a>),
    Read(Reader<'a>),
}

impl<'a> Prover<'a> {
    pub(super) fn new(relations: &'a Relations, membership: &'a dyn Membership) -> Self {
        Self {
            program: &relations.program,
            stated: &relations.stated,
            membership,
            width: FIRST_WIDTH,
            tables: IndexMap::default(),
            tasks: Vec::new(),
            derivations: None,
            steps: 0,
        }
    }

    #[cfg(test)]
    pub(super) fn starting_at(self, width: usize) -> Self {
        Self { width, ..self }
    }

    pub(super) fn decide(&mut self, fact_ref: FactRef<'a>) -> Result<bool, OverBudget> {
        let is_stated = self.stated.contains(fact_ref);
        if is_stated || !self.program.derives(fact_ref.relation) {
            return Ok(is_stated);
        }
        let pattern = [Some(fact_ref.from), Some(fact_ref.to)];
        loop {
            let asked =
                self.round(Goal::Related { relation: fact_ref.relation, reach: Reach::Whole, pattern })?;
            if !asked.is_partial() {
                return Ok(asked.says_yes());
            }
            self.width = self.width.saturating_mul(WIDENING);
        }
    }

    /// Nothing if the claim does not hold.
    pub(super) fn derive(mut self, fact_ref: FactRef<'a>) -> Result<Option<Derivations<'a>>, OverBudget> {
        self.derivations = Some(Derivations::default());
        let holds = self.decide(fact_ref)?;
        Ok(self.derivations.filter(|_| holds))
    }

    fn round(&mut self, goal: Goal<'a>) -> Result<&Table<'a>, OverBudget> {
        self.tables.clear();
        let asked = self.open(goal)?;
        while !self.tables[asked].says_yes() {
            match self.tasks.pop() {
                Some(Task::Advance(attempt)) => self.advance(attempt)?,
                Some(Task::Read(reader)) => self.read(reader)?,
                None => break,
            }
        }
        Ok(&self.tables[asked])
    }

    fn step(&mut self) -> Result<(), OverBudget> {
        self.steps += 1;
        if self.steps > MAX_STEPS { Err(OverBudget) } else { Ok(()) }
    }

    /// Makes the table for a new goal, fills in what is stated, and sets its rules going.
    fn open(&mut self, goal: Goal<'a>) -> Result<TableId, OverBudget> {
        self.step()?;
        let (table, _) = self.tables.insert_full(goal, Table::new(goal));
        match goal {
            Goal::Related { relation, reach, pattern } => {
                self.fill(table, self.stated.matching(relation, pattern).map(Some))?;
                for rule in self.program.rules(relation, reach, pattern).rev() {
                    self.step()?;
                    self.tables[table].has_rules = true;
                    self.tasks.extend(Attempt::start(rule, pattern, table).map(Task::Advance));
                }
            }
            Goal::Members(category) => {
                let membership = self.membership;
                let answer = |entity| membership.contains(category, entity).then_some([entity; 2]);
                self.fill(table, membership.candidates(category).map(answer))?;
            }
        }
        Ok(table)
    }

    /// A candidate that is no answer still counts towards the width.
    fn fill(
        &mut self,
        table: TableId,
        mut candidates: impl Iterator<Item = Option<Pair<'a>>>,
    ) -> Result<(), OverBudget> {
        for candidate in candidates.by_ref().take(self.width) {
            self.step()?;
            self.tables[table].answers.extend(candidate);
        }
        self.tables[table].was_cut = candidates.next().is_some();
        Ok(())
    }

    fn advance(&mut self, attempt: Attempt<'a>) -> Result<(), OverBudget> {
        if !self.tables[attempt.owner].takes_answers(self.width) {
            return Ok(());
        }
        let Some(attempt) = attempt.filtered(self.membership) else { return Ok(()) };
        match self.plan(&attempt) {
            Some(plan) => self.follow(attempt, &plan)?,
            None => self.conclude(attempt),
        }
        Ok(())
    }

    fn follow(&mut self, attempt: Attempt<'a>, plan: &Plan<'a>) -> Result<(), OverBudget> {
        let known = self.tables.get_index_of(&plan.goal);
        let source = known.unwrap_or(self.tables.len());
        // The reader goes under the new table's own tasks.
        let reader = Reader { attempt, atom: plan.atom, source, answers_read: 0, is_last_resort: false };
        self.tasks.push(Task::Read(reader));
        if known.is_none() {
            self.open(plan.goal)?;
        }
        Ok(())
    }

    fn read(&mut self, mut reader: Reader<'a>) -> Result<(), OverBudget> {
        if !self.tables[reader.attempt.owner].takes_answers(self.width) {
            return Ok(());
        }
        let wanted = reader.attempt.wanted(reader.atom);
        if let Some(wanted) = wanted {
            self.step()?;
            if self.tables[reader.source].answers.contains(&wanted) {
                self.tasks.extend(reader.attempt.with(reader.atom, wanted).map(Task::Advance));
                return Ok(());
            }
        }
        if self.tables[reader.source].is_partial() && !reader.is_last_resort {
            if let Some(plan) = self.plan(&reader.attempt).filter(|plan| !plan.cost.is_partial) {
                return self.follow(reader.attempt, &plan);
            }
            reader.is_last_resort = true;
            self.cut(reader.attempt.owner);
        }
        let source = &mut self.tables[reader.source];
        match source.answers.get_index(reader.answers_read).filter(|_| wanted.is_none()) {
            Some(&answer) => {
                self.step()?;
                reader.answers_read += 1;
                let next = reader.attempt.with(reader.atom, answer);
                self.tasks.push(Task::Read(reader));
                self.tasks.extend(next.map(Task::Advance));
            }
            None if source.has_rules => source.waiting.push(reader),
            None => {}
        }
        Ok(())
    }

    fn conclude(&mut self, Attempt { rule, owner, bindings, .. }: Attempt<'a>) {
        let [Some(from), Some(to)] = rule.head.values(&bindings) else { return };
        let table = &mut self.tables[owner];
        if !table.answers.insert([from, to]) {
            return;
        }
        table.was_cut |= table.answers.len() > self.width;
        self.wake(owner);
        let fact_ref = FactRef { from, relation: &rule.head.relation, to };
        if let Some(derivations) = self.derivations.as_mut().filter(|_| !self.stated.contains(fact_ref)) {
            derivations.note(fact_ref, rule, bindings);
        }
    }

    fn cut(&mut self, table: TableId) {
        if !std::mem::replace(&mut self.tables[table].was_cut, true) {
            self.wake(table);
        }
    }

    fn wake(&mut self, table: TableId) {
        self.tasks.extend(self.tables[table].waiting.drain(..).map(Task::Read));
    }
}
