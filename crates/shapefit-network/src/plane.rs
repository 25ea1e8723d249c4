//! Points of the plane, and what rounding leaves of them.

pub(crate) type Point = [f64; 2];

/// Ulps of a number that a few operations on it can lose.
const MAGNITUDE_ULPS: f64 = 4.0;
/// Ulps of a column's span that are lost when it is printed with 15 digits.
const SPAN_ULPS: f64 = 64.0;

/// A line that bends by less than this angle is straight, as it was before it was printed with
/// twelve digits.
const STRAIGHT_ANGLE: f64 = 2e-10;
/// Straightening the hull moves it in by a few such angles, which must not put points outside.
const HULL_MARGIN: f64 = 1e-9;

pub(crate) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// a + t·b
pub(crate) fn advance(a: Point, t: f64, b: Point) -> Point {
    [a[0] + t * b[0], a[1] + t * b[1]]
}

pub(crate) fn times(t: f64, a: Point) -> Point {
    [t * a[0], t * a[1]]
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The size of the terms of `dot`, which sets its rounding error.
pub(crate) fn dot_magnitude(a: Point, b: Point) -> f64 {
    (a[0] * b[0]).abs() + (a[1] * b[1]).abs()
}

pub(crate) fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// `a` turned a quarter counter-clockwise.
pub(crate) fn left_of(a: Point) -> Point {
    [-a[1], a[0]]
}

/// The coordinates of `a` along the unit vector `axis`, and to its left.
pub(crate) fn into_frame(axis: Point, a: Point) -> Point {
    [dot(axis, a), cross(axis, a)]
}

/// The inverse of `into_frame`.
pub(crate) fn out_of_frame(axis: Point, a: Point) -> Point {
    advance(times(a[0], axis), a[1], left_of(axis))
}

/// Twice the signed area of a triangle, positive if counter-clockwise. The sign is exact.
pub(crate) fn orientation(a: Point, b: Point, c: Point) -> f64 {
    let coord = |[x, y]: Point| robust::Coord { x, y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// The span of a column of numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn of(numbers: impl IntoIterator<Item = f64>) -> Self {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for number in numbers {
            (low, high) = (low.min(number), high.max(number));
        }
        Self { low, high }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Numbers closer than this differ by rounding alone.
    pub fn resolution(self) -> f64 {
        f64::EPSILON * (MAGNITUDE_ULPS * self.magnitude() + SPAN_ULPS * self.width())
    }
}

/// The bounding box of the points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub spans: [Span; 2],
    pub resolution: Point,
}

impl Extent {
    pub fn of(points: &[Point]) -> Self {
        let spans = [0, 1].map(|axis| Span::of(points.iter().map(|point| point[axis])));
        Self { spans, resolution: spans.map(Span::resolution) }
    }

    pub fn width(&self) -> f64 {
        self.spans[0].width().max(self.spans[1].width())
    }

    pub fn magnitude(&self) -> f64 {
        self.spans[0].magnitude().max(self.spans[1].magnitude())
    }

    pub fn coincide(&self, a: Point, b: Point) -> bool {
        (0..2).all(|axis| (a[axis] - b[axis]).abs() <= self.resolution[axis])
    }

    /// How much rounding the corners can change `orientation`.
    fn area_resolution(&self, corners: [Point; 3]) -> f64 {
        let width = |axis: usize| Span::of(corners.map(|corner| corner[axis])).width();
        self.resolution[0] * width(1) + self.resolution[1] * width(0)
    }

    /// Whether the triangle is counter-clockwise by more than rounding.
    pub fn has_area(&self, corners @ [a, b, c]: [Point; 3]) -> bool {
        orientation(a, b, c) > self.area_resolution(corners)
    }

    /// The `orientation` below which three points on the hull count as one straight side.
    pub fn straightness(&self, corners @ [a, b, c]: [Point; 3]) -> f64 {
        let [width, height] = self.spans.map(Span::width);
        let sides = [minus(a, b), minus(b, c), minus(c, a)];
        let lengths = Span::of(sides.map(|[x, y]| (x / width).abs().max((y / height).abs())));
        self.area_resolution(corners) + STRAIGHT_ANGLE * width * height * lengths.low * lengths.high
    }

    /// Along each input, how far beyond the hull a point still counts as on it.
    pub fn margin(&self) -> Point {
        self.spans.map(|span| span.resolution() + HULL_MARGIN * span.width())
    }

    /// The position along Morton's curve, which keeps most neighbours close.
    pub fn morton_key(&self, point: Point) -> u64 {
        let scale = f64::from(u32::MAX) / self.width();
        let spread = |axis: usize| {
            let span = self.spans[axis];
            let mut bits = u64::from(((point[axis].min(span.high) - span.low) * scale) as u32);
            bits = (bits | bits << 16) & 0x0000_ffff_0000_ffff;
            bits = (bits | bits << 8) & 0x00ff_00ff_00ff_00ff;
            bits = (bits | bits << 4) & 0x0f0f_0f0f_0f0f_0f0f;
            bits = (bits | bits << 2) & 0x3333_3333_3333_3333;
            (bits | bits << 1) & 0x5555_5555_5555_5555
        };
        spread(0) | spread(1) << 1
    }
}
