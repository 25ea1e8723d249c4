use super::sample;
use shapefit::Smoother;

#[test]
fn inputs_that_interact_share_a_block() {
    let function = |x: &[f64]| (4.0 * x[0] * x[3]).sin() + x[1] * x[1] + (x[2] - x[4]).powi(2);
    for rows in [120, 1000] {
        let blocks = Smoother::new().choose_blocks(&sample(1, [rows, 5], 0.05, function)).unwrap();
        assert_eq!(blocks, [vec![0, 3], vec![1], vec![2, 4]]);
    }
}

#[test]
fn a_sum_of_curves_stays_one() {
    let data = sample(2, [500, 3], 0.1, |x| (5.0 * x[0]).sin() + x[1] * x[1] - x[2].sqrt());
    assert_eq!(Smoother::new().choose_blocks(&data).unwrap(), [[0], [1], [2]]);
    assert_eq!(Smoother::new().choose_blocks(&sample(2, [9, 1], 0.1, |x| x[0])).unwrap(), [[0]]);
}

#[test]
fn blocks_can_be_chosen_to_interpolate() {
    let data = sample(3, [60, 3], 0.0, |x| (3.0 * x[0] * x[2]).sin() + (3.0 * x[1]).cos());
    let blocks = Smoother::new().interpolate().choose_blocks(&data).unwrap();
    assert_eq!(blocks, [vec![0, 2], vec![1]]);
}
