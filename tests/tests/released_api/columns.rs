//! The released items of `shapefit_columns`, and `shapefit::Columns`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::columns::{CellProblem, Column, DateOrder, DateUnit, Kind, Levels};
use shapefit::{Columns, Constraint};
use std::collections::BTreeMap;
use std::fmt::Debug;

fn cell_problem() {
    use CellProblem as P;
    let _ = [P::NotANumber, P::NotADate, P::NotATime, P::NotARange, P::Infinite, P::Missing];
    let _ = [P::Formula, P::Undecodable, P::AmbiguousMark, P::OtherMark, P::AmbiguousDate];
    let _ = [P::OtherDateOrder, P::MixedZones, P::UnknownZone, P::MixedClocks, P::MixedCurrencies];
    let _ = [P::Label, P::UnknownLevel];
    implements!(CellProblem: Copy + Eq + std::error::Error + Portable + Unwinding);
}

fn column() {
    let _: fn(String, Kind) -> Column = |name, kind| Column { name, kind };
    implements!(Column: Debug + Clone + PartialEq + Serialize + DeserializeOwned);
    implements!(Column: Portable + Unwinding);
    fn number(name: impl Into<String>) -> Column {
        Column::number(name)
    }
}

fn columns() {
    let _: fn(Columns) -> (Vec<Column>, Column) = |this| (this.x, this.y);
    let _: fn(Columns) -> [Option<String>; 2] = |this| [this.sigma, this.per];
    let _: fn(Columns) -> BTreeMap<String, Levels> = |this| this.levels;
    let _: fn(Vec<Column>, Column) -> Columns = Columns::new;
    let _: fn(usize) -> Columns = Columns::unnamed;
    let _: fn(&Columns) -> Vec<String> = Columns::names;
    let _: fn(&Columns, &str) -> Option<usize> = Columns::find;
    let _: fn(&Columns, &[usize]) -> String = Columns::term;
    let _: for<'a> fn(&'a Columns, &Column) -> &'a [String] = Columns::labels;
    let _: fn(&Columns, &Column, f64) -> String = Columns::cell;
    let _: fn(&Columns, &[f64]) -> String = Columns::point;
    let _: fn(&Columns, usize, [f64; 2]) -> String = Columns::range;
    let _: fn(&Columns, &Constraint) -> String = Columns::constraint;
    implements!(Columns: Debug + Clone + PartialEq + Serialize + DeserializeOwned);
    implements!(Columns: Portable + Unwinding);
}

// These two are exhaustive, so a new variant would break a match.
fn date_order(this: DateOrder) {
    let (DateOrder::Dmy | DateOrder::Mdy | DateOrder::Ymd) = this;
    implements!(DateOrder: Debug + Copy + Eq + Serialize + DeserializeOwned + Portable + Unwinding);
}

fn date_unit(this: DateUnit) {
    let (DateUnit::Days | DateUnit::Seconds) = this;
    let _: fn(DateUnit) -> f64 = DateUnit::seconds;
    implements!(DateUnit: Debug + Copy + Eq + Serialize + DeserializeOwned + Portable + Unwinding);
}

fn kind() {
    let _ = [Kind::Number, Kind::Time, Kind::Label];
    let _: fn(DateUnit, Option<DateOrder>, bool) -> Kind =
        |unit, order, utc| Kind::Date { unit, order, utc };
    let _: fn(Kind) -> Option<&'static str> = Kind::unit;
    let _: fn(Kind, &str) -> Result<f64, CellProblem> = Kind::parse;
    let _: fn(Kind, &str) -> Result<(f64, f64), CellProblem> = Kind::parse_range;
    let _: fn(Kind, f64) -> String = Kind::format;
    let _: fn(Kind, f64, &mut Vec<u8>) = Kind::write;
    implements!(Kind: Debug + Copy + Default + Eq + Serialize + DeserializeOwned);
    implements!(Kind: Portable + Unwinding);
}

fn levels() {
    let _: fn(&Levels) -> &[String] = Levels::names;
    let _: fn(&Levels, &str) -> Option<usize> = Levels::find;
    let _: fn(&mut Levels, &str) -> usize = Levels::insert;
    let _: fn(Vec<String>) -> Levels = Levels::sorted;
    implements!(Vec<String>: From<Levels>);
    implements!(Levels: Debug + Clone + Default + PartialEq + Serialize + DeserializeOwned);
    implements!(Levels: From<Vec<String>> + Portable + Unwinding);
}
