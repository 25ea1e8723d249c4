//! Reads times of day and durations.

use jiff::{Span, SpanRelativeTo};

pub(crate) const SECONDS_PER_DAY: f64 = 86_400.0;

/// A time of day or an elapsed time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub seconds: f64,
    pub has_seconds: bool,
}

/// Reads trimmed text as a time of day or a duration.
pub(crate) fn read(text: &str) -> Option<Clock> {
    read_clock(text).or_else(|| {
        let seconds = with_days(text).or_else(|| in_iso_form(text))?;
        Some(Clock { seconds, has_seconds: true })
    })
}

/// `2 days`, `1 day, 2:03:04` or `-1 days +23:00:00`, as pandas, Python and PostgreSQL write. Each
/// sign belongs to its own part, so the last is minus one hour.
fn with_days(text: &str) -> Option<f64> {
    let (days, rest) = text.split_once(' ')?;
    let days: i32 = days.parse().ok()?;
    let rest = rest.strip_prefix("days").or_else(|| rest.strip_prefix("day"))?;
    let seconds = match rest {
        "" => 0.0,
        _ => read_clock(rest.trim_start_matches([',', ' ', '+']))?.seconds,
    };
    Some(f64::from(days) * SECONDS_PER_DAY + seconds)
}

/// `PT1H30M` or `P0DT10H0M0S`. Months and years have no fixed length, and `P1D` is more often a
/// label, so there must be a part for the time.
fn in_iso_form(text: &str) -> Option<f64> {
    let is_iso = text.trim_start_matches('-').starts_with('P') && text.contains('T');
    let span: Span = is_iso.then(|| text.parse().ok())??;
    Some(span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_secs_f64())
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

pub(crate) fn integer<T: std::str::FromStr>(
    text: &str,
    digits: std::ops::RangeInclusive<usize>,
) -> Option<T> {
    let plain = digits.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.parse().ok())?
}
