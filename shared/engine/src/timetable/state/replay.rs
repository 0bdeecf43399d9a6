//! Playing a cluster's events forward, instant by instant.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::contest::{Cause, Contest, RoleState};
use super::page::{Flip, PAGE, Page, PageNumber};
use super::truth::Truth;
use crate::table::RoleId;
use crate::timetable::cluster::Cluster;
use crate::timetable::moment::{DAY, Moment};
use crate::timetable::spans::Spans;
use crate::timetable::trigger::{Change, Event, Priority, Trigger};

/// All that a replay depends on.
#[derive(Clone, Copy)]
pub(super) struct Script<'a> {
    pub(super) cluster: &'a Cluster,
    pub(super) emergencies: &'a BTreeMap<RoleId, Spans>,
    pub(super) budget: usize,
}

impl Script<'_> {
    pub(super) fn in_emergency(self, role: RoleId, at: Moment) -> bool {
        self.emergencies.get(&role).is_some_and(|spans| spans.contains(at))
    }

    pub(super) fn emergency_edges(
        self,
        role: RoleId,
        within: Range<Moment>,
    ) -> impl Iterator<Item = (Moment, Change)> {
        self.emergencies.get(&role).into_iter().flat_map(move |spans| spans.edges(within.clone()))
    }
}

#[derive(Debug)]
pub(super) struct Replay {
    next_page: PageNumber,
    /// Until then, events caused before the replay began may land unseen.
    blind_until: Moment,
    role_states: BTreeMap<RoleId, RoleState>,
    agenda: BTreeMap<Moment, Vec<(Event, Cause)>>,
    work: usize,
}

impl Replay {
    /// Starts at a page before which no trigger has fired.
    pub(super) fn untriggered(script: Script<'_>, first: PageNumber) -> Self {
        let start = first.moments().start;
        let role_states = script.cluster.roles.iter().map(|(&role, schedule)| {
            let regular = schedule.open(start - 1..start).contains(start - 1).into();
            (role, RoleState { regular, in_emergency: script.in_emergency(role, start - 1) })
        });
        Self {
            next_page: first,
            blind_until: start,
            role_states: role_states.collect(),
            agenda: [].into(),
            work: 0,
        }
    }

    /// Starts at any page, with no knowledge of what triggers did before it.
    pub(super) fn ignorant(script: Script<'_>, first: PageNumber, echo: Moment) -> Self {
        let mut replay = Self::untriggered(script, first);
        replay.blind_until += echo;
        for (role, role_state) in &mut replay.role_states {
            if script.cluster.roles[role].is_steered {
                role_state.regular = Truth::Maybe;
            }
        }
        replay
    }

    pub(super) fn next_page(&self) -> PageNumber {
        self.next_page
    }

    /// Plays up to the end of the page, and returns it; `None` if the budget runs out.
    pub(super) fn play_through(&mut self, script: Script<'_>, last: PageNumber) -> Option<Page> {
        while self.next_page < last {
            self.play_page(script, |_, _, _| {})?;
        }
        let states = self.role_states.iter().map(|(&role, role_state)| (role, role_state.is_on()));
        let mut page = Page {
            is_exact: states.clone().all(|(_, on)| on != Truth::Maybe),
            off_before: states.filter(|&(_, on)| on != Truth::Yes).map(|(role, _)| role).collect(),
            flips: Vec::new(),
        };
        self.play_page(script, |flip, before, after| {
            page.is_exact &= after != Truth::Maybe;
            if (before == Truth::Yes) != (after == Truth::Yes) {
                page.flips.push(flip);
            }
        })?;
        Some(page)
    }

    /// `record` is told, for each role that has an event, whether it was on before and is after.
    fn play_page(&mut self, script: Script<'_>, mut record: impl FnMut(Flip, Truth, Truth)) -> Option<()> {
        let moments = self.next_page.moments();
        self.plan_edges(script, moments.clone())?;
        while let Some(entry) = self.agenda.first_entry().filter(|entry| *entry.key() < moments.end) {
            let (at, events) = entry.remove_entry();
            for (role, contest) in self.settle(script, at, events)? {
                let before = self.role_states[&role];
                let mut after = contest.outcome(before);
                if at < self.blind_until && script.cluster.roles[&role].is_steered {
                    after.regular = Truth::Maybe;
                }
                record(Flip { at, role }, before.is_on(), after.is_on());
                self.role_states.insert(role, after);
            }
        }
        self.next_page = self.next_page.next();
        Some(())
    }

    fn plan_edges(&mut self, script: Script<'_>, within: Range<Moment>) -> Option<()> {
        for (&role, schedule) in &script.cluster.roles {
            self.spend(script, 1 + schedule.window_count() * (PAGE / DAY) as usize)?;
            let open = schedule.open(within.start - 1..within.end);
            let of_window = Cause::Regular(Priority::default(), Truth::Yes);
            let emergencies =
                script.emergency_edges(role, within.clone()).map(|edge| (edge, Cause::Emergency));
            for ((at, change), cause) in
                open.edges(within.clone()).map(|edge| (edge, of_window)).chain(emergencies)
            {
                self.agenda.entry(at).or_default().push((Event { role, change }, cause));
            }
        }
        Some(())
    }

    /// Gathers all the events of one instant: those due, and those that they cause without delay.
    fn settle(
        &mut self,
        script: Script<'_>,
        at: Moment,
        mut events: Vec<(Event, Cause)>,
    ) -> Option<BTreeMap<RoleId, Contest>> {
        let mut contests = BTreeMap::<RoleId, Contest>::new();
        let mut woken = BTreeSet::new();
        loop {
            for (event, cause) in events.drain(..) {
                let is_news = contests.entry(event.role).or_default().enter(event.change, cause);
                let wakes = is_news && at >= PageNumber::EPOCH.moments().start;
                let listeners = if wakes { script.cluster.listeners(event) } else { &[] };
                self.spend(script, 1 + listeners.len())?;
                woken.extend(listeners.iter().copied());
            }
            let Some(next) = woken.pop_first() else { return Some(contests) };
            let trigger = &script.cluster.triggers[next];
            self.spend(script, trigger.if_enabled.len() + trigger.if_disabled.len())?;
            let fires = self.fires(trigger, &contests[&trigger.when.role], at);
            let effect = (trigger.then, Cause::Regular(trigger.priority, fires));
            match (fires, trigger.delay) {
                (Truth::No, _) => {}
                (_, 0) => events.push(effect),
                (_, delay) => self.agenda.entry(at + delay).or_default().push(effect),
            }
        }
    }

    /// Standings change only once an instant is settled, so conditions see the state just before it.
    fn fires(&self, trigger: &Trigger, contest: &Contest, at: Moment) -> Truth {
        let is_on = |role| self.role_states[role].is_on();
        let conditions =
            trigger.if_enabled.iter().map(is_on).chain(trigger.if_disabled.iter().map(|role| !is_on(role)));
        let caused = contest.fires(trigger.when.change, self.role_states[&trigger.when.role]);
        let unopposed = if at < self.blind_until { Truth::Maybe } else { Truth::Yes };
        conditions.fold(caused & unopposed, Truth::min)
    }

    fn spend(&mut self, script: Script<'_>, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= script.budget).then_some(())
    }
}
