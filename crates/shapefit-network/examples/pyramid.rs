//! The hexagonal pyramid of Andersson et al. (1995), without and with convex edges.
//!
//! `cargo run -p shapefit-network --example pyramid > pyramid.obj` writes the convex one as a mesh.

use std::error::Error;
use std::f64::consts::FRAC_PI_3;

use shapefit_network::{Interpolator, Outside};

fn main() -> Result<(), Box<dyn Error>> {
    let angles = (0..6).map(|corner| f64::from(corner) * FRAC_PI_3);
    let points: Vec<_> =
        angles.map(|angle| [angle.cos(), angle.sin()]).chain([[0.0, 0.0]]).collect();
    let values = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -10.0];

    let free = Interpolator::new().fit(&points, &values)?;
    let convex = Interpolator::new().convex().fit(&points, &values)?;
    for network in [&free, &convex] {
        eprintln!(
            "{:?}: energy {:.5} after {} Newton steps; f(0.3, 0.2) = {:.5}",
            network.shape(),
            network.energy(),
            network.newton_steps(),
            network.evaluate([0.3, 0.2], Outside::Error)?.value,
        );
    }
    convex.write_obj(std::io::stdout().lock(), 16)?;
    Ok(())
}
