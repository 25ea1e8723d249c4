//! [`Settings`] as a builder, and the methods that [`Smoother`](super::Smoother) shares with it.

use crate::settings::{Method, Settings};
use shapefit_common::{Constraint, Factor, FamilyKind, KernelKind, Trend};
use shapefit_engine::{BlockChoice, KnotChoice, MaxModSettings, NoiseModel, XScale, YScale};
use shapefit_qp::Solver;
use std::ops::{RangeBounds, RangeInclusive};
use std::sync::Arc;

macro_rules! shared_methods {
    () => {
        /// Adds a constraint. All constraints hold together.
        pub fn constraint(mut self, constraint: Constraint) -> Self {
            self.settings_mut().constraints.push(constraint);
            self
        }

        /// Adds several constraints.
        pub fn constraints(mut self, constraints: impl IntoIterator<Item = Constraint>) -> Self {
            self.settings_mut().constraints.extend(constraints);
            self
        }

        /// Never falling, along every input.
        pub fn increasing(self) -> Self {
            self.constraint(Constraint::increasing())
        }

        /// Never rising, along every input.
        pub fn decreasing(self) -> Self {
            self.constraint(Constraint::decreasing())
        }

        /// Convex along each input.
        pub fn convex(self) -> Self {
            self.constraint(Constraint::convex())
        }

        /// Concave along each input.
        pub fn concave(self) -> Self {
            self.constraint(Constraint::concave())
        }

        /// Within a range, everywhere.
        pub fn bounded(self, range: impl RangeBounds<f64>) -> Self {
            self.constraint(Constraint::bounded(range))
        }

        /// The noise variance τ.
        pub fn noise(mut self, variance: f64) -> Self {
            self.settings_mut().noise = Some(variance);
            self
        }

        /// Passes through the data: noise 0.
        pub fn interpolate(self) -> Self {
            self.noise(0.0)
        }

        /// How the noise depends on the level of the function.
        pub fn noise_model(mut self, model: NoiseModel) -> Self {
            self.settings_mut().noise_model = model;
            self
        }

        /// The scale on which the kernel sees each input.
        pub fn x_scales(mut self, scales: impl Into<Vec<XScale>>) -> Self {
            self.settings_mut().x_scales = scales.into();
            self
        }

        /// The kernel of each input.
        pub fn kernel(mut self, kernel: KernelKind) -> Self {
            self.settings_mut().kernel = Some(kernel);
            self
        }

        /// The length scale of each input.
        pub fn length_scales(mut self, lengths: impl Into<Vec<f64>>) -> Self {
            self.settings_mut().length_scales = Some(lengths.into());
            self
        }

        /// The kernel's variance in each block.
        pub fn variances(mut self, variances: impl Into<Vec<f64>>) -> Self {
            self.settings_mut().variances = Some(variances.into());
            self
        }

        /// The part that carries no penalty.
        pub fn trend(mut self, trend: Trend) -> Self {
            self.settings_mut().trend = Some(trend);
            self
        }

        /// The range of each input on which the shape is imposed.
        pub fn domain(mut self, ranges: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
            self.settings_mut().domain =
                Some(ranges.into_iter().map(|range| [*range.start(), *range.end()]).collect());
            self
        }

        /// This many evenly spaced knots on each input, ends included.
        pub fn even_knots(mut self, counts: impl Into<Vec<usize>>) -> Self {
            self.settings_mut().knots = KnotChoice::Even(counts.into());
            self
        }

        /// The knots of each input, in increasing order. They set the domain.
        pub fn knots(mut self, knots: impl Into<Vec<Vec<f64>>>) -> Self {
            self.settings_mut().knots = KnotChoice::Given(knots.into());
            self
        }

        /// The degree of the splines: 1 is piecewise linear, and 3 has a continuous curvature.
        pub fn degree(mut self, degree: usize) -> Self {
            self.settings_mut().degree = Some(degree);
            self
        }

        /// A sum of one term for each input.
        pub fn additive(mut self) -> Self {
            self.settings_mut().blocks = BlockChoice::Additive;
            self
        }

        /// A sum of terms on these groups of inputs. An input in no group is a term of its own.
        pub fn blocks(mut self, blocks: impl Into<Vec<Vec<usize>>>) -> Self {
            self.settings_mut().blocks = BlockChoice::Given(blocks.into());
            self
        }

        /// The backend for the quadratic program.
        pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
            self.settings_mut().own_solver = Some(Arc::new(solver));
            self
        }

        /// Adds this variance to the diagonal of the Gram matrix. It changes the answer, but lets
        /// the Gaussian kernel interpolate what it otherwise cannot.
        pub fn nugget(mut self, variance: f64) -> Self {
            self.settings_mut().nugget = Some(variance);
            self
        }
    };
}

pub(super) use shared_methods;

impl Settings {
    shared_methods!();

    fn settings_mut(&mut self) -> &mut Self {
        self
    }

    /// The kind of function.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// How the values scatter about the function.
    pub fn family(self, family: FamilyKind) -> Self {
        Self { family, ..self }
    }

    /// The scale on which the values are fitted.
    pub fn y_scale(self, y_scale: YScale) -> Self {
        Self { y_scale, ..self }
    }

    /// Takes an input's values as the numbers of levels, from 0.
    pub fn factor(mut self, input: usize, factor: Factor) -> Self {
        self.factors.insert(input, factor);
        self
    }

    /// Gives each of these codes of an input an effect of its own. [`MISSING`](crate::MISSING) may be one.
    pub fn special(mut self, input: usize, codes: impl IntoIterator<Item = f64>) -> Self {
        self.special.entry(input).or_default().extend(codes);
        self
    }

    /// A curve for each of these quantiles, in increasing order, in place of the mean.
    pub fn quantiles(self, levels: impl Into<Vec<f64>>) -> Self {
        Self { quantiles: levels.into(), ..self }
    }

    /// A fit for each group of rows. A point's last coordinate is the number of its group, from 0.
    pub fn grouped(self) -> Self {
        Self { grouped: true, ..self }
    }

    /// A sum whose terms are the groups of inputs that the data show to interact.
    pub fn search_blocks(self) -> Self {
        Self { blocks: BlockChoice::Searched, ..self }
    }

    /// Adds knots and inputs one at a time.
    pub fn maxmod(self, options: MaxModSettings) -> Self {
        Self { maxmod: Some(options), ..self }
    }

    /// Adds knots until the estimated discretisation error is at most this.
    pub fn tolerance(self, error: f64) -> Self {
        Self { tolerance: Some(error), ..self }
    }

    /// Puts an estimate of the discretisation error in the report.
    pub fn estimate_error(self) -> Self {
        Self { estimate_error: true, ..self }
    }

    /// A network's triangles, each three rows of the data.
    pub fn triangles(self, triangles: impl Into<Vec<[usize; 3]>>) -> Self {
        Self { triangles: Some(triangles.into()), ..self }
    }

    /// How far rounded values may miss a network's shape.
    pub fn rounding(self, distance: f64) -> Self {
        Self { rounding: Some(distance), ..self }
    }

    /// Lets a network measure each input in units of its range.
    pub fn rescale(self) -> Self {
        Self { rescale: true, ..self }
    }
}
