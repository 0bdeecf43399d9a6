//! Timestamps and durations: their ranges, their zones and their parts.

use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};

use super::cause::{Cause, Notation};
use super::kind::Kinds;
use super::value::Value;

const START_OF_YEAR_ONE: i64 = -62_135_596_800;

pub(super) fn instant(instant: Option<Timestamp>) -> Result<Value<'static>, Cause> {
    let in_range = instant.filter(|instant| instant.as_second() >= START_OF_YEAR_ONE);
    in_range.map(Value::Timestamp).ok_or(Cause::OutOfRange)
}

pub(super) fn length(length: Option<SignedDuration>) -> Result<Value<'static>, Cause> {
    let in_range = length.filter(|length| i64::try_from(length.as_nanos()).is_ok());
    in_range.map(Value::Duration).ok_or(Cause::OutOfRange)
}

/// Named zones come from the bundled database, so that no file is read.
pub(super) fn zone(name: &str) -> Result<TimeZone, Cause> {
    let named = || TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown());
    offset(name).map(TimeZone::fixed).or_else(named).ok_or(Cause::Unreadable(Notation::Zone))
}

/// Reads `+01:00`, `01:00` or `-09:30`.
fn offset(text: &str) -> Option<Offset> {
    let (hours, minutes) = text.split_once(':')?;
    let (sign, hours) = hours.strip_prefix('-').map_or((1, hours), |hours| (-1, hours));
    let below =
        |limit, digits: &str| digits.parse::<u8>().ok().filter(|&number| number < limit).map(i32::from);
    Offset::from_seconds(sign * (below(24, hours)? * 3600 + below(60, minutes)? * 60)).ok()
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    FullYear,
    Month,
    Date,
    DayOfMonth,
    DayOfYear,
    DayOfWeek,
    Hours,
    Minutes,
    Seconds,
    Milliseconds,
}

impl Part {
    pub(super) fn of(self, time: &Value<'_>, zone: &TimeZone) -> Result<Value<'static>, Cause> {
        Ok(Value::Int(match (time, self) {
            (Value::Timestamp(instant), _) => self.of_instant(*instant, zone).into(),
            (Value::Duration(length), Self::Hours) => length.as_hours(),
            (Value::Duration(length), Self::Minutes) => length.as_mins(),
            (Value::Duration(length), Self::Seconds) => length.as_secs(),
            (Value::Duration(length), Self::Milliseconds) => length.subsec_millis().into(),
            (other, _) => return Err(other.is_not(Kinds::TIMESTAMP)),
        }))
    }

    fn of_instant(self, instant: Timestamp, zone: &TimeZone) -> i16 {
        let local = zone.to_datetime(instant);
        match self {
            Self::FullYear => local.year(),
            Self::Month => (local.month() - 1).into(),
            Self::Date => local.day().into(),
            Self::DayOfMonth => (local.day() - 1).into(),
            Self::DayOfYear => local.day_of_year() - 1,
            Self::DayOfWeek => local.weekday().to_sunday_zero_offset().into(),
            Self::Hours => local.hour().into(),
            Self::Minutes => local.minute().into(),
            Self::Seconds => local.second().into(),
            Self::Milliseconds => local.millisecond(),
        }
    }
}
