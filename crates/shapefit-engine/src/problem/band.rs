//! The order of a grid's coefficients in which its rows make the narrowest band.

use shapefit_basis::Space;
use shapefit_qp::Rows;

/// The input whose coefficients should change slowest, and the share of all that a row then spans.
pub fn slowest_input(space: &Space) -> (usize, f64) {
    let shares = space.axes().map(|axis| (axis.degree() + 1) as f64 / axis.size() as f64);
    shares.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 1.0))
}

/// The same rows on coefficients in that order. A sum keeps its own.
pub(super) fn narrowed(space: &Space, rows: Rows) -> Rows {
    let input = slowest_input(space).0;
    let [block] = space.blocks() else { return rows };
    let later = block.inputs().iter().skip_while(|&&own| own != input).skip(1);
    let stride: usize = later.map(|&own| space.axis(own).size()).product();
    let size = space.axis(input).size();
    let place = |old: usize| {
        old / stride % size * (space.size() / size) + old / (stride * size) * stride + old % stride
    };
    let mut moved = Rows::new(rows.unknowns());
    for row in 0..rows.len() {
        let mut entries = Vec::from_iter(rows.entries(row).map(|(old, own)| (place(old), own)));
        entries.sort_by_key(|entry| entry.0);
        match rows.bounds(row) {
            [value, _] if rows.is_observation(row) => {
                moved.observe(entries, value, rows.noise(row))
            }
            [lower, upper] => moved.bound(entries, lower, upper),
        };
    }
    moved
}
