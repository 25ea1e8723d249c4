/// What a prediction does outside the domain, where no shape was imposed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outside {
    /// Takes the value at the nearest point of the domain. Bounds and monotonicity still hold.
    #[default]
    Clamp,
    /// Follows the tangent from there. This can cross bounds.
    Linear,
    /// Fails with [`Error::OutsideDomain`](crate::Error::OutsideDomain).
    Error,
    /// Follows the tangent, and bends only as the shape demands: it levels off at a bound, and
    /// keeps its bounds on slope and curvature. Where those exclude each other, as convexity and a
    /// bound ahead do, the bounds on the value are kept. A network has no such rule.
    Shape,
}

/// Values or gradients at many points.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// A value for each point, or its partial derivatives one point after another.
    pub values: Vec<f64>,
    /// How many of the points lie outside the domain.
    pub outside: usize,
}

impl Predictions {
    #[doc(hidden)]
    pub fn new(values: Vec<f64>, outside: usize) -> Self {
        Self { values, outside }
    }
}
