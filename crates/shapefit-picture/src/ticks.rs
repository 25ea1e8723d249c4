//! Round values along an axis, and short labels that tell them apart.
//!
//! kuva labels each tick on its own, to three decimals: from 1.0001 to 1.0004 every label is "1".
//! Here the step sets the digits, and an offset takes those that all labels share.

use jiff::civil::{Date, Time};
use shapefit_columns::{Kind, civil_time};

use crate::canvas::{TICK_FONT, text_width};

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;
const MONTH: f64 = 30.44 * DAY;
/// Labels that would need more digits than this count from an offset instead.
const MOST_DIGITS: i32 = 6;
/// Keeps a tick on the very end of an axis from being lost to rounding, in steps.
const END_SLACK: f64 = 1e-6;

#[derive(Debug)]
pub(crate) struct Ticks {
    /// Each tick's place and label, in rising order.
    pub marks: Vec<(f64, String)>,
    /// What follows the axis's label: an offset, or the day of some times.
    pub suffix: String,
}

impl Ticks {
    pub fn widest(&self) -> f64 {
        self.marks.iter().map(|mark| text_width(&mark.1, TICK_FONT)).fold(0.0, f64::max)
    }
}

/// The power of ten of a number's first digit.
fn decade(value: f64) -> i32 {
    (value.abs().log10() + END_SLACK).floor() as i32
}

/// The step of 1, 2 or 5 times a power of ten that is nearest to `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(f64::from(decade(rough)));
    let choices = [(1.5, 1.0), (3.2, 2.0), (7.1, 5.0)];
    power * choices.iter().find(|choice| rough / power < choice.0).map_or(10.0, |choice| choice.1)
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - END_SLACK).ceil(), (high / step + END_SLACK).floor());
    (first as i64..=last as i64).map(move |index| index as f64 * step)
}

/// A value to the digit at 10^`last`, as a multiple of 10^`exponent`.
fn number(value: f64, last: i32, exponent: i32) -> String {
    let decimals = (exponent - last).max(0) as usize;
    let text = match exponent {
        0 => format!("{value:.decimals$}"),
        _ if value == 0.0 => "0".to_owned(),
        _ => format!("{:.decimals$}e{exponent}", value / 10f64.powf(f64::from(exponent))),
    };
    text.replace('-', "−")
}

pub(crate) fn linear(low: f64, high: f64, count: usize) -> Ticks {
    let mut step = round_step((high - low) / count as f64);
    if multiples(low, high, step).count() < 2 {
        step = round_step(step / 2.2);
    }
    let (last, mut size) = (decade(step), low.abs().max(high.abs()));
    let (mut offset, mut suffix) = (0.0, String::new());
    if decade(size) - last >= MOST_DIGITS {
        let unit = decade(high - low) + 1;
        let power = 10f64.powf(f64::from(unit));
        offset = (low / power).round() * power;
        size = (low - offset).abs().max((high - offset).abs());
        // The round trip through text sheds the noise of the product.
        let digits = (decade(offset) - unit).max(0) as usize;
        let shown: f64 = format!("{:.digits$e}", offset.abs()).parse().unwrap_or(offset.abs());
        let written = Kind::Number.format(shown);
        suffix = format!(" {} {written}", if offset > 0.0 { '−' } else { '+' });
    }
    let exponent = if (-3..MOST_DIGITS).contains(&decade(size)) { 0 } else { decade(size) };
    let mark = |value| (offset + value, number(value, last, exponent));
    Ticks { marks: multiples(low - offset, high - offset, step).map(mark).collect(), suffix }
}

/// Ticks between 10^`low` and 10^`high`.
pub(crate) fn logarithmic(low: f64, high: f64, count: usize) -> Ticks {
    let power = |exponent: f64| 10f64.powf(exponent.clamp(-307.0, 307.0));
    if high - low < 1.0 && power(low) < power(high) {
        return linear(power(low), power(high), count);
    }
    let stride = ((high - low) / (count + 2) as f64).ceil();
    let digits: &[f64] =
        if 3.0 * (high - low) <= count as f64 + 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let plain = low > -4.0 && high < 5.0;
    let label = |digit: f64, exponent: f64| match (plain, digit == 1.0) {
        (true, _) => number(digit * power(exponent), exponent as i32, 0),
        (false, true) => format!("10{}", superscript(exponent as i32)),
        (false, false) => format!("{digit}×10{}", superscript(exponent as i32)),
    };
    let marks = multiples(low.floor(), high, stride).flat_map(|exponent| {
        digits.iter().map(move |&digit| (digit * 10f64.powf(exponent), label(digit, exponent)))
    });
    Ticks { marks: marks.collect(), suffix: String::new() }
}

fn superscript(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    exponent
        .to_string()
        .chars()
        .map(|c| c.to_digit(10).map_or('⁻', |d| DIGITS[d as usize]))
        .collect()
}

/// A step in seconds that is round on a clock.
fn clock_step(rough: f64) -> f64 {
    let sixtieths = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0];
    let hours = [1.0, 2.0, 3.0, 6.0, 12.0, 24.0].map(|hours| hours * HOUR);
    let mut steps = sixtieths.into_iter().chain(sixtieths.map(|m| m * MINUTE)).chain(hours);
    match steps.find(|&step| 1.3 * step >= rough) {
        _ if rough < 1.0 => round_step(rough),
        Some(step) => step,
        None => DAY * round_step(rough / DAY),
    }
}

fn clock_label(seconds: f64, step: f64) -> String {
    let label = Kind::Time.format(seconds);
    label.strip_suffix(":00").filter(|_| step >= MINUTE).unwrap_or(&label).to_owned()
}

pub(crate) fn clock(low: f64, high: f64, count: usize) -> Ticks {
    let step = clock_step((high - low) / count as f64);
    let marks = multiples(low, high, step).map(|time| (time, clock_label(time, step)));
    Ticks { marks: marks.collect(), suffix: String::new() }
}

/// Ticks for times since 1970 in units of `unit` seconds, unless they are beyond the calendar.
pub(crate) fn calendar(low: f64, high: f64, unit: f64, utc: bool, count: usize) -> Option<Ticks> {
    let (low, high) = (low * unit, high * unit);
    let (start, end) = (civil_time(low)?, civil_time(high)?);
    let rough = (high - low) / count as f64;
    if rough > 0.6 * MONTH {
        let months = [1.0, 2.0, 3.0, 6.0].into_iter().find(|&months| 1.3 * months * MONTH >= rough);
        let step = months.unwrap_or_else(|| 12.0 * round_step((rough / MONTH / 12.0).max(1.0)));
        let index = |date: Date| f64::from(date.year()) * 12.0 + f64::from(date.month() - 1);
        let marks = multiples(index(start.date()), index(end.date()), step).filter_map(|month| {
            let (year, month) = (month.div_euclid(12.0) as i16, month.rem_euclid(12.0) as i8 + 1);
            let since = Date::new(year, month, 1).ok()?.duration_since(Date::constant(1970, 1, 1));
            let label =
                if months.is_some() { format!("{year}-{month:02}") } else { year.to_string() };
            Some((since.as_secs_f64() / unit, label))
        });
        return Some(Ticks { marks: marks.collect(), suffix: String::new() });
    }
    let step = clock_step(rough);
    let mut dated = false;
    let marks = multiples(low, high, step).filter_map(|seconds| {
        let time = civil_time(seconds)?;
        let midnight = time.time() == Time::midnight();
        dated |= midnight;
        let of_day = || clock_label(seconds.rem_euclid(DAY), step);
        Some((seconds / unit, if midnight { time.date().to_string() } else { of_day() }))
    });
    let marks = marks.collect();
    let suffix = match (dated, utc) {
        (true, false) => String::new(),
        (true, true) => " (UTC)".to_owned(),
        (false, _) => format!(" ({}{})", start.date(), if utc { ", UTC" } else { "" }),
    };
    Some(Ticks { marks, suffix })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(ticks: Ticks) -> String {
        ticks.marks.into_iter().map(|mark| mark.1).collect::<Vec<_>>().join(" ") + &ticks.suffix
    }

    #[test]
    fn labels_are_short_and_distinct_at_any_scale() {
        assert_eq!(written(linear(-0.1, 0.3, 4)), "−0.1 0.0 0.1 0.2 0.3");
        assert_eq!(written(linear(0.0, 3e-9, 3)), "0 1e−9 2e−9 3e−9");
        assert_eq!(written(linear(1e9, 2e9, 2)), "1.0e9 1.5e9 2.0e9");
        assert_eq!(written(linear(1.7e9, 1.7e9 + 40.0, 2)), "0 20 40 − 1700000000");
        assert_eq!(written(logarithmic(-8.0, 0.0, 2)), "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
    }

    #[test]
    fn dates_fall_on_round_months_and_hours() {
        let new_year = 19_723.0;
        let dates =
            |days, count| written(calendar(new_year, new_year + days, DAY, false, count).unwrap());
        assert_eq!(dates(366.0, 2), "2024-01 2024-07 2025-01");
        assert_eq!(dates(0.5, 2), "2024-01-01 06:00 12:00");
    }
}
