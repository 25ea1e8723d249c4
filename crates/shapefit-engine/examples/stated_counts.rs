//! A falling Poisson rate under a prior that is stated in full.

use shapefit_engine::common::{Constraint, Data, Error, FamilyKind};
use shapefit_engine::{Design, KnotChoice, mode};

fn main() -> Result<(), Error> {
    let weeks = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let cases = [31.0, 24.0, 26.0, 14.0, 9.0, 11.0, 4.0, 2.0];
    let design = Design {
        family: FamilyKind::Poisson,
        constraints: vec![Constraint::decreasing()],
        knots: KnotChoice::Even(vec![8]),
        length_scales: Some(vec![5.0]),
        variances: Some(vec![2.0]),
        noise: Some(1.0),
        ..Design::default()
    };
    let fit = mode(&design, &Data::new(&weeks, &cases)?)?;
    for week in weeks {
        println!("week {week}: {:.1} cases", fit.link().mean(fit.linked().value(week)));
    }
    Ok(())
}
