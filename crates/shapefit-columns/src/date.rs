//! Reads dates and times as people write them.

use jiff::civil::Date;

use crate::DateOrder;

pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
pub(crate) const SECONDS_PER_DAY: f64 = 86_400.0;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Two-digit years from this one on are in the 1900s, as in POSIX.
const CENTURY_PIVOT: i16 = 69;

/// A date, perhaps with a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// Days since 1970-01-01 under each of [`ORDERS`], where that gives a date.
    pub days: [Option<i64>; 3],
    /// Seconds since midnight, less the zone's offset.
    pub seconds: Option<f64>,
    pub zoned: bool,
    /// Whether it is written like 01.02.2024, which by custom puts the day first.
    pub dotted: bool,
}

/// A time of day or an elapsed time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub seconds: f64,
    pub has_seconds: bool,
}

/// Reads trimmed text as a date, with an optional time and zone.
pub(crate) fn read(text: &str) -> Option<Moment> {
    let (date, time) = match text.find(':') {
        Some(colon) => {
            let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
            (date.strip_suffix([' ', 'T', 't', '_'])?, Some(&text[date.len()..]))
        }
        None => (text, None),
    };
    let (mut seconds, mut zoned) = (None, false);
    if let Some(time) = time {
        let zone_start = time.find(['+', '-', 'Z', 'z', 'U', 'G']).unwrap_or(time.len());
        let (clock, zone) = time.split_at(zone_start);
        let clock = read_clock(clock.trim_end()).filter(|c| c.seconds <= SECONDS_PER_DAY)?;
        zoned = !zone.is_empty();
        seconds = Some(clock.seconds - zone_offset(zone)?);
    }
    let dotted = date.contains('.');
    Some(Moment { days: read_days(date, dotted)?, seconds, zoned, dotted })
}

/// Reads `H:MM` or `H:MM:SS.fff`, with an optional AM or PM. Hours may pass 24.
pub(crate) fn read_clock(text: &str) -> Option<Clock> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (digits, half) = text.split_at(text.find(['a', 'A', 'p', 'P']).unwrap_or(text.len()));
    let mut parts = digits.trim_end().splitn(3, ':');
    let mut hours: u32 = integer(parts.next()?, 1..=6)?;
    let minutes = integer::<u32>(parts.next()?, 2..=2).filter(|&minutes| minutes < 60)?;
    let seconds = match parts.next() {
        Some(part) => {
            let (whole, fraction) = part.split_once(['.', ',']).unwrap_or((part, "0"));
            let whole = integer::<u32>(whole, 2..=2).filter(|&seconds| seconds <= 60)?;
            let ticks: u64 = integer(fraction, 1..=18)?;
            Some(f64::from(whole) + ticks as f64 / 10f64.powi(fraction.len() as i32))
        }
        None => None,
    };
    if !half.is_empty() {
        hours = match (half.to_ascii_lowercase().as_str(), hours) {
            ("am" | "a.m.", 0..=12) => hours % 12,
            ("pm" | "p.m.", 0..=12) => hours % 12 + 12,
            _ => return None,
        };
    }
    let total = f64::from(hours * 60 + minutes) * 60.0 + seconds.unwrap_or(0.0);
    Some(Clock { seconds: sign * total, has_seconds: seconds.is_some() })
}

fn integer<T: std::str::FromStr>(text: &str, digits: std::ops::RangeInclusive<usize>) -> Option<T> {
    let plain = digits.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.parse().ok())?
}

/// Seconds ahead of UTC.
fn zone_offset(zone: &str) -> Option<f64> {
    let named = ["Z", "z", "UTC", "GMT"].iter().find_map(|name| zone.strip_prefix(name));
    let offset = named.unwrap_or(zone);
    if offset.is_empty() {
        return Some(0.0);
    }
    let digits = offset.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "00"),
    };
    let (hours, minutes): (u32, u32) = (integer(hours, 1..=2)?, integer(minutes, 2..=2)?);
    let sign = if offset.starts_with('-') { -1.0 } else { 1.0 };
    (hours < 24 && minutes < 60).then(|| sign * f64::from(hours * 3600 + minutes * 60))
}

fn read_days(text: &str, dotted: bool) -> Option<[Option<i64>; 3]> {
    if !text.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return None;
    }
    // The usual form, without the search for words.
    if let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes()
        && let Some(day) =
            day_number(&text[..4], integer(&text[5..7], 2..=2), integer(&text[8..], 2..=2))
    {
        return Some([Some(day); 3]);
    }
    let abbreviates = |word: &str, name: &str| {
        word.len() >= 3 && name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word))
    };
    let (mut parts, mut count, mut named_month) = ([""; 3], 0, None);
    for word in text.split(['-', '/', '.', ' ', ',', '年', '月', '日']).filter(|w| !w.is_empty())
    {
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
            *parts.get_mut(count)? = ordinal.unwrap_or(word);
            count += 1;
        } else if let Some(index) = MONTHS.iter().position(|name| abbreviates(word, name)) {
            if named_month.replace(index as i8 + 1).is_some() {
                return None;
            }
        } else if !WEEKDAYS.iter().any(|name| abbreviates(word, name)) {
            return None;
        }
    }
    let small = |part: &str| integer::<i8>(part, 1..=2);
    // Without this, a run of numbers such as `1,2,2024` or `1.5 20` would pass for a date.
    let joined = |separator| text.matches(separator).count() == count.saturating_sub(1);
    let punctuated = ['-', '/', '.'].into_iter().any(joined) || text.contains('年');
    let days = match (named_month, &parts[..count]) {
        (month @ Some(_), &[year]) if year.len() == 4 => [day_number(year, month, Some(1)); 3],
        (month @ Some(_), &[year, day]) if year.len() == 4 => {
            [day_number(year, month, small(day)); 3]
        }
        (month @ Some(_), &[day, year]) => [day_number(year, month, small(day)); 3],
        (None, _) if !punctuated => return None,
        (None, &[year, month] | &[month, year]) if year.len() == 4 && !dotted => {
            [day_number(year, small(month), Some(1)); 3]
        }
        (None, &[year, month, day]) if year.len() == 4 => {
            [day_number(year, small(month), small(day)); 3]
        }
        (None, &[a, b, c]) => [
            day_number(c, small(b), small(a)),
            day_number(c, small(a), small(b)),
            day_number(a, small(b), small(c)),
        ],
        _ => return None,
    };
    days.iter().any(Option::is_some).then_some(days)
}

fn day_number(year: &str, month: Option<i8>, day: Option<i8>) -> Option<i64> {
    let year = match integer::<i16>(year, 2..=2) {
        Some(short) => short + if short >= CENTURY_PIVOT { 1900 } else { 2000 },
        None => integer(year, 4..=4)?,
    };
    let date = Date::new(year, month?, day?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24)
}
