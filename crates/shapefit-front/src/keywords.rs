//! Messages that spell options as the keywords of Python and R.

use crate::OPTIONS;

/// What messages spell as a flag, beside [`OPTIONS`].
const OTHER_NAMES: &[&str] = &[
    "x",
    "y",
    "y_upper",
    "bin_totals",
    "bin_means",
    "weights",
    "bounds",
    "derivatives",
    "interval",
    "band",
    "observation",
    "draws",
    "seed",
    "outside",
    "format",
    "segments",
    "simultaneous",
    "contrast",
    "side",
    "relative",
    "readings",
    "for",
    "centile",
];

/// Words that follow a flag as its value. Any other word continues the sentence.
const VALUES: &[&str] = &[
    "auto",
    "binomial",
    "c",
    "calibrated",
    "clamp",
    "constant",
    "drop",
    "falling",
    "gamma",
    "gaussian",
    "grid",
    "json",
    "linear",
    "log",
    "maxmod",
    "negative-binomial",
    "network",
    "normal",
    "own",
    "poisson",
    "posterior",
    "rising",
    "robust",
    "sql",
    "tweedie",
];

/// Turns `--max-knots` into `` `max_knots` ``, and `--method grid` into `` `method="grid"` ``.
pub fn as_keywords(message: &str) -> String {
    let (mut respelled, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once("--") {
        respelled += before;
        let (flag, tail) = split_at_first(after, |c| !c.is_ascii_lowercase() && c != '-');
        let name = flag.replace('-', "_");
        // A column may be named like a flag, but then it is in quotes.
        let starts_word = respelled.is_empty() || respelled.ends_with([' ', '(', '\n']);
        if !starts_word || !OPTIONS.iter().chain(OTHER_NAMES).any(|known| *known == name) {
            respelled += "--";
            rest = after;
            continue;
        }
        let (value, tail) = value_after_flag(tail);
        // Both languages keep the word `for` to themselves.
        let name = if name == "for" { name + "_" } else { name };
        respelled += &match value {
            "" => format!("`{name}`"),
            number if number.parse::<f64>().is_ok() => format!("`{name}={number}`"),
            text => format!("`{name}={text:?}`"),
        };
        rest = tail;
    }
    respelled + rest
}

/// The flag's value, which may be empty, and the text after that.
fn value_after_flag(text: &str) -> (&str, &str) {
    let Some(after) = text.strip_prefix(['=', ' ']) else { return ("", text) };
    let word = split_at_first(after, char::is_whitespace).0;
    let word = word.trim_end_matches([',', ';', '.', ')']);
    // The colon of an open range is its own; any other belongs to the sentence.
    let word = word.strip_suffix(':').filter(|rest| !is_open_range(rest)).unwrap_or(word);
    let is_value = text.starts_with('=')
        || VALUES.contains(&word)
        || word.starts_with("matern:")
        || word.starts_with("ar1")
        || word.starts_with(|c: char| c.is_ascii_digit());
    if is_value { after.split_at(word.len()) } else { ("", text) }
}

fn is_open_range(text: &str) -> bool {
    text.rsplit_once('@').is_some_and(|(_, region)| !region.contains(':'))
}

fn split_at_first(text: &str, is_end: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(is_end).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use crate::as_keywords;

    #[test]
    fn flags_become_keywords_and_the_rest_stays() {
        for (message, expected) in [
            ("raise --max-knots", "raise `max_knots`"),
            ("--method grid takes more", "`method=\"grid\"` takes more"),
            ("give --degree 1, or allow --noise", "give `degree=1`, or allow `noise`"),
            ("try --kernel matern:2.5, more", "try `kernel=\"matern:2.5\"`, more"),
            ("in a (--increasing=a)", "in a (`increasing=\"a\"`)"),
            ("--min=0.5 is above --max=-1", "`min=0.5` is above `max=-1`"),
            ("(--convex=@5:)", "(`convex=\"@5:\"`)"),
            ("--convex=@5:9: the region", "`convex=\"@5:9\"`: the region"),
            ("--domain: é \"--noise\" a--x --other --", "`domain`: é \"--noise\" a--x --other --"),
        ] {
            assert_eq!(as_keywords(message), expected);
        }
    }
}
