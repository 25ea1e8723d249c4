//! Reads dates and times as people write them.

use jiff::civil::Date;

use crate::DateOrder;
use crate::clock::{SECONDS_PER_DAY, integer, read_clock};
use crate::zone::{self, Zone};

pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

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
pub(crate) struct Moment<'a> {
    /// Days since 1970-01-01 under each of [`ORDERS`], where that gives a date.
    pub days: [Option<i64>; 3],
    /// Seconds since midnight, less the zone's offset.
    pub seconds: Option<f64>,
    pub zone: Zone<'a>,
    /// Whether it is written like 01.02.2024, which by custom puts the day first.
    pub dotted: bool,
}

/// Reads trimmed text as a date, with an optional time and zone.
pub(crate) fn read(text: &str) -> Option<Moment<'_>> {
    let Some(colon) = text.find(':') else {
        // R prints midnight as `2024-01-31 CET`.
        let zoned = text.rsplit_once(' ').and_then(|(date, name)| Some((date, zone::known(name)?)));
        return match zoned {
            Some((date, zone)) => moment(date, Some(0.0), zone),
            None => moment(text, None, Zone::Absent),
        };
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (date, time) = (date.strip_suffix([' ', 'T', 't', '_'])?, &text[date.len()..]);
    // Unix's `date` and Java write `Wed Jan 31 14:30:05 CET 2024`.
    match time.rsplit_once(' ').filter(|(_, year)| integer::<i16>(year, 4..=4).is_some()) {
        Some((time, year)) => with_time(&format!("{date} {year}"), time),
        None => with_time(date, time),
    }
}

fn with_time<'a>(date: &str, time: &'a str) -> Option<Moment<'a>> {
    let rest = time.trim_start_matches(|c: char| c.is_ascii_digit() || ":., ".contains(c));
    let after_half = ["am", "pm", "a.m.", "p.m."].iter().find_map(|half| {
        let (start, rest) = rest.split_at_checked(half.len())?;
        start.eq_ignore_ascii_case(half).then_some(rest)
    });
    // The zone America/Lima also starts with "am".
    let goes_on = |rest: &&str| rest.starts_with(|c: char| c.is_alphabetic() && c != 'Z');
    let zone = after_half.filter(|rest| !goes_on(rest)).unwrap_or(rest);
    let clock = read_clock(time[..time.len() - zone.len()].trim_end())?;
    let zone = zone::read(zone.trim_start())?;
    moment(date, Some(Some(clock.seconds).filter(|&seconds| seconds <= SECONDS_PER_DAY)?), zone)
}

fn moment<'a>(date: &str, clock: Option<f64>, zone: Zone<'a>) -> Option<Moment<'a>> {
    let dotted = date.contains('.');
    let seconds = clock.map(|clock| clock - zone.offset().unwrap_or(0.0));
    Some(Moment { days: read_days(date, dotted)?, seconds, zone, dotted })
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
