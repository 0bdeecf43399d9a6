//! A length of time in whole seconds, written as `15m`, `1h 30m`, `30d` or `PT8H`.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use jiff::{SignedDuration, Span, SpanRelativeTo, Timestamp};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A length of time in whole seconds, written as `15m`, `1h 30m`, `30d` or `PT8H`. A day is 24 hours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period(u32);

/// A text that is not a [`Period`].
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a duration: write whole seconds up to 100 years, such as 90s, 15m, 8h or 30d")]
pub struct InvalidPeriod(String);

impl Period {
    const DAY: u32 = 24 * 60 * 60;
    const LONGEST: u32 = 100 * 366 * Self::DAY;

    /// A period of so many seconds.
    pub const fn from_seconds(seconds: u32) -> Self {
        Self(seconds)
    }

    /// Its length in seconds.
    pub const fn seconds(self) -> u32 {
        self.0
    }

    /// Whether it has no length.
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// The whole second that this period reaches from `start`.
    #[inline]
    pub fn after(self, start: Timestamp) -> Timestamp {
        Timestamp::from_second(start.as_second() + i64::from(self.0)).unwrap_or(Timestamp::MAX)
    }

    /// In whole seconds, and zero if `end` comes first.
    pub fn between(start: Timestamp, end: Timestamp) -> Self {
        Self((end.as_second() - start.as_second()).clamp(0, Self::LONGEST.into()) as u32)
    }

    /// The whole second from which this period reaches `end`.
    #[inline]
    pub fn before(self, end: Timestamp) -> Timestamp {
        Timestamp::from_second(end.as_second() - i64::from(self.0)).unwrap_or(Timestamp::MIN)
    }
}

impl From<Period> for std::time::Duration {
    fn from(period: Period) -> Self {
        Self::from_secs(period.0.into())
    }
}

impl FromStr for Period {
    type Err = InvalidPeriod;

    fn from_str(text: &str) -> Result<Self, InvalidPeriod> {
        let with_units = || {
            let span: Span = text.trim().parse().ok()?;
            let duration = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
            (duration.subsec_nanos() == 0).then(|| u32::try_from(duration.as_secs()).ok())?
        };
        let seconds = text.parse().ok().or_else(with_units).filter(|&seconds| seconds <= Self::LONGEST);
        seconds.map(Self).ok_or_else(|| InvalidPeriod(text.to_owned()))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (days, rest) = (self.0 / Self::DAY, SignedDuration::from_secs((self.0 % Self::DAY).into()));
        match (days, rest.is_zero()) {
            (0, _) => write!(out, "{rest:#}"),
            (_, true) => write!(out, "{days}d"),
            (_, false) => write!(out, "{days}d {rest:#}"),
        }
    }
}

impl Serialize for Period {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a duration such as \"15m\", or a number of seconds")]
        enum Written {
            Seconds(u64),
            Text(String),
        }
        let text = match Written::deserialize(deserializer)? {
            Written::Seconds(seconds) => seconds.to_string(),
            Written::Text(text) => text,
        };
        text.parse().map_err(de::Error::custom)
    }
}

impl JsonSchema for Period {
    fn schema_name() -> Cow<'static, str> {
        "Period".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": ["string", "integer"],
            "description": "A duration such as `15m`, or a number of seconds",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_shown_as_it_would_be_written() {
        for written in ["0s", "15m", "1h 30m", "30d", "2d 1h 5s"] {
            assert_eq!(written.parse::<Period>().unwrap().to_string(), written);
        }
    }
}
