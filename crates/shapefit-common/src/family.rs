//! How the values scatter about the function: the family, and its link.

use crate::{Error, NegativeBinomial, Setting, Tweedie};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// The map from the mean of the values to the spline that is fitted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Link {
    /// The spline is the mean.
    #[default]
    Identity,
    /// It is ln m, for a mean over 0.
    Log,
    /// It is ln(m/(1 − m)), for a mean between 0 and 1.
    Logit,
}

impl Link {
    /// The ends of the means that it takes.
    #[doc(hidden)]
    pub fn range(self) -> [f64; 2] {
        match self {
            Self::Identity => [f64::NEG_INFINITY, f64::INFINITY],
            Self::Log => [0.0, f64::INFINITY],
            Self::Logit => [0.0, 1.0],
        }
    }

    #[doc(hidden)]
    pub fn of(self, mean: f64) -> f64 {
        match self {
            Self::Identity => mean,
            Self::Log => mean.ln(),
            Self::Logit => mean.ln() - (-mean).ln_1p(),
        }
    }

    /// The mean that a value on the scale of the link stands for.
    #[inline]
    pub fn mean(self, linked: f64) -> f64 {
        match self {
            Self::Identity => linked,
            Self::Log => linked.exp(),
            Self::Logit => 1.0 / (1.0 + (-linked).exp()),
        }
    }

    /// The derivative of [`mean`](Self::mean).
    #[doc(hidden)]
    pub fn slope(self, linked: f64) -> f64 {
        match self {
            Self::Identity => 1.0,
            Self::Log => linked.exp(),
            Self::Logit => self.mean(linked) * self.mean(-linked),
        }
    }

    /// Its second derivative over its first.
    #[doc(hidden)]
    pub fn bend(self, linked: f64) -> f64 {
        match self {
            Self::Identity => 0.0,
            Self::Log => 1.0,
            Self::Logit => -(0.5 * linked).tanh(),
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A law of the values whose variance depends on their mean. A row of weight w has the variance
/// τ·[`variance`](Self::variance)/w, and a fit minimises ‖u‖² + Σ w·[`deviance`](Self::deviance)/τ.
pub trait Family: fmt::Debug + Send + Sync {
    /// The link.
    fn link(&self) -> Link;

    /// Whether a value can occur.
    fn admits(&self, value: f64) -> bool;

    /// The variance at a mean, up to τ.
    fn variance(&self, mean: f64) -> f64;

    /// 2∫(value − m)/variance(m) dm, from `mean` to `value`.
    fn deviance(&self, value: f64, mean: f64) -> f64;

    /// Whether τ is 1 by the law itself. It is then raised only if the data clearly scatter more.
    fn has_unit_dispersion(&self) -> bool {
        false
    }

    /// The law is that of this multiple of a row's value, whose weight is as many times less.
    #[doc(hidden)]
    fn unit(&self, _weight: f64) -> f64 {
        1.0
    }
}

/// The family of a fit. As text: `gaussian`, `robust`, `binomial`, `poisson`, `gamma`,
/// `negative-binomial[:THETA]` or `tweedie[:POWER]`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum FamilyKind {
    /// Least squares.
    #[default]
    Gaussian,
    /// Student's t with four degrees of freedom, under which a few bad rows count for little.
    Robust,
    /// Shares from 0 to 1, each with its number of trials as its weight. The link is the logit.
    Binomial,
    /// Counts for a unit of exposure, each with its exposure as its weight. The link is the logarithm.
    Poisson,
    /// Sizes over 0 whose deviation is in proportion to their mean. The link is the logarithm.
    Gamma,
    /// Your own. Settings that hold one cannot be serialised, but their model can be saved.
    Custom(Arc<dyn Family>),
    /// Counts as for [`Poisson`](Self::Poisson), which come in clumps. A weight is always an exposure.
    NegativeBinomial(NegativeBinomial),
    /// Amounts of 0 or more, for a unit of exposure. The link is the logarithm.
    Tweedie(Tweedie),
}

impl FamilyKind {
    #[doc(hidden)]
    pub fn is_gaussian(&self) -> bool {
        matches!(self, Self::Gaussian)
    }

    /// `None` for the two families whose variance does not depend on the mean.
    #[doc(hidden)]
    pub fn law(&self) -> Option<&dyn Family> {
        match self {
            Self::Gaussian | Self::Robust => None,
            Self::Binomial => Some(&Binomial),
            Self::Poisson => Some(&Poisson),
            Self::Gamma => Some(&Gamma),
            Self::Custom(family) => Some(&**family),
            Self::NegativeBinomial(family) => Some(family),
            Self::Tweedie(family) => Some(family),
        }
    }

    /// The name of the parameter that it has beside its mean, and its value unless that is open.
    #[doc(hidden)]
    pub fn parameter(&self) -> Option<(&'static str, Option<f64>)> {
        match self {
            Self::NegativeBinomial(own) => Some(("theta", own.theta)),
            Self::Tweedie(own) => Some(("power", own.power)),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn is_open(&self) -> bool {
        matches!(self.parameter(), Some((_, None)))
    }

    /// With an open parameter at the start of its search.
    #[doc(hidden)]
    #[must_use]
    pub fn started(&self) -> Self {
        match self {
            Self::NegativeBinomial(own) => {
                Self::NegativeBinomial(NegativeBinomial::new(own.size()))
            }
            Self::Tweedie(own) => Self::Tweedie(Tweedie::new(own.exponent())),
            other => other.clone(),
        }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        match self {
            Self::NegativeBinomial(own) => Setting::Family
                .require(own.size() > 0.0 && own.size().is_normal(), "needs a theta over 0"),
            Self::Tweedie(own) => Setting::Family.require(
                own.exponent() > 1.0 && own.exponent() < 2.0,
                "needs a power between 1 and 2, which are poisson and gamma",
            ),
            _ => Ok(()),
        }
    }

    /// What its values must be, for a message.
    #[doc(hidden)]
    pub fn requirement(&self) -> &'static str {
        match self {
            Self::Binomial => "a share from 0 to 1, or a count of successes up to its trials",
            Self::Poisson | Self::NegativeBinomial(_) => "a count of 0 or more",
            Self::Tweedie(_) => "an amount of 0 or more",
            Self::Gamma => "a size over 0",
            _ => "one that the family admits",
        }
    }
}

impl fmt::Display for FamilyKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Custom(_) => formatter.write_str("custom"),
            Self::NegativeBinomial(_) => formatter.write_str("negative-binomial"),
            Self::Tweedie(_) => formatter.write_str("tweedie"),
            other => formatter.write_str(&format!("{other:?}").to_lowercase()),
        }?;
        self.parameter().and_then(|own| own.1).map_or(Ok(()), |own| write!(formatter, ":{own}"))
    }
}

impl FromStr for FamilyKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let problem = "must be gaussian, robust, binomial, poisson, gamma, negative-binomial[:THETA] or tweedie[:POWER]";
        let unknown = || Error::Setting { setting: Setting::Family, problem };
        let (name, number) = text.split_once(':').map_or((text, None), |own| (own.0, Some(own.1)));
        let kind = match (name, number.map(str::parse).transpose().map_err(|_| unknown())?) {
            ("gaussian", None) => Self::Gaussian,
            ("robust", None) => Self::Robust,
            ("binomial", None) => Self::Binomial,
            ("poisson", None) => Self::Poisson,
            ("gamma", None) => Self::Gamma,
            ("negative-binomial" | "negative_binomial", theta) => {
                Self::NegativeBinomial(NegativeBinomial { theta })
            }
            ("tweedie", power) => Self::Tweedie(Tweedie { power }),
            _ => return Err(unknown()),
        };
        kind.check().map(|()| kind)
    }
}

impl Serialize for FamilyKind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Custom(_) => {
                Err(serde::ser::Error::custom("a custom family cannot be serialized"))
            }
            other => serializer.collect_str(other),
        }
    }
}

impl<'de> Deserialize<'de> for FamilyKind {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// a·ln(a/b), which is 0 at a = 0.
pub(crate) fn entropy(a: f64, b: f64) -> f64 {
    if a > 0.0 { a * (a / b).ln() } else { 0.0 }
}

#[derive(Debug)]
struct Binomial;

impl Family for Binomial {
    fn link(&self) -> Link {
        Link::Logit
    }

    fn admits(&self, value: f64) -> bool {
        (0.0..=1.0).contains(&value)
    }

    fn variance(&self, mean: f64) -> f64 {
        mean * (1.0 - mean)
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        2.0 * (entropy(value, mean) + entropy(1.0 - value, 1.0 - mean))
    }

    fn has_unit_dispersion(&self) -> bool {
        true
    }
}

#[derive(Debug)]
struct Poisson;

impl Family for Poisson {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value >= 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        mean
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        2.0 * (entropy(value, mean) - value + mean)
    }

    fn has_unit_dispersion(&self) -> bool {
        true
    }
}

/// Amounts over 0 whose effects multiply, and whose variance is in proportion to their mean. The
/// Gaussian family takes it for a table that it fits clearly better.
#[derive(Debug)]
#[doc(hidden)]
pub struct Multiplicative;

#[doc(hidden)]
impl Multiplicative {
    pub const NAME: &str = "multiplicative";
}

impl Family for Multiplicative {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value > 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        Poisson.variance(mean)
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        Poisson.deviance(value, mean)
    }
}

#[derive(Debug)]
struct Gamma;

impl Family for Gamma {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value > 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        mean * mean
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        2.0 * (value / mean - 1.0 - (value / mean).ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_deviance_belongs_to_its_variance_and_each_link_to_its_inverse() {
        for name in ["binomial", "poisson", "gamma", "negative-binomial:0.7", "tweedie:1.2"] {
            let kind: FamilyKind = name.parse().unwrap();
            assert_eq!(kind.to_string(), name);
            let (family, value, mean, step) = (kind.law().unwrap(), 0.3, 0.6, 1e-6);
            let slope = (family.deviance(value, mean + step) - family.deviance(value, mean - step))
                / (2.0 * step);
            assert!((slope + 2.0 * (value - mean) / family.variance(mean)).abs() < 1e-7, "{kind}");
            assert!(family.deviance(value, value).abs() < 1e-15);
            let (link, linked) = (family.link(), family.link().of(mean));
            let rise = (link.mean(linked + step) - link.mean(linked - step)) / (2.0 * step);
            assert!((link.mean(linked) - mean).abs() + (link.slope(linked) - rise).abs() < 1e-8);
        }
    }
}
