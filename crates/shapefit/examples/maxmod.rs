//! MaxMod finds the two inputs that matter among six, and places knots where the function bends.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use shapefit::refine::{Error, MaxMod};
use shapefit::{Data, Smoother};

fn main() -> Result<(), Error> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let points: Vec<[f64; 6]> = (0..150).map(|_| rng.random()).collect();
    let mut measure = |x: &[f64; 6]| (9.0 * x[1]).atan() + x[4] + rng.random_range(-0.05..0.05);
    let data = Data::new(&points, &points.iter().map(&mut measure).collect::<Vec<_>>())?;

    let chosen = MaxMod::new(Smoother::new().increasing()).fit(&data)?;
    for step in &chosen.history {
        println!("{:3} knots, gain {:.1e}: {:?}", step.knots, step.gain, step.change);
    }
    println!("{:?}, with the inputs {:?}", chosen.stop, chosen.active_inputs());
    println!("more knots would move the fit by {:.1e}", chosen.fit.discretisation_error(&data)?);
    Ok(())
}
