//! Rate limits. Each caller has a bucket of its own, so a noisy one slows no one else.

use std::fmt::Display;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::str::FromStr;
use std::time::Duration;

use coalition_engine::Organisation;
use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use crate::backlog::Backlog;
use crate::processor_share::ProcessorShare;
use crate::{Kind, Result};

const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(60 * 60);
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// A caller that has been quiet may use this many seconds' worth at once.
const BURST_SECONDS: u32 = 5;

/// A number of requests, or `off`.
#[derive(Clone, Copy, Debug)]
pub struct Rate(Option<NonZeroU32>);

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "off" => Ok(Self(None)),
            _ => {
                text.parse().map(|count| Self(Some(count))).map_err(|_| "write a number from 1 up, or `off`")
            }
        }
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Rate limits (a number, or `off`)")]
pub(crate) struct LimitOptions {
    /// Requests a second from one member, named token or signed-in user
    #[arg(long, env = "MEMBER_RATE", value_name = "N", default_value = "5000")]
    member_rate: Rate,
    /// Requests for access a second from one partner
    #[arg(long, env = "PARTNER_RATE", value_name = "N", default_value = "50")]
    partner_rate: Rate,
    /// Concepts a day that one partner may ask for, dry runs aside
    #[arg(long, env = "PARTNER_QUOTA", value_name = "N", default_value = "20000")]
    partner_quota: Rate,
    /// Requests a second from one address without valid credentials
    #[arg(long, env = "ANONYMOUS_RATE", value_name = "N", default_value = "100")]
    anonymous_rate: Rate,
    /// Refusals an hour that are logged, from all callers together
    #[arg(long, env = "LOGGED_REFUSALS", value_name = "N", default_value = "10000")]
    logged_refusals: Rate,
}

/// One bucket for each caller.
pub struct Limit {
    buckets: Option<DefaultKeyedRateLimiter<String>>,
    description: String,
}

impl Limit {
    pub fn per_second(rate: Rate) -> Self {
        Self::new(rate, SECOND, BURST_SECONDS, "requests a second")
    }

    fn new(Rate(count): Rate, period: Duration, periods_at_once: u32, unit: &str) -> Self {
        let quota = count.and_then(|count| {
            let burst = count.saturating_mul(NonZeroU32::new(periods_at_once)?);
            Some(Quota::with_period(period / count.get())?.allow_burst(burst))
        });
        let description = format!("{} {unit}", count.map_or(0, NonZeroU32::get));
        Self { buckets: quota.map(RateLimiter::keyed), description }
    }

    pub fn check(&self, caller: impl Display) -> Result<()> {
        self.take(caller, 1)
    }

    fn take(&self, caller: impl Display, amount: usize) -> Result<()> {
        let amount = NonZeroU32::new(amount.try_into().unwrap_or(u32::MAX));
        let (Some(buckets), Some(amount)) = (&self.buckets, amount) else { return Ok(()) };
        let wait = match buckets.check_key_n(&caller.to_string(), amount) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(refusal)) => refusal.wait_time_from(buckets.clock().now()),
            Err(_) => {
                return Err(
                    Kind::TooLarge.because(format!("this alone is over the limit of {}", self.description))
                );
            }
        };
        let kind = Kind::TooFrequent { retry_after_seconds: wait.as_secs() + 1 };
        Err(kind.because(format!("`{caller}` is over its limit of {}", self.description)))
    }

    /// Frees the buckets that are full again.
    fn forget_idle(&self) {
        if let Some(buckets) = &self.buckets {
            buckets.retain_recent();
            buckets.shrink_to_fit();
        }
    }
}

pub struct Limits {
    pub backlog: Backlog,
    pub processor: ProcessorShare,
    pub members: Limit,
    partners: Limit,
    partner_quota: Limit,
    anonymous: Limit,
    refusals: Limit,
    sign_ups: Limit,
    logged_refusals: Limit,
    log_warnings: Limit,
}

impl Limits {
    pub(crate) fn new(options: &LimitOptions) -> Self {
        let sign_ups = Rate(options.anonymous_rate.0.and(NonZeroU32::new(60)));
        Self {
            backlog: Backlog::default(),
            processor: ProcessorShare::new(),
            members: Limit::per_second(options.member_rate),
            partners: Limit::per_second(options.partner_rate),
            partner_quota: Limit::new(options.partner_quota, DAY, 1, "concepts a day"),
            anonymous: Limit::per_second(options.anonymous_rate),
            refusals: Limit::per_second(options.anonymous_rate),
            sign_ups: Limit::new(sign_ups, HOUR, 1, "sign-ups an hour"),
            logged_refusals: Limit::new(options.logged_refusals, HOUR, 1, "refusals an hour"),
            log_warnings: Limit::new(Rate(Some(NonZeroU32::MIN)), HOUR, 1, "warnings an hour"),
        }
    }

    pub fn check_organisation(&self, organisation: &Organisation) -> Result<()> {
        match organisation {
            Organisation::Member(_) => self.members.check(organisation),
            Organisation::Partner(_) => self.partners.check(organisation),
        }
    }

    /// In a bucket of their own, so that a caller over its rate can still give a grant back.
    pub fn check_revocation(&self, organisation: &Organisation) -> Result<()> {
        let limit =
            if matches!(organisation, Organisation::Member(_)) { &self.members } else { &self.partners };
        limit.check(format_args!("{organisation} (revocations)"))
    }

    /// What is stored of a request grows with the names in it, so counting them bounds the disk.
    pub fn check_stored_names(&self, organisation: &Organisation, names: usize) -> Result<()> {
        match organisation {
            Organisation::Member(_) => Ok(()),
            Organisation::Partner(_) => self.partner_quota.take(organisation, names),
        }
    }

    pub fn check_anonymous(&self, address: Option<IpAddr>) -> Result<()> {
        self.anonymous.check(network(address))
    }

    pub(crate) fn check_refusal(&self, address: Option<IpAddr>) -> Result<()> {
        self.refusals.check(network(address))
    }

    /// All callers share this bucket, since a stranger may have any number of addresses.
    pub(crate) fn may_log_refusal(&self) -> bool {
        let may = self.logged_refusals.check("").is_ok();
        if !may && self.log_warnings.check("").is_ok() {
            tracing::warn!("refusals are over `--logged-refusals`, so some are only counted in the metrics");
        }
        may
    }

    pub fn check_sign_up(&self, address: Option<IpAddr>) -> Result<()> {
        self.sign_ups.check(network(address))
    }

    pub(crate) fn forget_idle(&self) {
        [&self.members, &self.partners, &self.partner_quota, &self.anonymous, &self.refusals, &self.sign_ups]
            .into_iter()
            .for_each(Limit::forget_idle);
        self.backlog.forget_idle();
        self.processor.forget_idle();
    }
}

/// One IPv6 host commonly has a whole /64 to itself.
pub(crate) fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => std::net::Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

fn network(address: Option<IpAddr>) -> String {
    match address.map(network_of) {
        Some(IpAddr::V6(network)) => format!("{network}/64"),
        Some(address) => address.to_string(),
        None => "unknown".to_owned(),
    }
}
