//! The picture of a fitted model.

mod curve;
mod map;
mod network;
mod scatter;

pub use scatter::Scatter;

use shapefit::front::words::{joined, rounded};
use shapefit::model::{Intervals, PredictError, Slice};
use shapefit::{Columns, Link, Model};
use shapefit_columns::Kind;

use crate::{Axis, Figure, Panel};
use curve::Curve;

/// With more panels than this, none can be read.
const MAX_PANELS: usize = 36;

/// A model's picture: a curve, contours, slices through the middle of the domain, a panel for each
/// term of a sum, or a network's edges in perspective.
#[non_exhaustive]
pub struct ModelFigure {
    /// The picture.
    pub figure: Figure,
    /// What it had to leave out.
    pub warning: Option<String>,
}

/// What all panels share.
struct Scene<'a> {
    model: &'a Model,
    columns: &'a Columns,
    scatter: &'a Scatter,
    band: Option<(&'a Intervals<'a>, f64)>,
    /// Of the scatter's rows.
    residuals: Vec<f64>,
}

impl ModelFigure {
    /// Draws a model with some of its rows. `band` gives the source of a band and its level.
    pub fn new(
        model: &Model,
        columns: &Columns,
        scatter: &Scatter,
        band: Option<(&Intervals, f64)>,
    ) -> Result<Self, PredictError> {
        let (expected, found) = (model.inputs(), columns.x.len());
        if expected != found {
            return Err(shapefit::Error::Length { what: "names of inputs", expected, found }.into());
        }
        let fit = model.predict(&scatter.points, None)?.values;
        let residuals = scatter.values.iter().zip(fit).map(|(y, fit)| y - fit).collect();
        let scene = Scene { model, columns, scatter, band, residuals };
        if let Model::Network(network) = model {
            return Ok(network::figure(network, &scene));
        }
        let (slices, left_out) = model.slices(MAX_PANELS)?;
        let (curves, maps) =
            slices.split_at(slices.partition_point(|slice| slice.along.len() == 1));
        let curves = curves.iter().map(|slice| Curve::new(&scene, slice));
        let curves = curves.collect::<Result<Vec<_>, _>>()?;
        // One scale for all curves shows which of them matter.
        let range = (curves.len() > 1).then(|| curve::common_range(&curves));
        let mut panels: Vec<Panel> = curves.into_iter().map(|c| c.chart(range).into()).collect();
        for slice in maps {
            panels.extend(map::contours(&scene, slice)?.into_iter().map(Panel::from));
        }
        let title = match slices.first() {
            Some(Slice { term: Some(_), .. }) => "Terms, each less its average",
            _ if model.inputs() > 2 => "Slices through the middle of the domain",
            _ => "",
        };
        let warning = (left_out > 0)
            .then(|| format!("the picture shows only the {} panels that vary most", slices.len()));
        Ok(Self { figure: Figure::grid(panels).title(title), warning })
    }
}

impl Scene<'_> {
    fn axis(&self, input: usize) -> Axis {
        let x = &self.columns.x[input];
        match self.log_axis(input) {
            Some(_) if self.model.domain()[input][0] == 0.0 => {
                Axis::new(format!("{} (0 at the first end)", x.name)).log()
            }
            Some(_) => Axis::from(x).log(),
            None => Axis::from(x),
        }
    }

    fn log_axis(&self, input: usize) -> Option<f64> {
        self.model.log_axis(input).filter(|_| self.columns.x[input].kind == Kind::Number)
    }

    /// Where values of an input are drawn. A logarithmic axis has no 0, so that goes to its end.
    fn places(&self, input: usize, values: &[f64]) -> Vec<f64> {
        let first = self.log_axis(input).filter(|_| self.model.domain()[input][0] == 0.0);
        values.iter().map(|&x| first.map_or(x, |first| x.max(first))).collect()
    }

    fn value_axis(&self, slice: &Slice) -> Axis {
        let y = &self.columns.y;
        let name = self
            .columns
            .per
            .as_ref()
            .map_or_else(|| y.name.clone(), |per| format!("{} / {per}", y.name));
        match self.link() {
            Some(link) if slice.term.is_some() => {
                return Axis::new(format!("effect on the {link} of {name}"));
            }
            _ if self.columns.per.is_some() => return Axis::new(name),
            _ => {}
        }
        if slice.term.is_some() {
            Axis::new(format!("effect on {}", y.name))
        } else {
            Axis::from(y)
        }
    }

    /// The link on whose scale the terms add up, unless it is the identity.
    fn link(&self) -> Option<Link> {
        let Model::Family(fit) = self.model else { return None };
        Some(fit.link()).filter(|&link| link != Link::Identity)
    }

    /// One input of the scatter's rows.
    fn column(&self, input: usize) -> Vec<f64> {
        let values = self.scatter.points.iter().skip(input).step_by(self.columns.x.len());
        self.places(input, &Vec::from_iter(values.copied()))
    }

    /// The band of a slice and its name, if one was asked for.
    fn band(
        &self,
        slice: &Slice,
    ) -> Result<Option<(shapefit::posterior::Band, String)>, PredictError> {
        let Some((intervals, level)) = self.band else { return Ok(None) };
        Ok(Some((slice.band(intervals, level)?, format!("{}% band", rounded(100.0 * level)))))
    }

    /// Where a slice's other inputs are held, if they are few.
    fn title(&self, slice: &Slice) -> String {
        let held = slice.held.iter().map(|&(input, at)| {
            let x = &self.columns.x[input];
            format!(
                "{} = {}",
                x.name,
                if x.kind == Kind::Number { rounded(at) } else { x.kind.format(at) }
            )
        });
        if slice.held.len() > 3 { String::new() } else { joined(held, ", ") }
    }
}
