//! The saved form of the parts that all methods share.
//!
//! A public type is saved in its own serde form, which releases promise. A working type has a struct
//! here, so that renaming one of its fields cannot change a file. Each version of the format is the
//! one before with more optional keys and variants, and nothing else may change.

use crate::parameters::{full, is_full};
use crate::{
    AxisPrior, Change, Chosen, Correction, Error, Factor, KernelKind, LeftOut, LevelPrior,
    MaxModRecord, Stop, Stretch, Trend, Unknowns,
};
use serde::{Deserialize, Serialize};

/// The version of the format that this release writes. It reads every version up to this one.
pub const FORMAT_VERSION: u64 = 3;

/// Gives a working type the serde form of its saved struct, which has `store` and `load`.
#[doc(hidden)]
#[macro_export]
macro_rules! serialise_as {
    ($working:ty, $saved:ty) => {
        impl serde::Serialize for $working {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$saved>::store(self).map_err(serde::ser::Error::custom)?.serialize(serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $working {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$saved>::deserialize(deserializer)?.load().map_err(serde::de::Error::custom)
            }
        }
    };
}

/// Why a model cannot be saved.
pub type Unsavable = &'static str;

#[derive(Serialize, Deserialize)]
pub struct Parameters {
    kernel: String,
    length_scales: Vec<f64>,
    variances: Vec<f64>,
    noise: f64,
    trend: Trend,
    nugget: f64,
    #[serde(default = "full", skip_serializing_if = "is_full")]
    interaction: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    correction: Option<Correction>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    scales: Vec<Scale>,
    /// For each axis of each block, a Matérn order, or none for the kernel above, and the position of
    /// each coefficient.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    axes: Vec<Vec<(Option<f64>, Vec<f64>)>>,
    /// A factor, and the loadings of its levels' deviations on each coefficient that varies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    levels: Option<(usize, Vec<Vec<f64>>)>,
}

#[derive(Serialize, Deserialize)]
struct Scale {
    pole: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    far_pole: Option<f64>,
    /// The centre, width and height of each.
    stretches: Vec<[f64; 3]>,
}

#[derive(Serialize, Deserialize)]
pub struct Record {
    rows: u64,
    total_weight: f64,
    /// What was not given.
    from_data: Vec<FromData>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    maxmod: Option<MaxMod>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    discretisation_error: Option<f64>,
    /// Each input that is a factor, with its count of levels if they are in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    factors: Vec<(usize, Option<usize>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    term_sizes: Vec<f64>,
    /// The degrees of freedom, and the error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    left_out: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    residual: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    log_likelihood: Option<f64>,
    /// The rows under a limit, over one, and between two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    censored: Option<[u64; 3]>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum FromData {
    LengthScales,
    Variances,
    Noise,
    Domain,
    Knots,
    Blocks,
    Scales,
    Response,
    Plain,
    Family,
}

#[derive(Serialize, Deserialize)]
struct MaxMod {
    /// Each change, its gain, and the number of knots after it.
    steps: Vec<(Change, f64, usize)>,
    stop: Stop,
}

impl Parameters {
    pub fn store(parameters: &crate::Parameters) -> Self {
        let scale = |scale: &crate::Scale| Scale {
            pole: scale.pole,
            far_pole: scale.far_pole,
            stretches: scale.stretches.iter().map(|s| [s.centre, s.width, s.height]).collect(),
        };
        let axis = |prior: &AxisPrior| (prior.order, prior.positions.clone());
        Self {
            kernel: parameters.kernel.to_string(),
            length_scales: parameters.length_scales.clone(),
            variances: parameters.variances.clone(),
            noise: parameters.noise,
            trend: parameters.trend,
            nugget: parameters.nugget,
            interaction: parameters.interaction,
            correction: parameters.correction,
            scales: parameters.scales.iter().map(scale).collect(),
            axes: parameters.axes.iter().map(|block| block.iter().map(axis).collect()).collect(),
            levels: parameters.levels.clone().map(|own| (own.input, own.loadings)),
        }
    }

    pub fn load(self) -> Result<crate::Parameters, Error> {
        let stretch = |[centre, width, height]: [f64; 3]| Stretch { centre, width, height };
        let scale = |own: Scale| crate::Scale {
            pole: own.pole,
            far_pole: own.far_pole,
            stretches: own.stretches.into_iter().map(stretch).collect(),
        };
        let axis = |(order, positions)| AxisPrior { order, positions };
        Ok(crate::Parameters {
            kernel: if self.kernel == "custom" {
                KernelKind::Unsaved
            } else {
                self.kernel.parse()?
            },
            length_scales: self.length_scales,
            variances: self.variances,
            noise: self.noise,
            trend: self.trend,
            nugget: self.nugget,
            interaction: self.interaction,
            correction: self.correction,
            scales: self.scales.into_iter().map(scale).collect(),
            axes: self
                .axes
                .into_iter()
                .map(|block| block.into_iter().map(axis).collect())
                .collect(),
            levels: self.levels.map(|(input, loadings)| LevelPrior { input, loadings }),
        })
    }
}

impl Record {
    pub fn store(record: &crate::Record) -> Self {
        let crate::Record { estimated, chosen, .. } = record;
        let from_data = [
            estimated.length_scales.then_some(FromData::LengthScales),
            estimated.variances.then_some(FromData::Variances),
            estimated.noise.then_some(FromData::Noise),
            chosen.domain.then_some(FromData::Domain),
            chosen.knots.then_some(FromData::Knots),
            chosen.blocks.then_some(FromData::Blocks),
            chosen.scales.then_some(FromData::Scales),
            chosen.response.then_some(FromData::Response),
            chosen.plain.then_some(FromData::Plain),
            chosen.family.then_some(FromData::Family),
        ];
        let factor = |(&input, factor): (&usize, &Factor)| match *factor {
            Factor::Plain => (input, None),
            Factor::Ordered(levels) => (input, Some(levels)),
        };
        Self {
            rows: record.rows,
            total_weight: record.total_weight,
            from_data: from_data.into_iter().flatten().collect(),
            maxmod: record
                .maxmod
                .clone()
                .map(|MaxModRecord { steps, stop }| MaxMod { steps, stop }),
            discretisation_error: record.discretisation_error,
            factors: record.factors.iter().map(factor).collect(),
            term_sizes: record.term_sizes.clone(),
            // JSON has no number for an error that overflowed.
            left_out: record.left_out.map(|own| [own.freedom, own.error.min(f64::MAX)]),
            residual: record.residual.map(|own| own.min(f64::MAX)),
            log_likelihood: record.log_likelihood,
            censored: Some(record.censored).filter(|own| *own != [0; 3]),
        }
    }

    pub fn load(self) -> crate::Record {
        let has = |item| self.from_data.contains(&item);
        let factor = |(input, levels): (_, Option<_>)| {
            (input, levels.map_or(Factor::Plain, Factor::Ordered))
        };
        crate::Record {
            rows: self.rows,
            total_weight: self.total_weight,
            estimated: Unknowns {
                length_scales: has(FromData::LengthScales),
                variances: has(FromData::Variances),
                noise: has(FromData::Noise),
            },
            chosen: Chosen {
                domain: has(FromData::Domain),
                knots: has(FromData::Knots),
                blocks: has(FromData::Blocks),
                scales: has(FromData::Scales),
                response: has(FromData::Response),
                plain: has(FromData::Plain),
                family: has(FromData::Family),
            },
            maxmod: self.maxmod.map(|MaxMod { steps, stop }| MaxModRecord { steps, stop }),
            discretisation_error: self.discretisation_error,
            factors: self.factors.into_iter().map(factor).collect(),
            term_sizes: self.term_sizes,
            residual: self.residual,
            log_likelihood: self.log_likelihood,
            censored: self.censored.unwrap_or_default(),
            left_out: self.left_out.map(|[freedom, error]| LeftOut { freedom, error }),
        }
    }
}
