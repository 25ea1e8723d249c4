use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapefit_cli::picture::{
    Axis, Chart, Contours, Figure, Format, Layer, Panel, Perspective, PictureError,
};
use shapefit_cli::table::{Column, DateUnit, Kind};

use crate::seeded;

const AWKWARD: &[f64] = &[
    0.0,
    1.0,
    1.0 + f64::EPSILON,
    1.0 + 1e-12,
    -1.0,
    1e-9,
    1.7e9,
    1.7e9 + 1e-3,
    5e-324,
    1e-299,
    f64::MAX,
    f64::MIN,
    f64::INFINITY,
    f64::NAN,
];

fn axes() -> Vec<Axis> {
    let of = |kind| Axis::from(&Column { name: "t".into(), kind });
    let date = |unit| of(Kind::Date { unit, order: None, utc: false });
    let plain = || Axis::new("x");
    let (days, seconds) = (date(DateUnit::Days), date(DateUnit::Seconds));
    vec![plain(), plain().log(), plain().range(0.0, 1e-9), days, seconds, of(Kind::Time)]
}

fn every_panel(axis: &Axis, x: &[f64]) -> Figure {
    let y: Vec<f64> = x.iter().rev().copied().collect();
    let (three, grid) = (|| [0; 3].map(|_| axis.clone()), y.repeat(x.len()));
    let chart = Chart::new(axis.clone(), axis.clone())
        .with(Layer::line(x, &y[..]).dashed().with_dots().label("line"))
        .with(Layer::band(x, x, &y[..]))
        .with(Layer::boxes(x, vec![y.clone(); x.len()]));
    let wireframe = Perspective::wireframe(three(), x, &y, &grid).unwrap();
    let contours = Contours::new(three(), x.to_vec(), y.clone(), grid).points(x, y);
    Figure::grid([Panel::from(chart), wireframe.into(), contours.into()]).panel_size(0, 0)
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn empty_constant_and_extreme_data_are_drawn(axis in select(axes()), x in vec(select(AWKWARD), 0..4)) {
        let svg = String::from_utf8(every_panel(&axis, &x).render(Format::Svg)?)?;
        prop_assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}

#[test]
fn the_extension_chooses_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let figure = every_panel(&Axis::new("x"), &[0.0, 1.0, f64::NAN, 3.0]);
    figure.save(&folder.path().join("a.PNG")).unwrap();
    let png = std::fs::read(folder.path().join("a.PNG")).unwrap();
    assert!(png.starts_with(b"\x89PNG") && png.len() < 150_000);
    let refusal = figure.save(&folder.path().join("a.jpg"));
    assert!(matches!(refusal, Err(PictureError::UnknownFormat(_))));
}

#[test]
fn names_stay_text() {
    let chart = Chart::new(Axis::new("<b> & $x^2$\u{1}"), Axis::new("y"));
    let svg = String::from_utf8(Figure::new(chart).render(Format::Svg).unwrap()).unwrap();
    assert!(svg.contains(">&lt;b&gt; &amp; $x^2$ <"), "{svg}");
}

#[test]
fn series_of_different_lengths_are_refused() {
    let chart = Chart::new(Axis::new("x"), Axis::new("y")).with(Layer::line([0.0, 1.0], [0.0]));
    let outcome = Figure::new(chart).render(Format::Svg);
    assert!(matches!(outcome, Err(PictureError::Lengths { expected: 2, found: 1 })));
}

#[test]
fn a_highlight_adds_one_line() {
    let curve = vec![[0.0, 0.0, 0.0], [1.0, 0.5, 0.2], [2.0, 2.0, 1.0]];
    let plain = Perspective::new(["x", "y", "z"].map(Axis::new), vec![curve.clone()]);
    let lines = [plain.clone(), plain.highlights(vec![curve[..2].to_vec()])].map(|panel| {
        let svg = String::from_utf8(Figure::new(panel).render(Format::Svg).unwrap()).unwrap();
        svg.matches("stroke-width").count()
    });
    assert_eq!(lines[1], lines[0] + 1);
}
