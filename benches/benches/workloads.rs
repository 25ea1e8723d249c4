//! Our own times, for tuning. `cargo xtask bench` has the ratios to the peers.
#![allow(missing_docs, reason = "criterion's macros define public functions")]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use shapefit::network::Interpolator;
use shapefit::posterior::Sampler;
use shapefit::{Outside, Smoother};
use shapefit_benches::{
    AKIMA, GAUSSIAN, SMOOTH, SURFACE, Scattered, bowl, hills, many_rises, noisy_rise,
    scattered_spline, uniform,
};

fn solves(criterion: &mut Criterion) {
    let sizes: [(_, &[usize]); 4] = [
        (GAUSSIAN, &[1_001, 10_001]),
        (SMOOTH, &[1_001, 10_001]),
        (AKIMA, &[1_601, 16_001]),
        (SURFACE, &[41, 201]),
    ];
    for (case, counts) in sizes {
        for &knots in counts {
            let (smoother, data) = (case.smoother(&[knots]), case.data());
            criterion.bench_function(&format!("{}/{knots}", case.name), |bencher| {
                bencher.iter(|| smoother.fit_data(&data).unwrap());
            });
        }
    }
}

fn defaults(criterion: &mut Criterion) {
    let smoother = Smoother::new().increasing();
    let tables = [noisy_rise(200), noisy_rise(1_000_000), many_rises(200, 2), many_rises(5_000, 8)];
    for table in tables {
        let name = format!("defaults/{} inputs, {} rows", table.inputs(), table.values.len());
        let data = table.data();
        criterion
            .bench_function(&name, |bencher| bencher.iter(|| smoother.fit_data(&data).unwrap()));
    }
}

fn passes(criterion: &mut Criterion) {
    const ROWS: usize = 1_000_000;
    let (data, points) = (noisy_rise(ROWS).data(), uniform(ROWS, 3));
    let smoother = Smoother::new().increasing().domain([0.0..=1.0]).even_knots([50]);
    let fit = smoother.fit_data(&data).unwrap();
    let mut group = criterion.benchmark_group("rows");
    group.throughput(Throughput::Elements(ROWS as u64));
    group.bench_function("accumulate", |bencher| {
        bencher.iter(|| smoother.accumulator(1).unwrap().add(&data).unwrap());
    });
    group.bench_function("evaluate", |bencher| {
        bencher.iter(|| fit.predict(&points, Outside::Clamp).unwrap());
    });
}

fn scattered(criterion: &mut Criterion) {
    let (data, points) = (Scattered::new(2_000, 3, hills).data(), uniform(3 * 10_000, 3));
    let spline = scattered_spline(0.08);
    let fit = spline.fit_data(&data).unwrap();
    criterion
        .bench_function("normal/fit", |bencher| bencher.iter(|| spline.fit_data(&data).unwrap()));
    criterion.bench_function("normal/evaluate", |bencher| {
        bencher.iter(|| fit.predict(&points, None).unwrap());
    });

    let Scattered { points, values } = Scattered::new(10_000, 2, bowl);
    let mut group = criterion.benchmark_group("network");
    for (name, settings) in
        [("free", Interpolator::new()), ("convex", Interpolator::new().convex())]
    {
        group.bench_function(BenchmarkId::new(name, values.len()), |bencher| {
            bencher.iter(|| settings.fit(points.as_chunks().0, &values).unwrap());
        });
    }
}

fn draws(criterion: &mut Criterion) {
    let fit = SMOOTH.smoother(&[200]).fit_data(&SMOOTH.data()).unwrap();
    criterion.bench_function("posterior/2000 draws", |bencher| {
        bencher.iter(|| fit.posterior().unwrap().sample(&Sampler::new().draws(2_000)).unwrap());
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20);
    targets = solves, defaults, passes, scattered, draws
}
criterion_main!(benches);
