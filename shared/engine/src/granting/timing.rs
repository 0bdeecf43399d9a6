//! What schedules mean for a grant.

use jiff::Timestamp;

use super::GrantedRole;
use crate::policy::Policy;
use crate::snapshot::Snapshot;
use crate::table::{IdSet, PermissionId, RoleId};
use crate::timetable::Calendar;

/// A grant that would need more ends early.
const MAX_HANDOVERS: usize = 1_000;

/// When the roles and permissions of a policy are on.
pub(crate) struct Timing<'a> {
    policy: &'a Policy,
    calendar: &'a Calendar,
}

impl<'a> Timing<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot) -> Self {
        Self { policy: snapshot.policy(), calendar: snapshot.calendar() }
    }

    /// Those that only scheduled roles list, while none of these is on.
    pub(super) fn dormant(
        &self,
        permissions: &IdSet<PermissionId>,
        off: &IdSet<RoleId>,
    ) -> IdSet<PermissionId> {
        let is_dormant = |&id: &PermissionId| {
            let listing = &self.policy.permissions()[id].listed_by;
            !listing.is_empty() && listing.iter().all(|&role| off.contains(role))
        };
        permissions.iter().filter(is_dormant).collect()
    }

    pub(crate) fn expiry(&self, roles: &[GrantedRole], now: Timestamp, wanted: Timestamp) -> Timestamp {
        let (policy, scheduled) = (self.policy, self.policy.timetable().scheduled());
        if scheduled.is_empty() {
            return wanted;
        }
        let on_until = |role| self.calendar.on_until(role, now, wanted);
        let handed =
            policy.seniority().at_or_below_any(roles.iter().filter_map(|role| policy.roles().id(&role.name)));
        let generated = roles.iter().filter(|role| role.generated).flat_map(|role| &role.permissions);
        let of_permissions = generated
            .filter_map(|name| self.any_on_until(&policy.permissions().get(name)?.listed_by, now, wanted));
        handed.shared_with(scheduled).iter().map(on_until).chain(of_permissions).fold(wanted, Timestamp::min)
    }

    /// Until when one of the roles is on, as each hands over to the next. Nothing if there is no role.
    fn any_on_until(&self, roles: &[RoleId], now: Timestamp, wanted: Timestamp) -> Option<Timestamp> {
        let longest = |from| roles.iter().map(|&role| self.calendar.on_until(role, from, wanted)).max();
        let relieved =
            |&end: &Timestamp| (end < wanted).then(|| longest(end)).flatten().filter(|&it| it > end);
        std::iter::successors(longest(now), relieved).take(MAX_HANDOVERS).last()
    }
}
