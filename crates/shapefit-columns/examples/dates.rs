//! Turns dates into the numbers that a fit takes, and a number between them back into a date.

use shapefit_columns::{CellProblem, Column, DateOrder, DateUnit, Kind};

fn main() -> Result<(), CellProblem> {
    let kind = Kind::Date { unit: DateUnit::Days, order: Some(DateOrder::Dmy), utc: false };
    let column = Column { name: "sampled".to_owned(), kind };
    let (start, end) = column.kind.parse_range("01/02/2024..2024-03-02")?;
    println!("{} runs from day {start} to day {end}", column.name);
    println!("halfway is {}", column.kind.format(start.midpoint(end)));
    Ok(())
}
