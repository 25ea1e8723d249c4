//! The scales on which the kernel sees the inputs and the values.

use crate::{Error, Setting, broadcast};
use serde::{Deserialize, Serialize};

/// Halvings that find a point of a scale to a millionth of a knot's interval or better.
const BISECTIONS: usize = 28;
/// A scale that bends less is linear to rounding.
const LEAST_BEND: f64 = 1e-12;

/// The scale on which the kernel, its length scale and even knots see an input. The splines and
/// their shape stay in the input's own units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum XScale {
    /// Chosen from the data, so that steep ends, steps and many decades need no setting. It is
    /// linear where the prior is stated in the input's units: by a length scale, the cubic kernel
    /// or a zero trend. Knots that are asked to be even stay even in the input.
    #[default]
    Auto,
    /// The input itself.
    Linear,
    /// Its natural logarithm.
    Log,
}

/// A scale for each input, from none, one for all, or one for each.
pub fn x_scales_of(stated: &[XScale], inputs: usize) -> Result<Vec<XScale>, Error> {
    let scales = broadcast(if stated.is_empty() { &[XScale::Auto] } else { stated }, inputs);
    Setting::XScale.require(scales.len() == inputs, "needs one value, or one for each input")?;
    Ok(scales)
}

/// The scale on which the values are fitted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum YScale {
    /// The logarithm for positive values that are exact or nearly so, if it is clearly better and
    /// keeps every shape in the values' own units. Otherwise, and for a `Smoother`,
    /// the values themselves.
    #[default]
    Auto,
    /// The values themselves.
    Linear,
    /// Their natural logarithm. The noise is then relative, the fit is the median, and a grid
    /// model is a `Model::Family` with the logarithm as its link.
    Log,
}

/// An increasing map w of one input. The kernel measures distances in w, so a fit can bend more
/// where w is steeper. The splines and their shape stay in the input's own units.
///
/// Its argument is the *offset*: the distance from the start of the domain.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Scale {
    /// The scale is ln|offset − pole|, for a pole before or after the domain, or else the offset.
    pub pole: Option<f64>,
    /// With a pole before the domain, one after it. The scale is then a logit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub far_pole: Option<f64>,
    pub stretches: Vec<Stretch>,
}

/// Adds height·atan((u − centre)/width) to the logarithmic or linear coordinate u.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Stretch {
    pub centre: f64,
    pub width: f64,
    pub height: f64,
}

pub(crate) static LINEAR: Scale = Scale { pole: None, far_pole: None, stretches: Vec::new() };

#[doc(hidden)]
impl Scale {
    pub fn logarithmic(pole: f64) -> Self {
        Self { pole: Some(pole), ..Self::default() }
    }

    /// The logarithm whose slope falls by the factor exp(bend) over a domain of this width.
    pub fn bent(bend: f64, span: f64) -> Self {
        if bend.abs() < LEAST_BEND {
            Self::default()
        } else {
            Self::logarithmic(-span / bend.exp_m1())
        }
    }

    /// That number, for a scale that has one pole at most.
    pub fn bend(&self, span: f64) -> f64 {
        self.pole.map_or(0.0, |pole| (-span / pole).ln_1p())
    }

    pub fn is_linear(&self) -> bool {
        *self == LINEAR
    }

    /// The scale that is stated for an input with this domain.
    pub fn stated(scale: XScale, [start, end]: [f64; 2]) -> Result<Self, Error> {
        let is_log = scale == XScale::Log;
        let scale = if is_log { Self::logarithmic(-start) } else { Self::default() };
        let is_sound = !is_log || (start > 0.0 && scale.is_valid(end - start));
        Setting::XScale.require(is_sound, "log needs inputs over 0; auto takes any").map(|()| scale)
    }

    /// The coordinate u, before any stretch.
    pub fn unstretched(&self, offset: f64) -> f64 {
        self.along(0.0, offset)
    }

    /// The offset at which the coordinate is u.
    pub fn offset_of(&self, u: f64) -> f64 {
        match (self.pole, self.far_pole) {
            (Some(pole), Some(far)) => u.exp_m1() / (u.exp() / far - 1.0 / pole),
            (Some(pole), None) => -pole * (-pole.signum() * u).exp_m1(),
            (None, _) => u,
        }
    }

    /// w(offset), with w(0) = 0.
    pub fn at(&self, offset: f64) -> f64 {
        self.stretched(0.0, self.unstretched(offset))
    }

    /// w(offset + distance) − w(offset), without the cancellation of subtracting them.
    pub fn gap(&self, offset: f64, distance: f64) -> f64 {
        let along = self.along(offset, distance);
        if self.stretches.is_empty() {
            along
        } else {
            self.stretched(self.unstretched(offset), along)
        }
    }

    /// The rise of u from an offset over a distance.
    fn along(&self, offset: f64, distance: f64) -> f64 {
        let from = |pole: f64| -pole.signum() * (distance / (offset - pole)).ln_1p();
        self.pole.map_or(distance, |pole| from(pole) + self.far_pole.map_or(0.0, from))
    }

    /// The rise of w from u to u + along.
    fn stretched(&self, u: f64, along: f64) -> f64 {
        let rise = |&Stretch { centre, width, height }: &Stretch| {
            let (from, step) = ((u - centre) / width, along / width);
            height * step.atan2(1.0 + from * (from + step))
        };
        along + self.stretches.iter().map(rise).sum::<f64>()
    }

    /// The point that lies a share of the way from one offset to another, as measured in w.
    pub fn between(&self, [start, end]: [f64; 2], share: f64) -> f64 {
        let (first, last) = (self.unstretched(start), self.unstretched(end));
        if self.stretches.is_empty() {
            return self.offset_of(first + share * (last - first)).clamp(start, end);
        }
        let (wanted, mut low, mut high) =
            (share * self.stretched(first, last - first), first, last);
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            *if self.stretched(first, middle - first) < wanted { &mut low } else { &mut high } =
                middle;
        }
        self.offset_of(low.midpoint(high)).clamp(start, end)
    }

    /// Whether it rises over a domain of this width.
    pub fn is_valid(&self, span: f64) -> bool {
        let is_sound = |s: &Stretch| s.width > 0.0 && s.height >= 0.0;
        self.pole.is_none_or(|pole| pole < 0.0 || pole > span)
            && self
                .far_pole
                .is_none_or(|far| far > span && self.pole.is_some_and(|pole| pole < 0.0))
            && self.stretches.iter().all(is_sound)
            && self.at(span).is_normal()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_and_inverses_agree_with_the_map() {
        let stretches = vec![Stretch { centre: 0.4, width: 0.05, height: 0.3 }];
        let poles =
            [(None, None), (Some(-1e-3), None), (Some(2.5), None), (Some(-0.1), Some(2.01))];
        for (pole, far_pole) in poles {
            for scale in
                [Vec::new(), stretches.clone()].map(|stretches| Scale { pole, far_pole, stretches })
            {
                assert!(scale.is_valid(2.0) && scale.at(0.0) == 0.0);
                let rise = scale.at(1.7) - scale.at(0.2);
                assert!(rise > 0.0 && (scale.gap(0.2, 1.5) - rise).abs() < 1e-12);
                let third = scale.between([0.2, 1.7], 1.0 / 3.0);
                assert!((scale.gap(0.2, third - 0.2) / rise - 1.0 / 3.0).abs() < 1e-6);
                let slopes = [1e-7, 1e-14].map(|step| scale.gap(1.0, step) / step);
                assert!((slopes[0] / slopes[1] - 1.0).abs() < 1e-5);
            }
        }
        assert!((Scale::logarithmic(-1.0).at(999.0) - 1000f64.ln()).abs() < 1e-12);
        assert!(!Scale::logarithmic(1.0).is_valid(2.0));
    }
}
