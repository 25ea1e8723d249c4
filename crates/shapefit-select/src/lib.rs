//! Chooses what a [`Design`] leaves open, from the data: the scales, the law of the noise, the parameters,
//! the knots and the terms. It then fits that model with `shapefit-engine`.
//!
//! ```
//! use shapefit_select::engine::Design;
//! use shapefit_select::engine::common::{Constraint, Data};
//!
//! let design = Design { constraints: vec![Constraint::increasing()], ..Design::default() };
//! let data = Data::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0.0, 0.8, 1.0, 0.9, 1.1])?;
//! let fit = shapefit_select::fit(&design, &data)?;
//! let ends = fit.predict(&[2.0, 3.0])?;
//! assert!(ends[0] <= ends[1]);
//! # Ok::<(), shapefit_select::Error>(())
//! ```
//!
//! [`Design`]: engine::Design

mod adapt;
mod bins;
mod family;
mod fitted;
mod grid;
mod likelihood;
mod passes;
mod path;
mod prepare;
mod quantiles;
mod refine;
mod response;
mod table;

pub use fitted::Fitted;
pub use path::{fit, fit_quantiles};
pub use refine::{Selection, Step};
pub use shapefit_engine::{self as engine, accuracy::Error};

// The single steps that the umbrella offers, which no release promises in this form.
#[doc(hidden)]
pub use {
    grid::{
        accumulator, fit_accumulated,
        knots::{for_several_inputs, with_regions},
    },
    passes::{Answer, Question, fit_in_passes},
    path::fit_plain,
    refine::{blocks::choose as choose_blocks, maxmod::select as maxmod},
};
