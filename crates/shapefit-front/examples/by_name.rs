//! The smallest front end: options by name, and an error in the words of whoever gave them.

use serde_json::json;
use shapefit::{Columns, Data};
use shapefit_front::{Context, Positions, Request, as_keywords};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (columns, data) = (Columns::unnamed(1), Data::new(&[0.0, 1.0, 2.0], &[0.0, 2.0, 1.0])?);
    for options in [json!({"increasing": true}), json!({"increasing": true, "interpolate": true})] {
        let request = Request::read(&serde_json::from_value(options)?, &columns)
            .map_err(|own| own.message)?;
        let (origin, settings) = (Positions::of("data"), &request.settings);
        let context = Context { columns: &columns, origin: &origin, sources: &request.sources };
        match settings.fit(&data) {
            Ok(model) => println!("{}", model.report(&columns)?),
            Err(error) => {
                let failure = context.explain_fit(error, settings, &data, &origin);
                println!("{:?}: {}", failure.fault, as_keywords(&failure.message));
            }
        }
    }
    Ok(())
}
