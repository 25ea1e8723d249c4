//! Contrasts, inverses and centiles, in the terms of some columns.

use crate::{Arrays, Failure, InputNames, explain_reading};
use shapefit::columns::{Kind, list};
use shapefit::model::{Contrast, Inversion, PredictError, ReadingError};
use shapefit::{Columns, Error, Model, Outside};

/// From `COL=A,B`. The name and the labels may hold those marks themselves.
pub fn read_contrast(text: &str, columns: &Columns) -> Result<Contrast, Failure> {
    let splits =
        |text: &'_ str, mark: char| Vec::from_iter(text.match_indices(mark).map(|own| own.0));
    let mut tries = splits(text, '=').into_iter().flat_map(|at| {
        let (name, rest) = (&text[..at], &text[at + 1..]);
        splits(rest, ',')
            .into_iter()
            .map(move |at| contrast_of(name, [&rest[..at], &rest[at + 1..]], columns))
    });
    let Some(first) = tries.next() else {
        refuse!("--contrast needs a column and two of its labels, as in group=A,B, not {text:?}");
    };
    first.or_else(|failure| tries.find_map(Result::ok).ok_or(failure))
}

pub fn contrast_of(name: &str, labels: [&str; 2], columns: &Columns) -> Result<Contrast, Failure> {
    let input = columns.input("--contrast", name)?;
    let x = &columns.x[input];
    let Some(known) = columns.levels.get(&x.name).filter(|_| x.kind == Kind::Label) else {
        refuse!("--contrast: {:?} has no labels; fit it with --factors or --by", x.name);
    };
    let level = |label: &str| match known.find(label).or_else(|| known.find(label.trim())) {
        Some(level) => Ok(level),
        None => {
            refuse!("--contrast: {} has no label {label:?}; it has {}", x.name, list(known.names()))
        }
    };
    let levels = [level(labels[0])?, level(labels[1])?];
    if levels[0] == levels[1] {
        refuse!("--contrast needs two different labels of {}", x.name);
    }
    Ok(Contrast { input, levels })
}

/// Sets the input that `--for` names, and returns the one to solve for.
pub fn sought_input(
    inversion: &mut Inversion,
    name: Option<&str>,
    (model, columns): (&Model, &Columns),
) -> Result<usize, Failure> {
    inversion.input = name.map(|name| columns.input("--for", name)).transpose()?;
    let input = match inversion.input_of(model) {
        Err(ReadingError::NotACurve(inputs)) => {
            let numbers = columns.x.iter().filter(|x| x.kind != Kind::Label);
            let names = Vec::from_iter(numbers.map(|x| x.name.clone()));
            refuse!(
                "only a curve is inverted as it is, and this model has {inputs} inputs; name the one to solve for with --for: {}",
                list(&names)
            )
        }
        found => found.map_err(|error| {
            let only = (0..model.inputs()).find(|&input| model.levels(input).is_none());
            explain_reading(error, columns, inversion.input.or(only).unwrap_or(0))
        })?,
    };
    if inversion.contrast.is_some() && matches!(columns.x[input].kind, Kind::Date { .. }) {
        refuse!(
            "--contrast gives a ratio, which the dates in {:?} do not have",
            columns.x[input].name
        );
    }
    Ok(input)
}

/// The centile and the z-score of one row after another. `amounts` are their deviations, trials or exposure.
pub fn centiles(
    (model, columns): (&Model, &Columns),
    [points, values]: [&[f64]; 2],
    amounts: Option<&[f64]>,
    outside: Option<Outside>,
) -> Result<(Vec<f64>, usize), PredictError> {
    if columns.bins().is_some() {
        return Err(Error::Binned { what: "centiles" }.into());
    } else if values.is_empty() {
        return Ok((Vec::new(), 0));
    } else if let Some(row) = amounts
        .filter(|_| columns.per.is_some())
        .and_then(|all| all.iter().position(|&own| own == 0.0))
    {
        return Err(Error::Weight { row, weight: 0.0 }.into());
    }
    let (points, values, weights) =
        (points.to_vec(), values.to_vec(), amounts.map(<[f64]>::to_vec));
    let rows = Arrays { points, values, upper: None, weights }.weighed(columns)?;
    let found = model.centiles(&rows, outside)?;
    let pairs = found.centiles.iter().zip(&found.scores).flat_map(|(&centile, &z)| [centile, z]);
    Ok((pairs.collect(), found.outside))
}
