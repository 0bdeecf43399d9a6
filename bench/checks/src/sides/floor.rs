//! The least that a check could do: three hash look-ups and a bit test.

use std::hint::black_box;

use foldhash::HashMap;
use workload::Office;

use crate::timing::Check;

pub(crate) fn check(office: Office) -> Check {
    let count = office.roles();
    let roles: HashMap<_, _> = (0..office.users).map(|n| (format!("u{n}"), office.role_of(n))).collect();
    let actions = HashMap::from_iter([("read".to_owned(), 0)]);
    let records: HashMap<_, _> = (0..count).map(|n| (format!("d{n}"), n)).collect();
    let mut bits = vec![0_u64; (count * count).div_ceil(64)];
    for bit in (0..count).flat_map(|role| Office::readable_by(role).map(move |record| role * count + record))
    {
        bits[bit / 64] |= 1 << (bit % 64);
    }
    Box::new(move |user, record| {
        let bit = (actions[black_box("read")] * count + roles[user]) * count + records[record];
        Ok(bits[bit / 64] >> (bit % 64) & 1 == 1)
    })
}
