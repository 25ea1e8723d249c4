//! Work in proportion to the knots. It is counted in bytes that are asked for, as time is no test.

use shapefit::{Constraint, Data, Settings, Smoother};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// Ten times the size may take this many times the work.
const GROWTH: f64 = 15.0;

/// The bytes and the requests for memory that a fit of so many rows takes.
fn work(settings: Settings, rows: usize, ripple: f64) -> [f64; 2] {
    let x = Vec::from_iter((0..rows).map(|k| k as f64 / (rows - 1) as f64));
    let value = |(k, x): (usize, &f64)| x + (3.0 * x).exp() + ripple * (1e3 * k as f64).sin();
    let data = Data::new(&x, &Vec::from_iter(x.iter().enumerate().map(value))).unwrap();
    let region = Region::new(ALLOCATOR);
    settings.fit(&data).unwrap();
    let taken = region.change();
    [taken.bytes_allocated, taken.allocations].map(|count| count as f64)
}

/// The only test of its program, as the counts are those of all threads.
#[test]
fn ten_times_the_knots_take_about_ten_times_the_work() {
    let shapes = [
        Smoother::new().increasing(),
        Smoother::new().increasing().convex().bounded(0.0..),
        Smoother::new().constraint(Constraint::following_data()),
    ];
    for (place, shape) in shapes.into_iter().enumerate() {
        let mut jobs =
            vec![[300, 3000].map(|rows| work(shape.clone().interpolate().into(), rows, 0.0))];
        if place < 2 {
            let smoothing = |knots: usize| shape.clone().even_knots([knots]).into();
            jobs.push([2000, 20_000].map(|knots| work(smoothing(knots), knots, 0.1)));
        }
        for (job, [small, large]) in jobs.into_iter().enumerate() {
            let growth = [0, 1].map(|measure| large[measure] / small[measure]);
            assert!(growth.iter().all(|&own| own < GROWTH), "shape {place}, job {job}: {growth:?}");
        }
    }
}
