use super::{Groups, PredictError, Quantiles, ReadingError};
use crate::settings::Method;
use shapefit_common::{Constraint, Factor, Link, Outside, Predictions, Warning, check_points};
use shapefit_engine::bands;
use shapefit_engine::plan::domain_of;
use shapefit_engine::problem::{Cutoff, FamilyFit, Fit};
use shapefit_network::{self as network, Batch, Network};
use shapefit_normal::NormalFit;

/// A fit by any of the methods.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a program holds few models")]
pub enum Model {
    /// A spline on a grid of knots.
    Grid(Fit),
    /// A normal spline.
    Normal(NormalFit),
    /// A curve network.
    Network(Network),
    /// A spline on a grid, for a family other than the Gaussian, of the values'
    /// [logarithms](crate::YScale), or [cut off](FamilyFit::cutoff) at the plateaus of exact data.
    Family(FamilyFit),
    /// A spline on a grid for each of some quantiles.
    Quantiles(Quantiles),
    /// A model for each group of rows. A point's last coordinate is its group.
    Grouped(Groups),
}

/// What a grid model's value is made of: the [mean](Link::mean) of the spline's value, clamped.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct LinkedSpline<'a> {
    /// The fit on the scale of the link, with its [spline](Fit::spline) and parameters.
    pub fit: &'a Fit,
    /// The link, which for a [`Model::Grid`] is the identity.
    pub link: Link,
    /// The lowest and the highest value. Both are infinite unless exact data have a plateau there.
    pub cutoff: [f64; 2],
}

impl From<FamilyFit> for Model {
    fn from(fit: FamilyFit) -> Self {
        Self::Family(fit)
    }
}

impl From<Fit> for Model {
    fn from(fit: Fit) -> Self {
        Self::Grid(fit)
    }
}

impl From<NormalFit> for Model {
    fn from(fit: NormalFit) -> Self {
        Self::Normal(fit)
    }
}

impl From<Network> for Model {
    fn from(network: Network) -> Self {
        Self::Network(network)
    }
}

impl Model {
    /// The method that made it.
    pub fn method(&self) -> Method {
        match self {
            Self::Grid(_) | Self::Family(_) | Self::Quantiles(_) => Method::Grid,
            Self::Grouped(groups) => groups.first().method(),
            Self::Normal(_) => Method::Normal,
            Self::Network(_) => Method::Network,
        }
    }

    /// The constraints of a grid fit or a normal spline, in the order in which they were given.
    pub fn constraints(&self) -> &[Constraint] {
        match self {
            Self::Grid(fit) => fit.constraints(),
            Self::Normal(fit) => fit.constraints(),
            Self::Family(fit) => &fit.constraints,
            Self::Network(_) => &[],
            Self::Quantiles(all) => all.middle().constraints(),
            Self::Grouped(groups) => groups.first().constraints(),
        }
    }

    /// The spline and the link of a [`Model::Grid`] or a [`Model::Family`], whichever the data called
    /// for. A model of quantiles or groups has them in each of its parts.
    pub fn linked_spline(&self) -> Option<LinkedSpline<'_>> {
        let link = if let Self::Family(fit) = self { fit.link } else { Link::Identity };
        Some(LinkedSpline { fit: self.spline_fit()?, link, cutoff: self.cutoff().0 })
    }

    /// The fit of the grid method. For a family with a link, it is on the link's scale.
    pub(crate) fn spline_fit(&self) -> Option<&Fit> {
        match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. }) => Some(fit),
            _ => None,
        }
    }

    /// Whether it was fitted to the logarithms of the values, which a picture then shows.
    #[doc(hidden)]
    pub fn is_of_logarithms(&self) -> bool {
        match self {
            Self::Family(fit) => fit.is_of_logarithms(),
            Self::Normal(fit) => fit.is_of_logarithms(),
            Self::Quantiles(all) => all.middle().is_of_logarithms(),
            _ => false,
        }
    }

    pub(crate) fn cutoff(&self) -> Cutoff {
        if let Self::Family(fit) = self { fit.cutoff } else { Cutoff::NONE }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. }) => fit.space().inputs(),
            Self::Normal(fit) => fit.inputs(),
            Self::Network(_) => 2,
            Self::Quantiles(all) => all.middle().inputs(),
            Self::Grouped(groups) => groups.first().inputs() + 1,
        }
    }

    /// The quantiles that it gives at each point, in order; none if it gives the mean.
    pub fn quantiles(&self) -> &[f64] {
        match self {
            Self::Quantiles(all) => all.levels(),
            Self::Grouped(groups) => groups.first().quantiles(),
            _ => &[],
        }
    }

    /// The number of values at each point: 1, or one for each quantile.
    pub fn outputs(&self) -> usize {
        self.quantiles().len().max(1)
    }

    /// The count of an input's levels, if it is a factor. Their numbers start at 0. In a plain
    /// factor, the next number stands for any other level.
    pub fn levels(&self, input: usize) -> Option<usize> {
        match self {
            Self::Quantiles(all) => all.middle().levels(input),
            Self::Grouped(groups) if input + 1 == self.inputs() => Some(groups.count()),
            Self::Grouped(groups) => groups.fitted().filter_map(|(_, own)| own.levels(input)).max(),
            _ => {
                let fit = self.spline_fit()?;
                let is_plain = *fit.record.factors.get(&input)? == Factor::Plain;
                Some(fit.space().axis(input).splines() - usize::from(is_plain))
            }
        }
    }

    /// The [codes](crate::Settings::special) of an input, in increasing order.
    pub fn special(&self, input: usize) -> &[f64] {
        match self {
            Self::Quantiles(all) => all.middle().special(input),
            Self::Grouped(groups) => groups.first().special(input),
            _ => self
                .spline_fit()
                .and_then(|fit| fit.space().axes().nth(input))
                .map_or(&[], |axis| axis.codes()),
        }
    }

    /// Whether an input is a factor whose levels are in order.
    pub fn is_ordered(&self, input: usize) -> bool {
        match self {
            Self::Quantiles(all) => all.middle().is_ordered(input),
            Self::Grouped(groups) => groups.first().is_ordered(input),
            _ => self.spline_fit().is_some_and(|fit| {
                matches!(fit.record.factors.get(&input), Some(Factor::Ordered(_)))
            }),
        }
    }

    /// Gives the rows that its warnings name other numbers.
    #[doc(hidden)]
    pub fn renumber(&mut self, number: &dyn Fn(usize) -> usize) {
        match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. }) => {
                let rows = fit.warnings.iter_mut().filter_map(Warning::row_mut);
                rows.for_each(|row| *row = number(*row));
            }
            Self::Grouped(groups) => {
                groups.members.iter_mut().flatten().for_each(|model| model.renumber(number));
            }
            _ => {}
        }
    }

    /// The range of each input. A network's domain is the convex hull within this box.
    pub fn domain(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. }) => domain_of(fit.space()),
            Self::Normal(fit) => fit.domain().to_vec(),
            Self::Network(network) => network.bounds().to_vec(),
            Self::Quantiles(all) => all.middle().domain(),
            Self::Grouped(groups) => groups.domain(),
        }
    }

    /// The value of what the fit minimised.
    pub fn objective(&self) -> f64 {
        match self {
            Self::Grid(fit) => fit.objective(),
            Self::Normal(fit) => fit.objective(),
            Self::Family(fit) => fit.objective(),
            Self::Network(network) => network.energy(),
            Self::Quantiles(all) => all.curves.iter().map(Self::objective).sum(),
            Self::Grouped(groups) => groups.fitted().map(|(_, model)| model.objective()).sum(),
        }
    }

    /// The values at many points, whose coordinates follow one another. With no rule for points
    /// outside the domain, a normal spline gives its own value and the others clamp.
    pub fn predict(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Grid(fit) => Ok(fit.predict(points, outside.unwrap_or_default())?),
            Self::Family(fit) => Ok(fit.predict(points, outside.unwrap_or_default())?),
            Self::Normal(fit) => Ok(fit.predict(points, outside)?),
            Self::Quantiles(all) => {
                Ok(all.in_order(all.side_by_side(1, |_, curve| curve.predict(points, outside))?))
            }
            Self::Grouped(groups) => {
                groups.route(points, self.outputs(), |_, model, own, _| model.predict(own, outside))
            }
            Self::Network(network) => {
                let Batch { values, outside, .. } = evaluate(network, points, outside)?;
                Ok(Predictions::new(values, outside))
            }
        }
    }

    /// The gradients at many points, one for each [output](Self::outputs). A group has no slope, so
    /// it has no place in them.
    pub fn predict_gradients(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Grid(fit) => Ok(fit.predict_gradients(points, outside.unwrap_or_default())?),
            Self::Family(fit) => Ok(fit.predict_gradients(points, outside.unwrap_or_default())?),
            Self::Normal(fit) => Ok(fit.predict_gradients(points, outside)?),
            Self::Quantiles(all) => {
                all.side_by_side(self.inputs(), |_, curve| curve.predict_gradients(points, outside))
            }
            Self::Grouped(groups) => {
                let width = self.outputs() * groups.first().inputs();
                groups
                    .route(points, width, |_, model, own, _| model.predict_gradients(own, outside))
            }
            Self::Network(network) => {
                let Batch { gradients, outside, .. } = evaluate(network, points, outside)?;
                Ok(Predictions::new(gradients.into_flattened(), outside))
            }
        }
    }

    /// The inputs of each term. A model that is no sum has one term, with all of them. So has one
    /// of groups, whose own models may differ in their terms.
    pub fn terms(&self) -> Vec<Vec<usize>> {
        match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. }) => {
                fit.space().blocks().iter().map(|b| b.inputs().to_vec()).collect()
            }
            Self::Quantiles(all) => all.middle().terms(),
            _ => vec![(0..self.inputs()).collect()],
        }
    }

    /// One of the [terms](Self::terms), less its average over the data. A point has a coordinate
    /// for each of that term's inputs only. For a family with a link, terms add up on its scale.
    pub fn predict_term(
        &self,
        term: usize,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        if let Self::Quantiles(all) = self {
            return all.side_by_side(1, |_, curve| curve.predict_term(term, points, outside));
        } else if let Some(fit) = self.spline_fit() {
            return Ok(fit.centred_term(term, points, outside.unwrap_or_default())?);
        }
        let (average, mut all) = (self.average_of_only_term(term)?, self.predict(points, outside)?);
        all.values.iter_mut().for_each(|value| *value -= average);
        Ok(all)
    }

    /// The average over the distinct points of a normal spline's or a network's data. Of patches, it is
    /// that over the coarse nodes, which are spread evenly among the points.
    pub(super) fn average_of_only_term(&self, term: usize) -> Result<f64, PredictError> {
        let values = match self {
            Self::Normal(fit) if term == 0 => {
                let nodes = fit.parts.terms[..fit.parts.nodes].iter();
                nodes.map(|node| fit.value(&node.functional.point)).collect()
            }
            Self::Network(network) if term == 0 => network.values().to_vec(),
            _ => return Err(bands::Error::NoTerm { term, terms: self.terms().len() }.into()),
        };
        Ok(values.iter().sum::<f64>() / values.len() as f64)
    }
}

fn evaluate(
    network: &Network,
    points: &[f64],
    outside: Option<Outside>,
) -> Result<Batch, PredictError> {
    check_points(2, points)?;
    let outside = match outside.unwrap_or_default() {
        Outside::Clamp => network::Outside::Clamp,
        Outside::Linear => network::Outside::Linear,
        Outside::Error => network::Outside::Error,
        _ => return Err(ReadingError::NoShapeOutside.into()),
    };
    Ok(network.evaluate_many(points.as_chunks().0, outside)?)
}
