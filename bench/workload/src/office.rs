//! Users, a tenth as many roles in a ten-way tree, and for each role the permission to read one record.

use std::fmt::Write;

/// Users, roles and records are numbered, and called `u1`, `r1` and `d1`.
#[derive(Clone, Copy)]
pub struct Office {
    pub users: usize,
}

/// May this user read this record?
pub struct Query {
    pub user: String,
    pub record: String,
    pub is_permitted: bool,
}

impl Office {
    /// There are as many records.
    pub fn roles(self) -> usize {
        self.users / 10
    }

    pub fn role_of(self, user: usize) -> usize {
        user % self.roles()
    }

    pub fn inherited_by(role: usize) -> Option<usize> {
        role.checked_sub(1).map(|role| role / 10)
    }

    /// A role's own record, and those of the roles that it inherits.
    pub fn readable_by(role: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(role), |&role| Self::inherited_by(role))
    }

    pub fn policy(self) -> String {
        let mut text = String::from("permissions:\n");
        for n in 0..self.roles() {
            let _ = writeln!(text, "  p{n}: {{action: read, resource: {{type: record, id: d{n}}}}}");
        }
        text += "roles:\n";
        for n in 0..self.roles() {
            let inherits = Self::inherited_by(n).map(|it| format!("r{it}")).unwrap_or_default();
            let _ = writeln!(text, "  r{n}: {{permissions: [p{n}], inherits: [{inherits}]}}");
        }
        text += "users:\n";
        for n in 0..self.users {
            let _ = writeln!(text, "  u{n}: {{roles: [r{}]}}", self.role_of(n));
        }
        text
    }

    pub fn queries(self, count: usize) -> Vec<Query> {
        self.queries_where(count, |user, record| Self::readable_by(self.role_of(user)).any(|it| it == record))
    }

    /// Of random users, and half of them permitted, in no order.
    pub fn queries_where(self, count: usize, permits: impl Fn(usize, usize) -> bool) -> Vec<Query> {
        let mut chance = fastrand::Rng::with_seed(1);
        let mut query = |is_permitted| loop {
            let user = chance.usize(..self.users);
            let own: Vec<_> = Self::readable_by(self.role_of(user)).collect();
            let record =
                if chance.bool() { own[chance.usize(..own.len())] } else { chance.usize(..self.roles()) };
            if permits(user, record) == is_permitted {
                return Query { user: format!("u{user}"), record: format!("d{record}"), is_permitted };
            }
        };
        let mut verdicts: Vec<_> = (0..count).map(|n| n % 2 == 0).collect();
        fastrand::Rng::with_seed(2).shuffle(&mut verdicts);
        verdicts.into_iter().map(&mut query).collect()
    }
}
