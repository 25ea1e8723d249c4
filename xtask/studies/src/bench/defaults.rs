//! The whole default path, search included, beside those of mgcv, scam and pyGAM.

use super::measure::{root_mean_square_error, timed};
use super::peers::{Peers, table};
use super::report::{Report, Table, duration, rounded};
use crate::Outcome;
use serde_json::json;
use shapefit::posterior::{BandKind, Sampler};
use shapefit::{Data, Model, Smoother};
use shapefit_benches::{many_rises, noisy_rise, rise, uniform};

const PROBES: usize = 200;

fn fit(data: &Data) -> Outcome<Model> {
    Ok(Smoother::new().increasing().fit_data(data)?.into())
}

fn band(model: &Model, kind: BandKind, probes: &[f64]) -> Outcome {
    model.intervals(&Sampler::new().band(kind))?.band(probes, 0.9, None)?;
    Ok(())
}

pub fn run(peers: &Peers, report: &mut Report) -> Outcome {
    let probes: Vec<f64> = uniform(PROBES, 3).iter().map(|x| 0.05 + 0.9 * x).collect();
    let truth: Vec<f64> = probes.chunks(1).map(rise).collect();
    for (rows, name) in [(100, "100"), (1_000, "1,000"), (100_000, "100,000")] {
        let data = noisy_rise(rows).data();
        let (seconds, model) = timed(|| fit(&data))?;
        let (with_band, ()) = timed(|| band(&fit(&data)?, BandKind::Calibrated, &probes))?;
        let peer = &peers.run("additive.py", json!({ "signs": [1] }), &table(&data, &probes))??[0];
        let error = |values: &[f64]| rounded(root_mean_square_error(values, &truth), 2);
        let ours = error(&model.predict(&probes, None)?.values);
        let of_r = peers.run("monotone.R", json!({}), &table(&data, &probes))?.unwrap_or_default();
        let own = of_r.iter().find(|own| own.name == "shapefit").map(|own| own.seconds);
        report.add(
            Table::Defaults,
            &[
                name.to_owned(),
                duration(seconds),
                duration(with_band),
                own.map_or("not run".to_owned(), duration),
                ours,
            ],
        );
        let named = |name| of_r.iter().find(|own| own.name == name);
        for (title, peer) in
            [("`scasm`", named("scasm")), ("scam", named("scam")), ("pyGAM", Some(peer))]
        {
            let Some(peer) = peer else { continue };
            let ratio = |own: f64| rounded(peer.seconds / own, 2);
            let cells = [
                name.to_owned(),
                title.to_owned(),
                duration(peer.seconds),
                ratio(seconds),
                own.map(ratio).unwrap_or_default(),
                error(&peer.values),
            ];
            report.add(Table::DefaultPeers, &cells);
        }
    }
    for rows in [200, 2_000] {
        let grid = Smoother::new().increasing().blocks([vec![0, 1, 2]]);
        let model: Model = grid.fit_data(&many_rises(rows, 3).data())?.into();
        let probes = uniform(3 * PROBES, 3);
        let (calibrated, ()) = timed(|| band(&model, BandKind::Calibrated, &probes))?;
        let (posterior, ()) = timed(|| band(&model, BandKind::Posterior, &probes))?;
        let ratio = rounded(posterior / calibrated, 2);
        report.add(
            Table::Bands,
            &[rows.to_string(), duration(calibrated), duration(posterior), ratio],
        );
    }
    Ok(())
}
