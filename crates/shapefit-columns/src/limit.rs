//! Readings that are only a limit, such as `<0.1`.

/// The side of a limit on which a value lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Beyond {
    Under,
    Over,
}

#[doc(hidden)]
impl Beyond {
    /// The side that a cell starts with, if any, and the rest of it.
    pub fn split(text: &str) -> (Option<Self>, &str) {
        let signs = [(['<', '≤', '＜'], Self::Under), (['>', '≥', '＞'], Self::Over)];
        let found =
            signs.into_iter().find_map(|(signs, side)| Some((side, text.strip_prefix(signs)?)));
        found.map_or((None, text), |(side, rest)| {
            (Some(side), rest.strip_prefix('=').unwrap_or(rest).trim_start())
        })
    }

    /// The lower and the upper end of a value on this side of a limit.
    pub fn ends(self, limit: f64) -> [f64; 2] {
        match self {
            Self::Under => [f64::NEG_INFINITY, limit],
            Self::Over => [limit, f64::INFINITY],
        }
    }
}
