//! An exponential without branches or calls, so that loops over it vectorise.

/// Past this, e⁻ˣ is no normal float and its exponent bits would wrap.
pub(crate) const UNDERFLOW: f64 = 708.0;
/// Adding 1.5·2⁵² rounds to an integer and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts; the first has trailing zero bits, so its multiples are exact.
const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// 1/k! for k = 2…13: on |r| ≤ ln 2 / 2 the next term is under 5e-18.
const TAYLOR: [f64; 12] = {
    let mut terms = [0.5; 12];
    let mut k = 1;
    while k < 12 {
        terms[k] = terms[k - 1] / (k + 2) as f64;
        k += 1;
    }
    terms
};

/// e⁻ˣ for x ≥ 0, within one unit in the last place: 2ⁿ·eʳ with −x = n ln 2 + r.
#[inline(always)]
pub(crate) fn decay(x: f64) -> f64 {
    let shifted = ROUNDER - x * std::f64::consts::LOG2_E;
    let n = shifted - ROUNDER;
    let r = (-x - n * LN2_HIGH) - n * LN2_LOW;
    let square = r * r;
    // Even and odd terms apart halve the chain of dependent operations.
    let (mut even, mut odd) = (TAYLOR[10], TAYLOR[11]);
    for k in (0..5).rev() {
        even = even * square + TAYLOR[2 * k];
        odd = odd * square + TAYLOR[2 * k + 1];
    }
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = (1.0 + (r + square * (even + r * odd))) * power;
    if x > UNDERFLOW { 0.0 } else { value }
}

/// Applies `map` to each value, with the widest vector instructions that the processor has.
#[inline(always)]
pub(crate) fn map_in_place(values: &mut [f64], map: impl Fn(f64) -> f64) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for value in values {
                *value = map(*value);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_standard_library() {
        for step in 0..70_000 {
            let x = f64::from(step) * 0.010_1;
            assert!((decay(x) / (-x).exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "at {x}");
        }
        assert_eq!(decay(0.0), 1.0);
        assert_eq!(decay(1e300), 0.0);
    }
}
