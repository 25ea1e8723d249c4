//! The curves and maps that show a model.

use super::{Intervals, Model, PredictError};
use shapefit_common::extent;
use shapefit_engine::bands::Band;
use shapefit_engine::plan::knots::evenly_spaced;

/// Even points along a curve that is the whole model, and along one of many.
const CURVE_POINTS: [usize; 2] = [601, 201];
/// Knots up to this number are points of a curve too, so that no corner or narrow step is cut.
const MAX_DRAWN_KNOTS: usize = 2000;
/// A logarithmic axis is worth its strangeness from this ratio of its ends.
const DECADES: f64 = 20.0;
/// A factor that is crossed with another input is shown by at most this many of its levels.
const MAX_CROSSED_LEVELS: usize = 60;
/// Points along each side of a map.
const MAP_POINTS: usize = 101;

/// A model, or one of its terms, along one input or over two. Its other inputs are held, as a
/// rule at the middles of their ranges.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// The term of a sum; `None` for the whole model.
    pub term: Option<usize>,
    /// The inputs that vary,
    pub along: Vec<usize>,
    /// and the values of each. Results run fastest along the last.
    pub axes: Vec<Vec<f64>>,
    /// The other inputs of the model or term, each with its value.
    pub held: Vec<(usize, f64)>,
    /// All the inputs of the model or term, in its order.
    inputs: Vec<usize>,
}

impl Model {
    /// The slices that show the model, curves before maps, and how many more there would be. Past
    /// `most`, those that vary most are kept. One input and a factor give one slice, along the input
    /// and then the levels. A model of groups is best shown by each group's own.
    pub fn slices(&self, most: usize) -> Result<(Vec<Slice>, usize), PredictError> {
        if let Self::Quantiles(all) = self {
            return all.middle().slices(most);
        }
        if let Some(input) = self.curve_by_level() {
            let along = vec![input, 1 - input];
            let axes = vec![
                self.axis(input, &self.domain(), true),
                self.axis(1 - input, &self.domain(), false),
            ];
            return Ok((
                vec![Slice { term: None, along, axes, held: Vec::new(), inputs: vec![0, 1] }],
                0,
            ));
        }
        self.term_slices(most)
    }

    /// The same with a slice for each term of any sum.
    #[doc(hidden)]
    pub fn term_slices(&self, most: usize) -> Result<(Vec<Slice>, usize), PredictError> {
        if let Self::Quantiles(all) = self {
            return all.middle().term_slices(most);
        }
        let (terms, domain) = (self.terms(), self.domain());
        let shares_inputs = self.spline_fit().is_some_and(|fit| fit.space().shares_inputs());
        let views = |inputs: &[usize]| -> Vec<Vec<usize>> {
            match *inputs {
                [_, _] => vec![inputs.to_vec()],
                [a, b, c] if terms.len() == 1 => {
                    vec![vec![a], vec![b], vec![c], vec![a, b], vec![a, c], vec![b, c]]
                }
                // Such a term holds only what its inputs do together, which one alone cannot show.
                [a, b, _] if shares_inputs => vec![vec![a, b]],
                _ => inputs.iter().map(|&input| vec![input]).collect(),
            }
        };
        let total: usize = terms.iter().map(|inputs| views(inputs).len()).sum();
        let mut shown: Vec<usize> = (0..terms.len()).collect();
        if let (Some(fit), true) = (self.spline_fit(), terms.len() > most) {
            // Coefficients rank the terms without the cost of evaluating each.
            let size = |&term: &usize| {
                let own = || spread(&fit.coefficients()[fit.space().blocks()[term].range()]);
                fit.record.term_sizes.get(term).copied().unwrap_or_else(own)
            };
            shown.sort_by(|a, b| size(b).total_cmp(&size(a)));
            shown.truncate(most);
        }
        let mut slices = Vec::new();
        for term in shown {
            let (inputs, term) = (&terms[term], (terms.len() > 1).then_some(term));
            slices.extend(views(inputs).into_iter().map(|along| {
                let others = inputs.iter().filter(|input| !along.contains(input));
                let place = |input: usize| match self.levels(input) {
                    Some(levels) => (levels - 1) as f64,
                    None if shares_inputs => self.high_value(input),
                    None => evenly_spaced(domain[input], 1, 0),
                };
                let held = others.map(|&input| (input, place(input))).collect();
                let axes = along
                    .iter()
                    .map(|&input| self.axis(input, &domain, along.len() == 1))
                    .collect();
                Slice { term, along, axes, held, inputs: inputs.clone() }
            }));
        }
        if slices.len() > most {
            let sized = |slice: Slice| Ok((spread(&slice.values(self)?), slice));
            let mut sized =
                slices.into_iter().map(sized).collect::<Result<Vec<_>, PredictError>>()?;
            sized.sort_by(|a, b| b.0.total_cmp(&a.0));
            slices = sized.into_iter().take(most).map(|pair| pair.1).collect();
        }
        slices.sort_by_key(|slice| slice.along.len());
        let left_out = total - slices.len();
        Ok((slices, left_out))
    }

    /// For a model of one input and a factor, that input.
    fn curve_by_level(&self) -> Option<usize> {
        let is_curve =
            |&input: &usize| self.levels(input).is_none() && self.levels(1 - input).is_some();
        (0..2).filter(|_| self.inputs() == 2 && self.spline_fit().is_some()).find(is_curve)
    }

    /// Whether a picture should show an input on a logarithmic axis, and if so from which value.
    /// That is the start of the domain, or for a domain that starts at 0 a value that stands for 0.
    pub fn log_axis(&self, input: usize) -> Option<f64> {
        if let Self::Quantiles(all) = self {
            return all.middle().log_axis(input);
        }
        let fit = self.spline_fit()?;
        let knots = fit.space().axes().nth(input)?.knots();
        let (start, end, pole) = (knots.start(), knots.end(), fit.parameters().scale(input).pole);
        // The curves of a sum have no pole, but their knots follow the rows.
        let is_ranked = !fit.parameters().axes.is_empty() && self.levels(input).is_none();
        let least = if start == 0.0 { knots.as_slice()[1] } else { start };
        let shift = pole.map(|pole| -pole).or(is_ranked.then_some(least))?;
        let first = if start == 0.0 { shift / 10.0 } else { start };
        let is_stated = pole == Some(-start);
        let spans_decades = end > DECADES * (shift + start)
            && fit.kept.is_crowded_near_zero(input, (first * end).sqrt());
        (first > 0.0 && shift > 0.0 && (is_stated || spans_decades)).then_some(first)
    }

    /// A value in the upper part of an input's rows. An interaction is about 0 at their middle.
    fn high_value(&self, input: usize) -> f64 {
        let knots =
            self.spline_fit().map_or(&[0.0][..], |fit| fit.space().axis(input).knots().as_slice());
        knots[3 * knots.len() / 4]
    }

    fn axis(&self, input: usize, domain: &[[f64; 2]], is_curve: bool) -> Vec<f64> {
        if let Some(levels) = self.levels(input) {
            let count = if is_curve { levels } else { levels.min(MAX_CROSSED_LEVELS) };
            return (0..count).map(|k| (k * levels / count) as f64).collect();
        }
        let count = if is_curve { CURVE_POINTS[usize::from(domain.len() > 1)] } else { MAP_POINTS };
        let mut values: Vec<f64> =
            (0..count).map(|k| evenly_spaced(domain[input], count, k)).collect();
        if let Some(first) = self.log_axis(input) {
            let logarithms = [first, domain[input][1]].map(f64::ln);
            (1..count - 1).for_each(|k| values[k] = evenly_spaced(logarithms, count, k).exp());
        }
        if let (Some(fit), true) = (self.spline_fit(), is_curve) {
            let knots = fit.space().axis(input).knots().as_slice();
            values.extend(knots.iter().filter(|_| knots.len() <= MAX_DRAWN_KNOTS));
            values.sort_by(f64::total_cmp);
            values.dedup();
        }
        // The curve goes on through an amount that a code has taken.
        for x in values.iter_mut().filter(|x| self.special(input).contains(x)) {
            *x = if *x < domain[input][1] { x.next_up() } else { x.next_down() };
        }
        values
    }
}

fn spread(values: &[f64]) -> f64 {
    let [low, high] = extent(values.iter().copied());
    high - low
}

impl Slice {
    /// The values of the model that gave this slice, or of its centred term. A model of
    /// quantiles has one for each at each point.
    pub fn values(&self, model: &Model) -> Result<Vec<f64>, PredictError> {
        let predictions = match self.term {
            Some(term) => model.predict_term(term, &self.points(), None),
            None => model.predict(&self.points(), None),
        };
        Ok(predictions?.values)
    }

    /// The same with the codes of the input at this place in [`along`](Self::along) after its values.
    #[doc(hidden)]
    #[must_use]
    pub fn with_codes(&self, model: &Model, place: usize) -> Self {
        let mut own = self.clone();
        own.axes[place].extend(model.special(self.along[place]));
        own
    }

    /// The band about those values.
    pub fn band(&self, intervals: &Intervals, level: f64) -> Result<Band, PredictError> {
        match self.term {
            Some(term) => intervals.term_band(term, &self.points(), level, None),
            None => intervals.band(&self.points(), level, None),
        }
    }

    fn points(&self) -> Vec<f64> {
        let place = |input: usize| self.inputs.iter().position(|&own| own == input).unwrap_or(0);
        let (mut point, mut points) = (vec![0.0; self.inputs.len()], Vec::new());
        self.held.iter().for_each(|&(input, value)| point[place(input)] = value);
        for mut index in 0..self.axes.iter().map(Vec::len).product() {
            for (&input, axis) in self.along.iter().zip(&self.axes).rev() {
                (point[place(input)], index) = (axis[index % axis.len()], index / axis.len());
            }
            points.extend_from_slice(&point);
        }
        points
    }
}
