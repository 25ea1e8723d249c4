//! A model or one of its terms, as a function to be drawn.

use shapefit::model::Model;

use super::Scatter;
use crate::command::data::pick;
use crate::command::explain::Context;
use crate::command::failure::Failure;
use crate::command::points::spaced;
use crate::command::uncertainty::{self, Band, Intervals};
use crate::command::words::{joined, rounded};
use crate::picture::{Axis, Contours};
use crate::table::Kind;

/// Points along each side of a contour map.
pub const MAP_POINTS: usize = 101;

/// What all panels share.
pub struct Scene<'a> {
    pub model: &'a Model,
    pub context: Context<'a>,
    pub scatter: &'a Scatter,
    pub intervals: Option<Intervals<'a>>,
    pub domain: Vec<[f64; 2]>,
    /// Of the scatter's rows.
    pub residuals: Vec<f64>,
}

pub struct View<'a> {
    pub scene: &'a Scene<'a>,
    /// `None` for the whole model.
    pub term: Option<usize>,
    pub inputs: Vec<usize>,
}

impl<'a> Scene<'a> {
    pub fn new(
        model: &'a Model,
        context: Context<'a>,
        scatter: &'a Scatter,
        intervals: Option<Intervals<'a>>,
    ) -> Result<Self, Failure> {
        let fit =
            model.predict(&scatter.points, None).map_err(|e| context.explain_prediction(e))?;
        let residuals = scatter.values.iter().zip(fit.values).map(|(y, fit)| y - fit).collect();
        Ok(Self { model, context, scatter, intervals, domain: model.domain(), residuals })
    }

    pub fn views(&self) -> Vec<View<'_>> {
        match self.model {
            Model::Grid(fit) if fit.space().blocks().len() > 1 => (fit.space().blocks().iter())
                .enumerate()
                .map(|(term, block)| View {
                    scene: self,
                    term: Some(term),
                    inputs: block.inputs().to_vec(),
                })
                .collect(),
            _ => vec![View { scene: self, term: None, inputs: (0..self.domain.len()).collect() }],
        }
    }

    pub fn axis(&self, input: usize) -> Axis {
        Axis::from(&self.context.schema.x[input])
    }

    pub fn ticks(&self, input: usize, count: usize) -> Vec<f64> {
        (0..count).map(|index| spaced(self.domain[input], count, index)).collect()
    }

    /// One input of the scatter's rows.
    pub fn column(&self, input: usize) -> Vec<f64> {
        pick(&self.scatter.points, self.domain.len(), &[input])
    }
}

/// Every pair of an `x` and a `y`, with `y` varying fastest.
pub fn pairs(x: &[f64], y: &[f64]) -> Vec<[f64; 2]> {
    x.iter().flat_map(|&x| y.iter().map(move |&y| [x, y])).collect()
}

impl View<'_> {
    /// Points that have these coordinates on the `free` inputs, and the others at their middles.
    fn slice(&self, free: &[usize], coordinates: &[f64]) -> Vec<f64> {
        let mut point: Vec<f64> = self.inputs.iter().map(|&input| self.middle(input)).collect();
        let mut points = Vec::new();
        for coordinates in coordinates.chunks_exact(free.len()) {
            free.iter().zip(coordinates).for_each(|(&along, &x)| point[along] = x);
            points.extend_from_slice(&point);
        }
        points
    }

    fn middle(&self, input: usize) -> f64 {
        spaced(self.scene.domain[input], 1, 0)
    }

    pub fn values(&self, free: &[usize], coordinates: &[f64]) -> Result<Vec<f64>, Failure> {
        let (Scene { model, context, .. }, points) = (self.scene, self.slice(free, coordinates));
        let values = match (model, self.term) {
            (Model::Grid(fit), Some(term)) => (fit.centred_term(term, &points, Default::default()))
                .map_err(|error| uncertainty::explain(error, context)),
            _ => model.predict(&points, None).map_err(|error| context.explain_prediction(error)),
        };
        Ok(values?.values)
    }

    /// The band and its name, if one was asked for.
    pub fn band(
        &self,
        free: &[usize],
        coordinates: &[f64],
    ) -> Result<Option<(Band, String)>, Failure> {
        let Some(intervals) = &self.scene.intervals else { return Ok(None) };
        let points = self.slice(free, coordinates);
        let band = intervals.band(self.term, &points, None, &self.scene.context)?;
        Ok(Some((band, format!("{}% band", rounded(100.0 * intervals.level)))))
    }

    pub fn value_axis(&self) -> Axis {
        let y = &self.scene.context.schema.y;
        if self.term.is_some() { Axis::new(format!("effect on {}", y.name)) } else { Axis::from(y) }
    }

    /// Where the inputs that are not `free` are held.
    pub fn title(&self, free: &[usize]) -> String {
        let held = (0..self.inputs.len()).filter(|along| !free.contains(along)).map(|along| {
            let input = self.inputs[along];
            let (x, middle) = (&self.scene.context.schema.x[input], self.middle(input));
            let at = if x.kind == Kind::Number { rounded(middle) } else { x.kind.format(middle) };
            format!("{} = {at}", x.name)
        });
        if self.inputs.len() > 4 { String::new() } else { joined(held, ", ") }
    }

    /// The contours over two inputs. If there are no others, the data and the band's width too.
    pub fn maps(&self, free: [usize; 2]) -> Result<Vec<Contours>, Failure> {
        let (scene, [across, up]) = (self.scene, free.map(|along| self.inputs[along]));
        let [x, y] = [across, up].map(|input| scene.ticks(input, MAP_POINTS));
        let grid = pairs(&x, &y).into_flattened();
        let map = |axis, values| {
            Contours::new([scene.axis(across), scene.axis(up), axis], x.clone(), y.clone(), values)
        };
        let mut maps = vec![map(self.value_axis(), self.values(&free, &grid)?)];
        if self.inputs.len() > 2 {
            return Ok(maps.into_iter().map(|map| map.title(self.title(&free))).collect());
        }
        if let Some(([_, lower, upper], name)) = self.band(&free, &grid)? {
            let widths = upper.iter().zip(lower).map(|(upper, lower)| upper - lower).collect();
            maps.push(map(Axis::new(format!("width of the {name}")), widths));
        }
        Ok(maps.into_iter().map(|map| map.points(scene.column(across), scene.column(up))).collect())
    }
}
