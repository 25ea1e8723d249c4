//! R's values as JSON's, and back.

use crate::tasks::Reply;
use savvy::{NotAvailableValue, OwnedListSexp, OwnedRawSexp, Sexp, TypedSexp};
use serde_json::{Map, Value};
use shapefit_front::Failure;

/// Up to this, doubles count one by one.
const MAX_WHOLE: f64 = 9e15;

fn number(value: f64) -> Option<Value> {
    match value.fract() == 0.0 && value.abs() < MAX_WHOLE {
        true => Some((value as i64).into()),
        false => value.is_finite().then(|| value.into()),
    }
}

/// What has names is an object, without its empty entries. A vector of one item is that item, and a list
/// is an array. `name` is for messages.
pub fn from_r(value: Sexp, name: &str) -> Result<Value, Failure> {
    let (names, is_list) = (value.get_names(), value.is_list());
    let items: Option<Vec<Value>> = match value.into_typed() {
        TypedSexp::Null(_) => Some(Vec::new()),
        TypedSexp::Real(all) => all.iter().map(|&own| number(own)).collect(),
        TypedSexp::Integer(all) => {
            all.iter().map(|&own| (!own.is_na()).then(|| own.into())).collect()
        }
        TypedSexp::Logical(all) => all
            .as_slice_raw()
            .iter()
            .map(|&own| (!own.is_na()).then(|| (own != 0).into()))
            .collect(),
        TypedSexp::String(all) => {
            all.iter().map(|own| (!own.is_na()).then(|| own.into())).collect()
        }
        TypedSexp::List(all) => {
            let name_of = |place: usize| names.as_ref().map_or(name, |all| all[place]);
            Some(
                all.values_iter()
                    .enumerate()
                    .map(|(place, own)| from_r(own, name_of(place)))
                    .collect::<Result<_, _>>()?,
            )
        }
        _ => None,
    };
    let problem = || {
        Failure::input(format!(
            "`{name}` needs finite numbers, text, TRUE or FALSE; NULL leaves it out"
        ))
    };
    Ok(match (items.ok_or_else(problem)?, names) {
        (items, _) if items.is_empty() => Value::Null,
        (items, Some(names)) => {
            let entries = names.into_iter().map(str::to_owned).zip(items);
            Map::from_iter(entries.filter(|own| !own.1.is_null())).into()
        }
        (mut items, None) if items.len() == 1 && !is_list => items.remove(0),
        (items, None) => items.into(),
    })
}

fn numbers(all: impl Iterator<Item = f64>) -> savvy::Result<Sexp> {
    Vec::from_iter(all.map(|own| if own.is_nan() { f64::na() } else { own })).try_into()
}

fn list<'a>(
    entries: impl ExactSizeIterator<Item = (&'a str, &'a Value)>,
    is_named: bool,
    spare: usize,
) -> savvy::Result<OwnedListSexp> {
    let mut all = OwnedListSexp::new(entries.len() + spare, is_named)?;
    for (place, (name, value)) in entries.enumerate() {
        // A value is protected only once it is in the list, so nothing may be allocated in between.
        all.set_value(place, to_r(value)?)?;
        if is_named {
            all.set_name(place, name)?;
        }
    }
    Ok(all)
}

/// Arrays of numbers or of text are vectors.
fn to_r(value: &Value) -> savvy::Result<Sexp> {
    let texts = |all: &[Value]| {
        Vec::from_iter(all.iter().filter_map(Value::as_str).map(|own| own.replace('\0', "\\0")))
            .try_into()
    };
    match value {
        Value::Null => ().try_into(),
        Value::Bool(own) => (*own).try_into(),
        Value::Number(own) => numbers(own.as_f64().into_iter()),
        Value::String(_) => texts(std::slice::from_ref(value)),
        Value::Array(all) if all.iter().all(Value::is_string) => texts(all),
        Value::Array(all) if all.iter().all(|own| own.is_number() || own.is_null()) => {
            numbers(all.iter().map(|own| own.as_f64().unwrap_or(f64::NAN)))
        }
        Value::Array(all) => list(all.iter().map(|own| ("", own)), false, 0)?.into(),
        Value::Object(all) => list(all.iter().map(|own| (&**own.0, own.1)), true, 0)?.into(),
    }
}

pub fn reply_to_r(Reply { found, warnings, numbers: own, file }: Reply) -> savvy::Result<Sexp> {
    let mut all = list([("found", &found), ("warnings", &warnings.into())].into_iter(), true, 2)?;
    all.set_name(2, "numbers")?;
    all.set_value(2, numbers(own.into_iter())?)?;
    all.set_name(3, "file")?;
    all.set_value(3, OwnedRawSexp::try_from_slice(file)?)?;
    all.into()
}
