//! `--method network`.

use std::path::Path;

use shapefit::Data;
use shapefit::network::{FitError, Interpolator, Network, Shape, TriangulationError};

use super::Job;
use super::report::unless;
use crate::command::data::{Origin, Source};
use crate::command::explain::Context;
use crate::command::failure::{Failure, refuse};
use crate::command::words::{counted, joined, rounded};
use crate::table::{Kind, Missing, Reader, list};

pub fn fit(job: &mut Job) -> Result<Network, Failure> {
    let options = job.options;
    if job.schema().x.len() != 2 {
        let names = list(&job.schema().names());
        refuse!("--method network takes two inputs, not {names}; choose two with --x");
    }
    let shape = shape(job)?;
    let mut interpolator = Interpolator::new().shape(shape);
    if let Some(rounding) = options.rounding {
        if shape == Shape::Free {
            refuse!("--rounding has a meaning only with --convex or --concave");
        }
        interpolator = interpolator.tolerance(rounding);
    }
    let (data, origin) = job.dataset.whole()?;
    let mut triangles = Origin::default();
    if let Some(path) = &options.triangles {
        let corners;
        (corners, triangles) = read_triangles(job, path)?;
        interpolator = interpolator.triangles(corners);
    }
    let network = job.timed(|| interpolator.fit(data.points().as_chunks().0, data.values()));
    let network =
        network.map_err(|error| explain(error, &job.context(&origin), &data, &triangles, shape))?;
    report(job, &network);
    Ok(network)
}

fn word(shape: Shape) -> String {
    format!("{shape:?}").to_lowercase()
}

fn shape(job: &Job) -> Result<Shape, Failure> {
    let (convex, concave) = (&job.options.shape.convex, &job.options.shape.concave);
    if convex.iter().chain(concave).any(|text| !text.is_empty()) {
        refuse!("a network is convex or concave along all its edges, so name no input or region");
    }
    match (convex.is_empty(), concave.is_empty()) {
        (true, true) => Ok(Shape::Free),
        (false, true) => Ok(Shape::Convex),
        (true, false) => Ok(Shape::Concave),
        (false, false) => refuse!("--method network takes --convex or --concave, not both"),
    }
}

/// Every row is a corner, so whether 0 occurs shows whether rows count from 0 or from 1.
fn read_triangles(job: &Job, path: &Path) -> Result<(Vec<[usize; 3]>, Origin), Failure> {
    if job.dataset.has_gaps() {
        refuse!("--triangles counts the data's rows, and some were left out; mend or remove them");
    }
    let mut reader = Reader::open(path, &job.options.tables)?;
    let columns = reader.value_columns().into_iter();
    let corners: Vec<_> = columns.map(|c| c.kind(Kind::Number).missing(Missing::Refuse)).collect();
    if corners.len() != 3 {
        refuse!("{}: needs three columns of row numbers, not {}", reader.origin(), corners.len());
    }
    let rows = Source::new(reader, &corners, 3, job.console).next(usize::MAX)?;
    if let Some(at) = rows.points.iter().position(|&row| row < 0.0 || row.fract() != 0.0) {
        refuse!("{}: {} is not a row number", rows.origin.place(at / 3), rows.points[at]);
    }
    let first = usize::from(!rows.points.contains(&0.0));
    let triangles = rows.points.as_chunks::<3>().0.iter();
    Ok((triangles.map(|corners| corners.map(|row| row as usize - first)).collect(), rows.origin))
}

fn explain(
    error: FitError,
    context: &Context,
    data: &Data,
    triangles: &Origin,
    shape: Shape,
) -> Failure {
    let (origin, file, shape) = (context.origin, &context.origin.file, word(shape));
    let row =
        |row: usize| context.observation(row, &data.points()[2 * row..][..2], data.values()[row]);
    let rows = |rows: &[usize]| joined(rows.iter().copied().map(row), "\n  ");
    Failure::input(match error {
        FitError::WrongShape { row: worst, neighbours, excess, offenders } => {
            let lines = joined(offenders.iter().map(|&row| origin.line(row)), ", ");
            return Failure::impossible(format!(
                "{file}: the data are not {shape}, since\n  {}\nlies {} on the wrong side of\n  {}\n\
                 There is a fault in {}: {lines}.\n\
                 Mend the data, give --rounding if the values are rounded, or smooth \
                 them with --method grid.",
                row(worst),
                rounded(excess),
                rows(&neighbours),
                counted(offenders.len(), "row"),
            ));
        }
        FitError::Crease { rows: creases } => {
            return Failure::impossible(format!(
                "{file}: the data are {shape} only with a crease, which no smooth network has, at\n  \
                 {}\nTry --method grid with --degree 1.",
                rows(&creases)
            ));
        }
        FitError::Stalled { row } => {
            let place = origin.place(row);
            return Failure::failed(format!("{place}: the solver stalled near this row"));
        }
        FitError::ConflictingValues { rows, .. } => context.repeated(rows.map(row)),
        FitError::OutOfRange { row, magnitude } => format!(
            "{}: the data's scale is {magnitude:e}; rescale them to between 1e-60 and 1e60",
            origin.place(row)
        ),
        FitError::Collinear { rows } => format!(
            "{file}: all points are in a row, from {} to {}; fit a curve, with one --x",
            origin.line(rows[0]),
            origin.line(rows[1])
        ),
        FitError::Triangulation(error) => {
            let of_data = |row| format!("{} of {file}", origin.line(row));
            let whole = |problem| format!("{}: {problem}", triangles.file);
            match error {
                TriangulationError::UnknownRow { triangle, .. } => format!(
                    "{}: a corner is past the {} of {file}",
                    triangles.place(triangle),
                    counted(data.values().len(), "row")
                ),
                TriangulationError::Degenerate { triangle } => {
                    format!("{}: the triangle has no area", triangles.place(triangle))
                }
                TriangulationError::UnusedRow { row } => {
                    whole(format!("the point on {} is in no triangle", of_data(row)))
                }
                TriangulationError::Overlap { rows } => whole(format!(
                    "two triangles overlap along the edge from {} to {}",
                    origin.line(rows[0]),
                    of_data(rows[1])
                )),
                TriangulationError::NotTheHull { row } => whole(format!(
                    "the triangles must cover the convex hull once, but fail to at {}",
                    of_data(row)
                )),
                other => whole(other.to_string()),
            }
        }
        other => format!("{file}: {other}"),
    })
}

fn report(job: &mut Job, network: &Network) {
    job.report_rows();
    let (report, is_free) = (&mut job.report, network.shape() == Shape::Free);
    let shape = (!is_free).then(|| format!("{} along every edge", word(network.shape())));
    report.line("shape", shape.as_deref().unwrap_or("none"));
    report.field("shape", shape.as_slice());
    let (points, triangles) = (network.points().len(), network.triangles().len());
    let how = if is_free { "Delaunay's" } else { "chosen for the shape" };
    let note = unless(job.options.triangles.is_some(), how);
    report.line("network", format!("{points} points, {}{note}", counted(triangles, "triangle")));
    report.field("points", points);
    report.field("triangles", triangles);
    report.field("domain", network.bounds());
    report.field("noise", 0.0);
    report.field("iterations", network.newton_steps());
    report.field("safeguard_sweeps", network.safeguard_sweeps());
    report.field("shape_defect", network.shape_defect());
    if job.options.rounding.is_some() {
        report.line("shape defect", format!("at most {}", rounded(network.shape_defect())));
    }
    let energy = network.energy();
    report.outcome(energy, energy, if is_free { "linear" } else { "newton" }, job.seconds);
}
