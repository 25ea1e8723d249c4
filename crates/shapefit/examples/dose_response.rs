//! A noisy dose response that must rise, and stay between 0 and 1.

use shapefit::{Error, Smoother};

fn main() -> Result<(), Error> {
    let dose = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let response = [0.02, 0.0, 0.11, 0.43, 0.81, 0.97, 0.94, 1.01];
    let fit = Smoother::new().increasing().bounded(0.0..=1.0).fit(&dose, &response)?;
    println!("{:?}", fit.parameters());
    for dose in dose {
        println!("{dose}  {:.4}", fit.value(dose));
    }
    Ok(())
}
