//! The plan of a fit on a grid: its domain, its blocks, and what is given.

use super::check_inside;
use super::joint_blocks::joint_blocks;
use super::knots::{on_knots, subdivided};
use super::periods::is_periodic;
use crate::{BlockChoice, Design, KnotChoice, NoiseModel, XScale};
use shapefit_basis::{Axis, Knots, Space, Tensor};
use shapefit_common::{
    Data, Error, Factor, KernelKind, MAX_INPUTS, Parameters, Scale, Setting, Trend, Unknowns,
    broadcast, check_limit, extent, stated_domain, x_scales_of,
};
use shapefit_constraints::{Quantity, System};

/// Beyond this many inputs, a full grid is too coarse to be of use.
pub const MAX_TENSOR_INPUTS: usize = 3;
/// With this many rows on given knots, the knots limit a fit far more than its prior does.
const MANY_ROWS: usize = 5000;
/// Estimates from statistics take the cube of a grid's coefficients, which past this is too slow.
const MAX_PIECEWISE_GRID: usize = 1000;

/// Settings that have passed their checks. Only these can be fitted.
pub struct GridPlan<'a> {
    pub design: &'a Design,
    /// The blocks on the domain, with one interval on each input.
    pub frame: Space,
    /// The basis, unless its knots are left to the data.
    pub fixed: Option<Space>,
    /// The parameters, with placeholders for the unknown ones.
    pub given: Parameters,
    pub unknowns: Unknowns,
    /// Whether the scale of each input is left to the data.
    pub open_scales: Vec<bool>,
    /// `Auto` only if a law may be chosen.
    pub noise_model: NoiseModel,
}

impl<'a> GridPlan<'a> {
    pub fn for_rows(design: &'a Design, data: &Data) -> Result<Self, Error> {
        data.check_plain("this kind of fit")?;
        let frame = design.frame_around(data)?;
        Self::new(design, design.fixed_space(&frame)?, frame)
    }

    /// For rows that are reduced to statistics on this basis.
    pub fn for_statistics(design: &'a Design, space: &Space) -> Result<Self, Error> {
        Setting::Noise
            .require(!design.interpolates(), "must be positive for data that come in pieces")?;
        Setting::Correlation.require(design.correlation.is_none(), "needs all the rows at once")?;
        Self::new(design, Some(space.clone()), space.clone())
    }

    fn new(design: &'a Design, fixed: Option<Space>, frame: Space) -> Result<Self, Error> {
        let constraints = &design.constraints;
        let has_rows =
            constraints.iter().any(|c| matches!(c.quantity(), Quantity::Coefficients(_)));
        Setting::Knots.require(
            fixed.is_some() || !has_rows,
            "must be given for constraints on coefficients",
        )?;
        System::validate(fixed.as_ref().unwrap_or(&frame), constraints)?;
        let (given, unknowns) = design.given_parameters(&frame)?;
        let is_zero_mean = given.trend == Trend::Zero;
        let has_cubic_units =
            given.kernel.is_cubic() && (design.kernel.is_some() || !unknowns.variances);
        let is_stated = design.length_scales.is_some() || has_cubic_units || is_zero_mean;
        let is_open = |(scale, input)| {
            scale == XScale::Auto && !is_stated && !is_periodic(constraints, input)
        };
        let open_scales =
            design.x_scales_of(frame.inputs())?.into_iter().zip(0..).map(is_open).collect();
        design.check_noise_model()?;
        let noise_model = match design.noise_model {
            NoiseModel::Auto if !unknowns.noise || is_zero_mean => NoiseModel::Constant,
            other => other,
        };
        Ok(Self { design, frame, fixed, given, unknowns, open_scales, noise_model })
    }

    /// Whether a scale or a law of noise is to be found from the rows.
    pub fn adapts(&self) -> bool {
        self.open_scales.contains(&true) || self.noise_model != NoiseModel::Constant
    }

    /// How many ways to fit are worth comparing. An interpolant has no residuals to compare them by, and
    /// a correlated row that is left out still speaks through its neighbours.
    pub fn most_choices(&self) -> usize {
        let design = self.design;
        let has_one =
            design.interpolates() || design.hooks.is_draft || design.correlation.is_some();
        if has_one { 1 } else { usize::MAX }
    }

    /// Whether these rows are fitted from their statistics alone. Many rows on given knots are, so
    /// that their fit is the same whether they come whole or in pieces.
    pub fn treats_as_pieces(&self, data: &Data) -> bool {
        let fits = |space: &Space| {
            let is_small = space.inputs() == 1 || space.size() <= MAX_PIECEWISE_GRID;
            is_small && data.used().nth(MANY_ROWS.max(space.size()) - 1).is_some()
        };
        self.unknowns.any()
            && !self.design.interpolates()
            && self.design.correlation.is_none()
            && self.noise_model != NoiseModel::Proportional
            && self.fixed.as_ref().is_some_and(fits)
    }

    /// The planned blocks and degree on these knots.
    pub fn on_knots(&self, knots: Vec<Knots>) -> Result<Space, Error> {
        on_knots(&self.frame, knots, self.design.spline_degree())
    }
}

#[doc(hidden)]
impl Design {
    pub fn check_noise_model(&self) -> Result<(), Error> {
        let is_open = self.noise.is_none() || self.hooks.is_noise_found;
        let is_sound = is_open || self.noise_model != NoiseModel::Proportional;
        Setting::NoiseModel.require(is_sound, "must be constant when the noise is given")
    }

    /// The [frame](Self::frame) for these data, all of which must lie in it.
    pub fn frame_around(&self, data: &Data) -> Result<Space, Error> {
        data.used().next().ok_or(Error::NoData)?;
        let frame = self.frame(data.inputs(), Some(data))?;
        check_inside(&frame, data.points(), data.used())?;
        Ok(frame)
    }

    /// The blocks on the domain, with one interval on each input: the frame for any knots.
    pub fn frame(&self, inputs: usize, data: Option<&Data>) -> Result<Space, Error> {
        check_limit("inputs", inputs, MAX_INPUTS)?;
        let domain = self.resolve_domain(inputs, data)?;
        let term = |block: Vec<usize>| {
            let axis = |&input: &usize| {
                Axis::new(Knots::new(domain[input].to_vec())?, self.spline_degree())?
                    .with_codes(self.codes(input))
            };
            let tensor = Tensor::new(block.iter().map(axis).collect::<Result<_, _>>()?)?;
            Ok((block, tensor))
        };
        let terms =
            self.resolve_blocks(inputs)?.into_iter().map(term).collect::<Result<_, Error>>()?;
        Ok(Space::overlapping(terms)?)
    }

    /// The frame with the caller's knots, unless they are left to the data.
    pub fn fixed_space(&self, frame: &Space) -> Result<Option<Space>, Error> {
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
                let even = |((axis, count), scale): ((&Axis, usize), Scale)| match count {
                    2.. => subdivided(axis.knots(), &scale, count - 1),
                    _ => Knots::even(axis.knots().start(), axis.knots().end(), count),
                };
                frame.axes().zip(counts).zip(self.stated_scales(frame)?).map(even).collect()
            }
        };
        // A factor has its levels, whatever is stated for all the inputs.
        let own = |(input, knots): (usize, Knots)| match self.factors.contains_key(&input) {
            true => frame.axis(input).knots().clone(),
            false => knots,
        };
        on_knots(frame, knots?.into_iter().enumerate().map(own).collect(), self.spline_degree())
            .map(Some)
    }

    /// The given parameters, with placeholders for those that are to be estimated.
    pub fn given_parameters(&self, frame: &Space) -> Result<(Parameters, Unknowns), Error> {
        let (inputs, blocks) = (frame.inputs(), frame.blocks().len());
        // A length scale or another trend asks for a kernel that can honour it.
        let suits_cubic = inputs == 1
            && self.length_scales.is_none()
            && self.trend.is_none_or(|t| t == Trend::Linear);
        let default = if self.interpolates() && suits_cubic {
            KernelKind::Cubic
        } else {
            KernelKind::Matern(2.5)
        };
        let kernel = self.kernel.clone().unwrap_or(default);
        kernel.build()?;
        let is_cubic = kernel.is_cubic();
        let spans = || frame.axes().map(|axis| axis.knots().span()).filter(|_| !is_cubic).collect();
        let lengths =
            self.length_scales.as_ref().map_or_else(spans, |given| broadcast(given, inputs));
        let variances = broadcast(self.variances.as_deref().unwrap_or(&[1.0]), blocks);
        let parameters = Parameters {
            noise: self.noise.unwrap_or(1.0),
            trend: self.trend.unwrap_or(if is_cubic { Trend::Linear } else { Trend::Constant }),
            nugget: self.nugget.unwrap_or(0.0),
            ..Parameters::of_one_kernel(kernel, lengths, variances)
        }
        .with_scales(self.stated_scales(frame)?);
        parameters.validate(inputs, blocks)?;
        let mut unknowns = self.left_out();
        unknowns.length_scales &= !is_cubic;
        Ok((parameters, unknowns))
    }

    pub fn x_scales_of(&self, inputs: usize) -> Result<Vec<XScale>, Error> {
        x_scales_of(&self.x_scales, inputs)
    }

    /// The scale of each input, which is linear unless the logarithm was asked for.
    fn stated_scales(&self, frame: &Space) -> Result<Vec<Scale>, Error> {
        let scale = |(scale, axis): (XScale, &Axis)| {
            Scale::stated(scale, [axis.knots().start(), axis.knots().end()])
        };
        let mut scales = self.x_scales_of(frame.inputs())?;
        // Levels have no scale, so one that stands for all inputs is for the others.
        let levels = scales.iter_mut().enumerate().filter(|own| self.factors.contains_key(&own.0));
        levels.for_each(|(_, own)| *own = XScale::Auto);
        scales.into_iter().zip(frame.axes()).map(scale).collect()
    }

    pub fn resolve_blocks(&self, inputs: usize) -> Result<Vec<Vec<usize>>, Error> {
        let mut blocks = match &self.blocks {
            BlockChoice::Automatic if self.has_labels() => Vec::new(),
            BlockChoice::Automatic if inputs <= MAX_TENSOR_INPUTS => vec![(0..inputs).collect()],
            BlockChoice::Automatic => joint_blocks(&self.constraints, inputs),
            BlockChoice::Additive | BlockChoice::Searched => Vec::new(),
            BlockChoice::Given(blocks) => blocks.clone(),
        };
        Setting::Blocks
            .require(blocks.iter().all(|block| !block.is_empty()), "must not be empty")?;
        let mut uses = vec![0; inputs];
        for (index, block) in blocks.iter().enumerate() {
            for (place, &input) in block.iter().enumerate() {
                Setting::Blocks.require(input < inputs, "name an input that does not exist")?;
                Setting::Blocks
                    .require(!block[..place].contains(&input), "must not repeat an input")?;
                uses[input] += 1;
            }
            let is_same = |other: &Vec<usize>| {
                other.len() == block.len() && other.iter().all(|input| block.contains(input))
            };
            Setting::Blocks.require(
                uses[block[0]] == 1 || !blocks[..index].iter().any(is_same),
                "must not be repeated",
            )?;
        }
        // A shared input's own effect would otherwise belong to no one term.
        if uses.iter().any(|&count| count > 1) {
            blocks.iter().filter(|block| block.len() > 1).flatten().for_each(|&i| uses[i] = 0);
            blocks.iter().filter(|block| block.len() == 1).for_each(|block| uses[block[0]] = 1);
        }
        blocks.extend((0..inputs).filter(|&input| uses[input] == 0).map(|input| vec![input]));
        Ok(blocks)
    }

    pub fn resolve_domain(
        &self,
        inputs: usize,
        data: Option<&Data>,
    ) -> Result<Vec<[f64; 2]>, Error> {
        if let Some(whole) = &self.hooks.domain {
            return Ok(whole.clone());
        }
        let mut given =
            self.domain.as_ref().map(|domain| stated_domain(domain, inputs)).transpose()?;
        if let KnotChoice::Given(lists) = &self.knots {
            Setting::Knots.require(
                lists.len() == 1 || lists.len() == inputs,
                "need one list, or one for each input",
            )?;
            let ends = |list: &Vec<f64>| {
                Knots::new(list.clone()).map(|knots| [knots.start(), knots.end()])
            };
            let domain = broadcast(&lists.iter().map(ends).collect::<Result<Vec<_>, _>>()?, inputs);
            let agrees = |input: usize| {
                self.factors.contains_key(&input)
                    || given.as_ref().is_none_or(|own| own[input] == domain[input])
            };
            Setting::Domain
                .require((0..inputs).all(agrees), "differs from the ends of the knots")?;
            given = Some(domain);
        }
        let range = |input: usize| {
            let problem = "must be given when the data come in pieces";
            let data = data.ok_or(Error::Setting { setting: Setting::Domain, problem })?;
            let points = self
                .constraints
                .iter()
                .filter_map(|constraint| constraint.point()?.get(input).copied());
            let edges =
                data.bins().into_iter().flat_map(|own| data.used().flat_map(|row| own.edges[row]));
            let (all, codes) = (
                data.column(input).chain(edges).chain(points.filter(|x| x.is_finite())),
                self.codes(input),
            );
            let [start, end] = extent(all.filter(|x| !codes.contains(x)));
            let [start, end] = match self.factors.get(&input) {
                // The last place is for levels that the data lack.
                Some(Factor::Plain) => [0.0, end + 1.0],
                Some(Factor::Ordered(levels)) => [0.0, *levels as f64 - 1.0],
                // Its codes make an input vary, whatever its amounts do.
                _ if start == end && !codes.is_empty() => [start, start + start.abs().max(1.0)],
                _ if start > end && !codes.is_empty() => [0.0, 1.0],
                _ => [start, end],
            };
            if start < end {
                Ok([start, end])
            } else {
                Err(Error::ConstantInput { input, value: start })
            }
        };
        let stated = |input: usize| given.as_ref().filter(|_| !self.factors.contains_key(&input));
        (0..inputs)
            .map(|input| stated(input).map_or_else(|| range(input), |all| Ok(all[input])))
            .collect()
    }
}
