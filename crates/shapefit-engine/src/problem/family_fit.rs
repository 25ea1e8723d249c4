//! A fit of a family other than the Gaussian: a spline, and the link that makes it a mean.

use super::{Cutoff, Fit, global_bounds};
use shapefit_common::{Constraint, Error, FamilyKind, Link, Outside, Predictions};

/// A grid fit to proportions, counts, sizes or data with outliers, one of the values'
/// [logarithms](crate::YScale), or one through exact data that is [cut off](Self::cutoff) at their
/// plateaus.
#[derive(Debug, Clone)]
pub struct FamilyFit {
    /// It keeps the working values and weights of the last step, from which bands are drawn.
    #[doc(hidden)]
    pub spline: Fit,
    #[doc(hidden)]
    pub family: String,
    #[doc(hidden)]
    pub link: Link,
    /// On the scale of the values.
    #[doc(hidden)]
    pub constraints: Vec<Constraint>,
    #[doc(hidden)]
    pub deviance: f64,
    #[doc(hidden)]
    pub cutoff: Cutoff,
}

impl FamilyFit {
    #[doc(hidden)]
    pub fn cut_off(spline: Fit, constraints: Vec<Constraint>, cutoff: Cutoff) -> Self {
        let family = FamilyKind::Gaussian.to_string();
        Self { spline, family, link: Link::Identity, constraints, deviance: 0.0, cutoff }
    }

    /// The lowest and the highest value, to which the [spline](Self::linked) is clamped. Both are
    /// infinite unless exact data have a plateau there.
    pub fn cutoff(&self) -> [f64; 2] {
        self.cutoff.0
    }

    /// The fit on the scale of the link.
    pub fn linked(&self) -> &Fit {
        &self.spline
    }

    /// The link.
    pub fn link(&self) -> Link {
        self.link
    }

    /// Σ w·deviance over the rows.
    pub fn deviance(&self) -> f64 {
        self.deviance
    }

    /// Whether the spline was fitted to the logarithms of the values, and not to a family's mean.
    #[doc(hidden)]
    pub fn is_of_logarithms(&self) -> bool {
        let kind = self.family.split(' ').next();
        self.link == Link::Log && matches!(kind, Some("gaussian" | "robust" | "quantile"))
    }

    #[doc(hidden)]
    pub fn objective(&self) -> f64 {
        let noise = self.spline.parameters().noise;
        self.spline.energy() + if noise > 0.0 { self.deviance / noise } else { 0.0 }
    }

    #[doc(hidden)]
    pub fn predict(&self, points: &[f64], outside: Outside) -> Result<Predictions, Error> {
        let mut all = self.spline.predict(points, outside)?;
        // The clamp removes the link's rounding. A tangent is allowed to leave the bounds.
        let [lower, upper] =
            global_bounds(if outside == Outside::Linear { &[] } else { &self.constraints });
        all.values
            .iter_mut()
            .for_each(|value| *value = self.cutoff.of(self.link.mean(*value).clamp(lower, upper)));
        Ok(all)
    }

    #[doc(hidden)]
    pub fn predict_gradients(
        &self,
        points: &[f64],
        outside: Outside,
    ) -> Result<Predictions, Error> {
        let (linked, mut all) = (
            self.spline.predict(points, outside)?,
            self.spline.predict_gradients(points, outside)?,
        );
        for (slopes, linked) in
            all.values.chunks_exact_mut(self.spline.space().inputs()).zip(linked.values)
        {
            if self.cutoff.flattens(linked) {
                slopes.fill(0.0);
            }
            slopes.iter_mut().for_each(|slope| *slope *= self.link.slope(linked));
        }
        Ok(all)
    }
}
