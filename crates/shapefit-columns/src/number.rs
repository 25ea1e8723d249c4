//! Reads numbers as people write them.

use crate::DecimalMark;

/// What a cell means under each decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
    pub percent: bool,
    pub currency: Option<char>,
}

impl Number {
    pub fn with(&self, mark: DecimalMark) -> Option<f64> {
        match mark {
            DecimalMark::Point => self.with_point,
            DecimalMark::Comma => self.with_comma,
        }
    }

    /// The only mark under which the cell is a number.
    pub fn proven_mark(&self) -> Option<DecimalMark> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }
}

const CURRENCIES: [char; 7] = ['$', '€', '£', '¥', '₹', '₩', '₽'];

/// Reads trimmed text, if it is a number under either mark. Infinities are numbers here.
pub(crate) fn read(text: &str) -> Option<Number> {
    let plain: String;
    let mut text = if text.is_ascii() {
        text
    } else {
        plain = text.chars().map(to_ascii).collect();
        &plain
    };
    let (mut sign, mut percent, mut currency) = (None, false, None);
    // Signs and symbols come in any order: -$5, $-5, ($5), 5-, (5%).
    loop {
        let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let negated = inner.or_else(|| text.strip_prefix('-')).or_else(|| text.strip_suffix('-'));
        let priced = text.strip_prefix(CURRENCIES).or_else(|| text.strip_suffix(CURRENCIES));
        let rest = if let (None, Some(rest)) = (sign, negated) {
            sign = Some(-1.0);
            rest
        } else if let (None, Some(rest)) = (sign, text.strip_prefix('+')) {
            sign = Some(1.0);
            rest
        } else if let (false, Some(rest)) = (percent, text.strip_suffix('%')) {
            percent = true;
            rest
        } else if let (None, Some(rest)) = (currency, priced) {
            currency = text.chars().find(|c| CURRENCIES.contains(c));
            rest
        } else {
            break;
        };
        text = rest.trim_matches(' ');
    }
    let infinite = ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(text));
    let value = |decimal, group| {
        let size = if infinite { f64::INFINITY } else { magnitude(text, decimal, group, percent)? };
        Some(sign.unwrap_or(1.0) * size)
    };
    let (with_point, with_comma) = (value('.', ','), value(',', '.'));
    with_point.or(with_comma).map(|_| Number { with_point, with_comma, percent, currency })
}

/// The only mark under which trimmed text is a number.
pub fn proven_mark(text: &str) -> Option<DecimalMark> {
    read(text)?.proven_mark()
}

fn to_ascii(c: char) -> char {
    match c {
        '−' | '‐'..='–' => '-',
        '’' => '\'',
        // The full-width forms mirror ASCII.
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

fn magnitude(text: &str, decimal: char, group: char, percent: bool) -> Option<f64> {
    // Fortran writes its exponents with a D, and always with a sign.
    let (mantissa, exponent) = match text.find(['e', 'E', 'd', 'D']) {
        Some(at)
            if text[at..].starts_with(['e', 'E']) || text[at + 1..].starts_with(['+', '-']) =>
        {
            (&text[..at], Some(text[at + 1..].parse::<i32>().ok()?))
        }
        _ => (text, None),
    };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let well_formed = is_digits(fraction)
        && (is_digits(whole) || (exponent.is_none() && is_grouped(whole, group)))
        && !mantissa.ends_with(',')
        && whole.len() + fraction.len() > 0;
    if !well_formed {
        return None;
    }
    let mut digits = Vec::with_capacity(mantissa.len() + 8);
    digits.extend(whole.bytes().filter(u8::is_ascii_digit).chain([b'.']).chain(fraction.bytes()));
    // Shifting the exponent rounds once, so 7% is the same float as 0.07.
    let exponent = i64::from(exponent.unwrap_or(0)) - if percent { 2 } else { 0 };
    if exponent != 0 {
        digits.extend(format!("e{exponent}").bytes());
    }
    fast_float2::parse(digits).ok()
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether digits are grouped in threes (1,234,567) or the Indian way (12,34,567).
fn is_grouped(whole: &str, group: char) -> bool {
    let separator = whole.chars().find(|c| !c.is_ascii_digit());
    let Some(separator) = separator.filter(|&c| c == group || c == ' ' || c == '\'') else {
        return false;
    };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let sized = |size| (1..=size).contains(&first.len()) && middle.iter().all(|g| g.len() == size);
    groups.iter().all(|group| is_digits(group))
        && !first.starts_with('0')
        && last.len() == 3
        && (sized(3) || (separator == ',' && sized(2)))
}
