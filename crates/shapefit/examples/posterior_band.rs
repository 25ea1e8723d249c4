//! A 90% band for a dose-response curve that rises from 0 to at most 1.

use shapefit::posterior::{Error, Sampler};
use shapefit::{Outside, Smoother};

fn main() -> Result<(), Error> {
    let dose = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let response = [0.02, 0.0, 0.11, 0.43, 0.81, 0.97, 0.94, 1.01];
    let fit = Smoother::new().increasing().bounded(0.0..=1.0).fit(&dose, &response)?;

    let draws = fit.posterior()?.sample(&Sampler::new().seed(1))?;
    let band = draws.band(&dose, 0.9, Outside::Error)?;
    println!("dose    fit   mean  lower  upper");
    for (k, &x) in dose.iter().enumerate() {
        let (mean, lower, upper) = (band.mean[k], band.lower[k], band.upper[k]);
        println!("{x:4} {:6.3} {mean:6.3} {lower:6.3} {upper:6.3}", fit.value(x));
    }
    Ok(())
}
