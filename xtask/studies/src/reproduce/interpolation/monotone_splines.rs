//! Figures 10 to 15 and Table 6: the monotone spline of least ∫f″² beside the classical ones.

use crate::Outcome;
use crate::reproduce::baselines::Baseline;
use crate::reproduce::curves::{Curve, data_chart, least_bending, trace};
use crate::reproduce::report::Report;
use crate::reproduce::table::{Column, Table, row};
use shapefit::Fit;
use shapefit::basis::Knots;
use shapefit_picture::{Axis, Chart, Colour, Figure, Layer};

const INTERVALS: [usize; 7] = [100, 200, 500, 1000, 2000, 5000, 10_000];
/// The limit is taken with a knot at each datum, and this many intervals between two data.
const LIMIT_PARTS: usize = 1000;
const OURS: &str = "shapefit";

struct Example {
    name: &'static str,
    title: &'static str,
    x: &'static [f64],
    y: &'static [f64],
    /// The part of the domain in which the methods differ most.
    detail: [f64; 2],
    /// The energies that the paper prints. Those of methods that we lack are only quoted.
    printed: &'static [(&'static str, f64)],
}

const EXAMPLES: [Example; 3] = [
    Example {
        name: "fritsch-carlson",
        title: "Figures 10 and 11: the data of Fritsch and Carlson",
        x: &[7.99, 8.09, 8.19, 8.7, 9.2, 10.0, 12.0, 15.0, 20.0],
        y: &[
            0.0, 2.76429e-5, 4.37498e-2, 0.169183, 0.469428, 0.94374, 0.998636, 0.999919, 0.999994,
        ],
        detail: [7.99, 8.7],
        printed: &[("Hyman", 9.35)],
    },
    Example {
        name: "akima",
        title: "Figures 12 and 13: Akima's data",
        x: &[0.0, 2.0, 3.0, 5.0, 6.0, 8.0, 9.0, 11.0, 12.0, 14.0, 15.0],
        y: &[10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.5, 15.0, 50.0, 60.0, 85.0],
        detail: [9.0, 15.0],
        printed: &[("Hyman", 8939.78)],
    },
    Example {
        name: "wolberg",
        title: "Figures 14 and 15: Wolberg's data",
        x: &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0],
        y: &[0.0, 1.0, 4.8, 6.0, 8.0, 13.0, 14.0, 15.5, 18.0, 19.0, 23.0, 24.1],
        detail: [0.0, 11.0],
        printed: &[
            (OURS, 131.68),
            ("Hyman", 133.19),
            ("Fritsch–Butland", 236.30),
            ("CSE", 132.91),
            ("FE", 131.68),
            ("LE", 131.68),
            ("SDDE", 223.55),
            ("MDE", 131.71),
        ],
    },
];

pub fn run() -> Outcome<Report> {
    let mut methods = Table::new(
        "monotone-splines",
        [
            Column::exact("data"),
            Column::exact("method"),
            Column::exact("source"),
            Column::decimals("energy", 2),
            Column::decimals("printed_energy", 2),
            Column::decimals("largest_fall", 4),
        ],
    );
    let mut refining = Table::new(
        "monotone-splines-energy",
        [Column::exact("data"), Column::exact("intervals"), Column::decimals("energy", 2)],
    );
    let mut report = Report::default();
    for example in EXAMPLES {
        let Example { name, x, y, .. } = example;
        let smoother = least_bending().increasing();
        let knots = Knots::new(x.to_vec())?.subdivided(LIMIT_PARTS)?;
        let limit = smoother.clone().knots([knots.as_slice().to_vec()]).fit(x, y)?;
        example.compare(&limit, &mut methods);
        let mut energies = Vec::new();
        for intervals in INTERVALS {
            let energy = smoother.clone().even_knots([intervals + 1]).fit(x, y)?.energy();
            refining.push(row![name, intervals, energy]);
            energies.push((intervals as f64, energy));
        }
        let panels = [
            example.curves(&limit),
            example.differences(&limit),
            example.energies(&limit, energies),
            example.bending(&limit),
        ];
        let figure = Figure::grid(panels).title(example.title).panel_size(420, 260);
        report = report.figure(&format!("monotone-splines-{name}"), figure);
    }
    Ok(report.table(methods).table(refining))
}

/// A method's line, which looks the same in every panel.
fn line(baseline: Baseline, curve: &Curve) -> Layer {
    let line = curve.line(baseline.name()).width(1.5);
    match baseline {
        Baseline::Hyman => line.colour(Colour::series(1)),
        Baseline::FritschCarlson => line.colour(Colour::series(2)).dashed(),
        _ => line.colour(Colour::BLACK).width(1.0),
    }
}

impl Example {
    fn curve(&self, function: impl Fn(f64) -> f64) -> Curve {
        Curve::on([self.x[0], self.x[self.x.len() - 1]], function)
    }

    fn compare(&self, limit: &Fit, table: &mut Table) {
        let mut computed = vec![(OURS, limit.energy(), self.curve(|x| limit.value(x)))];
        computed.extend(Baseline::ALL.map(|baseline| {
            let spline = baseline.interpolate(self.x, self.y);
            (baseline.name(), spline.energy(), self.curve(|x| spline.value(x)))
        }));
        for (method, energy, curve) in &computed {
            let printed = self.printed.iter().find(|entry| entry.0 == *method).map(|entry| entry.1);
            table.push(row![
                self.name,
                *method,
                "computed",
                *energy,
                printed,
                curve.largest_fall()
            ]);
        }
        for &(method, printed) in self.printed {
            if computed.iter().all(|entry| entry.0 != method) {
                table.push(row![self.name, method, "quoted", None::<f64>, printed, None::<f64>]);
            }
        }
    }

    fn curves(&self, limit: &Fit) -> Chart {
        let chart = data_chart("The interpolants", self.x, self.y);
        let chart = chart.with(self.curve(|x| limit.value(x)).line(OURS).width(2.5));
        let baselines = [Baseline::Hyman, Baseline::FritschCarlson, Baseline::Akima];
        baselines.into_iter().fold(chart, |chart, baseline| {
            let spline = baseline.interpolate(self.x, self.y);
            chart.with(line(baseline, &self.curve(|x| spline.value(x))))
        })
    }

    fn differences(&self, limit: &Fit) -> Chart {
        let [hyman, other] = [Baseline::Hyman, Baseline::FritschCarlson]
            .map(|baseline| baseline.interpolate(self.x, self.y));
        Chart::new(Axis::new("x"), Axis::new("difference"))
            .title("The difference from Hyman's")
            .with(self.curve(|x| limit.value(x) - hyman.value(x)).line(OURS))
            .with(line(Baseline::FritschCarlson, &self.curve(|x| other.value(x) - hyman.value(x))))
    }

    fn energies(&self, limit: &Fit, energies: Vec<(f64, f64)>) -> Chart {
        let hyman = Baseline::Hyman.interpolate(self.x, self.y).energy();
        Chart::new(Axis::new("intervals N").log(), Axis::new("energy"))
            .title("Energy against N")
            .with(trace(energies).label("even knots"))
            .with(Layer::level(limit.energy()).label("limit"))
            .with(Layer::level(hyman).label("Hyman").colour(Colour::series(1)))
    }

    fn bending(&self, limit: &Fit) -> Chart {
        // A second difference must span many knots to see a polygon as a curve.
        let step = (self.detail[1] - self.detail[0]) / 200.0;
        let inner = [self.detail[0] + step, self.detail[1] - step];
        let bend = |x: f64| limit.value(x - step) - 2.0 * limit.value(x) + limit.value(x + step);
        let ours = Curve::on(inner, |x| (bend(x) / (step * step)).powi(2));
        let chart = Chart::new(Axis::new("x"), Axis::new("squared second derivative"))
            .title("Where the energy lies");
        let baselines = [Baseline::Hyman, Baseline::FritschCarlson];
        baselines.into_iter().fold(chart.with(ours.line(OURS)), |chart, baseline| {
            let spline = baseline.interpolate(self.x, self.y);
            chart.with(line(baseline, &Curve::on(inner, |x| spline.curvature(x).powi(2))))
        })
    }
}
