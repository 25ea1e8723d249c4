//! Settings checked against the data, with the defaults filled in.

use super::smoother::{BlockChoice, KnotChoice};
use crate::data::{MAX_INPUTS, check_limit, extent};
use crate::estimate::Unknowns;
use crate::parameters::broadcast;
use crate::{Data, Error, KernelKind, Parameters, Setting, Smoother, Trend};
use shapefit_basis::{Axis, Knots, Space, Tensor};

/// Beyond this many inputs, a full grid is too coarse to be of use.
const MAX_TENSOR_INPUTS: usize = 3;

impl Smoother {
    /// The blocks on the domain, with one interval on each input: the frame for any knots.
    pub(crate) fn frame(&self, inputs: usize, data: Option<&Data>) -> Result<Space, Error> {
        check_limit("inputs", inputs, MAX_INPUTS)?;
        let domain = self.resolve_domain(inputs, data)?;
        let term = |block: Vec<usize>| {
            let axis = |&input: &usize| Axis::new(Knots::new(domain[input].to_vec())?, self.degree);
            let tensor = Tensor::new(block.iter().map(axis).collect::<Result<_, _>>()?)?;
            Ok((block, tensor))
        };
        let terms =
            self.resolve_blocks(inputs)?.into_iter().map(term).collect::<Result<_, Error>>()?;
        Ok(Space::new(terms)?)
    }

    /// The frame with the caller's knots, unless they are left to the data.
    pub(crate) fn fixed_space(&self, frame: &Space) -> Result<Option<Space>, Error> {
        let knots: Result<Vec<Knots>, _> = match &self.knots {
            KnotChoice::Automatic => return Ok(None),
            KnotChoice::Given(lists) => {
                broadcast(lists, frame.inputs()).into_iter().map(Knots::new).collect()
            }
            KnotChoice::Even(counts) => {
                let counts = broadcast(counts, frame.inputs());
                Setting::Knots.require(
                    counts.len() == frame.inputs(),
                    "need one count, or one for each input",
                )?;
                // The total first: a thousand inputs within the limit would each allocate.
                let total = counts.iter().map(|&count| count as f64).sum::<f64>();
                if total > shapefit_basis::MAX_COEFFICIENTS as f64 {
                    return Err(shapefit_basis::Error::TooLarge(total).into());
                }
                let even = |(axis, count): (&Axis, usize)| {
                    Knots::even(axis.knots().start(), axis.knots().end(), count)
                };
                frame.axes().zip(counts).map(even).collect()
            }
        };
        super::knots::on_knots(frame, knots?, self.degree).map(Some)
    }

    /// The given parameters, with placeholders for those that are to be estimated.
    pub(crate) fn given_parameters(&self, frame: &Space) -> Result<(Parameters, Unknowns), Error> {
        let (inputs, blocks) = (frame.inputs(), frame.blocks().len());
        // A length scale or another trend asks for a kernel that can honour it.
        let suits_cubic = inputs == 1
            && self.length_scales.is_none()
            && self.trend.is_none_or(|t| t == Trend::Linear);
        let default = if self.noise == Some(0.0) && suits_cubic {
            KernelKind::Cubic
        } else {
            KernelKind::Matern(2.5)
        };
        let kernel = self.kernel.clone().unwrap_or(default);
        kernel.build()?;
        let is_cubic = kernel.is_cubic();
        let spans = || frame.axes().map(|axis| axis.knots().span()).filter(|_| !is_cubic).collect();
        let parameters = Parameters {
            kernel,
            length_scales: self
                .length_scales
                .as_ref()
                .map_or_else(spans, |given| broadcast(given, inputs)),
            variances: broadcast(self.variances.as_deref().unwrap_or(&[1.0]), blocks),
            noise: self.noise.unwrap_or(1.0),
            trend: self.trend.unwrap_or(if is_cubic { Trend::Linear } else { Trend::Constant }),
            nugget: self.nugget,
        };
        parameters.validate(inputs, blocks)?;
        let unknowns = Unknowns {
            length_scales: self.length_scales.is_none() && !is_cubic,
            variances: self.variances.is_none(),
            noise: self.noise.is_none(),
        };
        Ok((parameters, unknowns))
    }

    fn resolve_blocks(&self, inputs: usize) -> Result<Vec<Vec<usize>>, Error> {
        let mut blocks = match &self.blocks {
            BlockChoice::Automatic if inputs <= MAX_TENSOR_INPUTS => vec![(0..inputs).collect()],
            BlockChoice::Automatic | BlockChoice::Additive => Vec::new(),
            BlockChoice::Given(blocks) => blocks.clone(),
        };
        Setting::Blocks
            .require(blocks.iter().all(|block| !block.is_empty()), "must not be empty")?;
        let mut is_placed = vec![false; inputs];
        for &input in blocks.iter().flatten() {
            Setting::Blocks.require(input < inputs, "name an input that does not exist")?;
            Setting::Blocks.require(!is_placed[input], "must not share an input")?;
            is_placed[input] = true;
        }
        blocks.extend((0..inputs).filter(|&input| !is_placed[input]).map(|input| vec![input]));
        Ok(blocks)
    }

    fn resolve_domain(&self, inputs: usize, data: Option<&Data>) -> Result<Vec<[f64; 2]>, Error> {
        let given = self.domain.as_ref().map(|domain| broadcast(domain, inputs));
        if let Some(domain) = &given {
            Setting::Domain
                .require(domain.len() == inputs, "needs one range, or one for each input")?;
            let is_sound = |[start, end]: &[f64; 2]| start < end && (end - start).is_finite();
            Setting::Domain
                .require(domain.iter().all(is_sound), "needs finite ends, the lower one first")?;
        }
        if let KnotChoice::Given(lists) = &self.knots {
            Setting::Knots.require(
                lists.len() == 1 || lists.len() == inputs,
                "need one list, or one for each input",
            )?;
            let ends = |list: &Vec<f64>| {
                Knots::new(list.clone()).map(|knots| [knots.start(), knots.end()])
            };
            let domain = broadcast(&lists.iter().map(ends).collect::<Result<Vec<_>, _>>()?, inputs);
            Setting::Domain.require(
                given.is_none_or(|given| given == domain),
                "differs from the ends of the knots",
            )?;
            return Ok(domain);
        }
        let range = |input: usize| {
            let problem = "must be given when the data come in pieces";
            let data = data.ok_or(Error::Setting { setting: Setting::Domain, problem })?;
            let points = self
                .constraints
                .iter()
                .filter_map(|constraint| constraint.point()?.get(input).copied());
            let [start, end] = extent(data.column(input).chain(points.filter(|x| x.is_finite())));
            if start < end {
                Ok([start, end])
            } else {
                Err(Error::ConstantInput { input, value: start })
            }
        };
        given.map_or_else(|| (0..inputs).map(range).collect(), Ok)
    }
}

/// Fails at the first of these rows that lies outside the space's domain.
pub(crate) fn check_inside(
    space: &Space,
    points: &[f64],
    mut rows: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    let domain: Vec<[f64; 2]> =
        space.axes().map(|axis| [axis.knots().start(), axis.knots().end()]).collect();
    if let [[start, end]] = domain[..]
        && points.iter().fold(true, |all, x| all & (start..=end).contains(x))
    {
        // Long data have one input, and this pass over them vectorises.
        return Ok(());
    }
    rows.try_for_each(|row| {
        let point = &points[row * domain.len()..][..domain.len()];
        match point.iter().zip(&domain).position(|(x, [start, end])| x < start || x > end) {
            Some(input) => {
                Err(Error::OutsideDomain { row, input, value: point[input], domain: domain[input] })
            }
            None => Ok(()),
        }
    })
}
