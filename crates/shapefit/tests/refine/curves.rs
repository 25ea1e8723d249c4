use super::{distance, given, sample, wave};
use shapefit::basis::Support;
use shapefit::refine::{Change, Error, MaxMod, Selection, Stop};
use shapefit::{Constraint, Data, Fit, Smoother, Task};
use std::ops::ControlFlow;

fn knots(fit: &Fit) -> &[f64] {
    fit.space().axis(0).knots().as_slice()
}

#[test]
fn forty_knots_match_a_hundred_even_ones_on_a_sharp_sigmoid() {
    // A hundred even cubic knots already follow the gentler one about as well.
    let cases = [(1, 120.0), (1, 200.0), (3, 200.0)];
    for ((degree, rate), centre) in cases.into_iter().flat_map(|case| [(case, 0.37), (case, 0.5)]) {
        let sigmoid = |x: f64| 1.0 / (1.0 + f64::exp(-rate * (x - centre)));
        // Even data: in a gap between scattered ones, the error is not the knots' doing.
        let x: Vec<f64> = (0..1000).map(|i| f64::from(i) / 999.0).collect();
        let noise = sample(1, [1000, 1], 1e-3, |_| 0.0);
        let y: Vec<f64> = x.iter().zip(noise.values()).map(|(&x, e)| sigmoid(x) + e).collect();
        let data = Data::new(&x, &y).unwrap();
        let settings = Smoother::new().increasing().degree(degree).domain([0.0..=1.0]);
        let even = settings.clone().even_knots([100]).fit_data(&data).unwrap();
        let chosen = MaxMod::new(settings).max_knots(40).fit(&data).unwrap().fit;
        let [ours, theirs] = [&chosen, &even].map(|fit| distance(|x| fit.value(x), sigmoid));
        println!("degree {degree}: {ours:.2e} on {} knots, {theirs:.2e}", knots(&chosen).len());
        assert!(knots(&chosen).len() <= 40 && ours <= theirs);
    }
}

#[test]
fn each_step_is_the_fit_on_its_knots_with_the_stated_gain() {
    let data = sample(2, [30, 1], 0.2, wave);
    for (order, degree) in [(0.75, 1), (2.5, 2), (0.375, 3)] {
        let settings = given(order, degree).bounded(0.0..=1.0);
        let chosen = MaxMod::new(settings.clone()).tolerance(0.0).max_knots(20).fit(&data).unwrap();
        assert_eq!((chosen.history.len(), chosen.stop), (19, Stop::Budget));
        let mean = |f: &dyn Fn(&[f64]) -> f64| {
            (0..20_000).map(|i| f(&[(f64::from(i) + 0.5) / 2e4])).sum::<f64>() / 2e4
        };
        for pair in chosen.history.windows(2) {
            let [old, new] = [&pair[0].spline, &pair[1].spline];
            let own = new.space().axis(0).knots().as_slice().to_vec();
            assert_eq!(own.len(), pair[1].knots);
            let direct = settings.clone().knots([own]).fit_data(&data).unwrap();
            assert!(distance(|x| direct.value(x), |x| new.value(&[x])) < 1e-6);
            let [a, b] =
                [old, new].map(|f| mean(&|x| f.value(x).powi(2)) - mean(&|x| f.value(x)).powi(2));
            let gain = mean(&|x| (new.value(x) - old.value(x)).powi(2)) / a.max(b);
            assert!((gain / pair[1].gain - 1.0).abs() < 1e-3, "{gain} {}", pair[1].gain);
        }
    }
}

#[test]
fn old_gains_choose_as_well_as_the_exhaustive_rule() {
    let mut ratios = Vec::new();
    for (seed, order) in [(1, 0.5), (2, 0.5), (3, 0.75), (4, 1.5), (5, 2.5), (6, 2.5)] {
        let (data, settings) =
            (sample(seed, [30, 1], 0.2, wave), given(order, 1).bounded(0.0..=1.0));
        let limit = settings.clone().even_knots([1025]).fit_data(&data).unwrap();
        let error = |chosen: Selection| {
            let squares = (0..=1024).map(|i| f64::from(i) / 1024.0);
            squares.map(|x| (chosen.fit.value(x) - limit.value(x)).powi(2)).sum::<f64>().sqrt()
        };
        let lazy = MaxMod::new(settings).tolerance(0.0).max_knots(40);
        ratios.push(error(lazy.fit(&data).unwrap()) / error(lazy.exhaustive().fit(&data).unwrap()));
    }
    println!("lazy over exhaustive: {ratios:.3?}");
    assert!(ratios.iter().all(|&ratio| ratio < 1.5));
    assert!(ratios.iter().sum::<f64>() / 6.0 < 1.15);
}

#[test]
fn the_tolerance_stops_the_search() {
    let search = MaxMod::new(given(2.5, 1)).tolerance(1e-4);
    let chosen = search.fit(&sample(3, [40, 1], 0.1, wave)).unwrap();
    assert_eq!(chosen.stop, Stop::Converged);
    assert!((5..40).contains(&chosen.history.len()));
    assert!(chosen.history[1..].iter().all(|step| step.gain > 0.9e-4));
    let flat = MaxMod::new(Smoother::new()).fit(&sample(3, [40, 1], 0.0, |_| 5.0)).unwrap();
    assert_eq!((flat.history.len(), flat.stop), (1, Stop::Converged));
}

#[test]
fn knots_keep_out_of_holes() {
    let (data, search) = (sample(4, [50, 1], 0.1, wave), MaxMod::new(given(2.5, 1)).tolerance(0.0));
    let within = |intervals: &[[f64; 2]]| {
        search
            .clone()
            .max_knots(60)
            .support(0, Support::new(intervals.to_vec()).unwrap())
            .fit(&data)
    };
    let fit = within(&[[0.0, 0.3], [0.6, 1.0]]).unwrap().fit;
    assert_eq!(knots(&fit).len(), 60);
    assert!(knots(&fit).windows(2).any(|pair| pair == [0.3, 0.6]));
    let few = within(&[[0.0, 0.0], [0.4, 0.4], [1.0, 1.0]]).unwrap();
    assert_eq!((knots(&few.fit), few.stop), (&[0.0, 0.4, 1.0][..], Stop::Exhausted));
    assert_eq!(within(&[[0.1, 1.0]]).unwrap_err(), Error::Support { input: 0 });
}

#[test]
fn interpolation_gets_the_knots_that_it_needs() {
    let x = [0.0, 2.0, 3.0, 5.0, 6.0, 8.0, 9.0, 11.0, 12.0, 14.0, 15.0];
    let y = [10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.5, 15.0, 50.0, 60.0, 85.0];
    let data = Data::new(&x, &y).unwrap();
    for degree in 1..=3 {
        let settings = Smoother::new().increasing().interpolate().degree(degree);
        for settings in [settings.clone(), settings.even_knots([2])] {
            let chosen = MaxMod::new(settings).fit(&data).unwrap();
            println!("degree {degree}: {} knots, {:?}", knots(&chosen.fit).len(), chosen.stop);
            assert!(x.iter().zip(y).all(|(x, y)| (chosen.fit.value(x) - y).abs() < 1e-6));
            assert!(chosen.fit.coefficients().is_sorted() && chosen.fit.parameters().noise == 0.0);
            assert!(!chosen.history.last().unwrap().is_relaxed);
        }
    }
    let refusal = |settings: Smoother| MaxMod::new(settings.interpolate()).max_knots(8).fit(&data);
    let short = refusal(Smoother::new().increasing()).unwrap_err();
    assert_eq!(short, Error::Budget { what: "knots", budget: 8 });
    for settings in [Smoother::new(), Smoother::new().variances([1.0])] {
        let conflict = refusal(settings.decreasing());
        assert!(matches!(conflict, Err(Error::Fit(shapefit::Error::Infeasible(_)))));
    }
}

#[test]
fn shapes_that_two_knots_cannot_hold_get_more() {
    let data = sample(5, [40, 1], 0.1, wave);
    let pins = [(0.2, 0.0), (0.5, 1.0), (0.7, 0.0)];
    let pinned = given(2.5, 1).constraints(pins.map(|(x, y)| Constraint::at([x], y..=y)));
    let fit = MaxMod::new(pinned).fit(&data).unwrap().fit;
    assert!(pins.iter().all(|(x, y)| (fit.value(x) - y).abs() < 1e-8));
    let bent = MaxMod::new(given(2.5, 1).constraint(Constraint::curvature(2.0..)));
    let fit = bent.fit(&data).unwrap().fit;
    assert!(fit.value(0.0) + fit.value(1.0) - 2.0 * fit.value(0.5) > 0.49);
}

#[test]
fn units_and_threads_do_not_change_the_choice() {
    let data = sample(6, [60, 1], 0.05, wave);
    let search = MaxMod::new(Smoother::new());
    let on = |threads: usize, data: &Data| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| search.fit(data).unwrap().fit)
    };
    let fit = on(1, &data);
    assert_eq!(fit.coefficients(), on(3, &data).coefficients());
    let x: Vec<f64> = data.points().iter().map(|x| 1e3 * x - 7.0).collect();
    let y: Vec<f64> = data.values().iter().map(|y| 1e-4 * y + 2.0).collect();
    let moved = on(1, &Data::new(&x, &y).unwrap());
    assert!(distance(|x| fit.value(x), |x| (moved.value(1e3 * x - 7.0) - 2.0) * 1e4) < 1e-4);
}

#[test]
fn bad_settings_and_cancellation_are_errors() {
    let data = sample(7, [30, 1], 0.1, wave);
    let search = |settings: Smoother| MaxMod::new(settings).tolerance(0.0);
    assert!(matches!(search(given(2.5, 1)).reward(f64::NAN).fit(&data), Err(Error::Share { .. })));
    assert!(matches!(search(given(2.5, 1)).max_knots(1).fit(&data), Err(Error::Budget { .. })));
    let on_coefficients = given(2.5, 1).constraint(Constraint::linear(vec![(0, 1.0)], 0.0..));
    assert_eq!(search(on_coefficients).fit(&data).unwrap_err(), Error::CoefficientRows);
    let impatient = given(2.5, 1).progress(|progress| match (progress.task, progress.done) {
        (Task::Refining, 5) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(search(impatient).fit(&data).unwrap_err(), Error::Fit(shapefit::Error::Cancelled));
    let first = &search(given(2.5, 1).even_knots([7])).max_knots(9).fit(&data).unwrap().history[0];
    assert_eq!((first.change, first.knots), (Change::Start, 7));
}
