use shapefit_common::{Data, Error, Outside};
use shapefit_engine::{FamilyFit, Fit};

/// With more terms than this, ranking them would take longer than their fit.
const MAX_RANKED_TERMS: usize = 400;

/// A fit, which has a link or a cutoff if its family or the data ask for one.
#[derive(Debug, Clone)]
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Fitted {
    /// The spline is the function.
    Plain(Fit),
    /// The function is the spline through a link, or cut off.
    Linked(FamilyFit),
}

impl Fitted {
    /// The spline, on the scale of any link.
    pub fn spline(&self) -> &Fit {
        let (Self::Plain(fit) | Self::Linked(FamilyFit { spline: fit, .. })) = self;
        fit
    }

    /// The function at some points, whose coordinates follow one another. Beyond its domain it is level.
    pub fn predict(&self, points: &[f64]) -> Result<Vec<f64>, Error> {
        match self {
            Self::Plain(fit) => fit.predict(points, Outside::Clamp),
            Self::Linked(fit) => fit.predict(points, Outside::Clamp),
        }
        .map(|all| all.values)
    }

    pub(crate) fn spline_mut(&mut self) -> &mut Fit {
        let (Self::Plain(fit) | Self::Linked(FamilyFit { spline: fit, .. })) = self;
        fit
    }

    /// Notes how much each term of a sum varies over the rows.
    pub(crate) fn ranked(mut self, data: &Data) -> Self {
        let fit = self.spline_mut();
        if (2..=MAX_RANKED_TERMS).contains(&fit.space().blocks().len())
            && fit.record.estimated.any()
        {
            fit.record.term_sizes = fit.term_sizes(data).unwrap_or_default();
        }
        self
    }
}
