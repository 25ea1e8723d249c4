//! State-space forms: x(t + h) = F x(t) + G u with u standard normal and f = x₀.

/// A matrix of the state's size, in the top left corner and zero elsewhere.
type Matrix = [[f64; 3]; 3];

/// After this many correlation lengths the state has forgotten its start, to rounding.
const FORGOTTEN: f64 = 30.0;

/// A process whose value and first derivatives, up to scale, form a Markov state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Markov {
    states: usize,
    /// λ of a Matérn process, (D + λ)ˢ f = white noise; `None` for f″ = white noise.
    rate: Option<f64>,
}

/// One step of a [`Markov`] process, accurate however short the step.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// F − I. F itself would round the slope of a short step away.
    pub change: [[f64; 3]; 3],
    /// The lower triangular G.
    pub noise: [[f64; 3]; 3],
}

impl Markov {
    pub(crate) fn matern(states: usize, rate: f64) -> Self {
        Self { states, rate: Some(rate) }
    }

    pub(crate) fn integrated_wiener() -> Self {
        Self { states: 2, rate: None }
    }

    /// The size of the state, 1 to 3.
    pub fn states(&self) -> usize {
        self.states
    }

    /// A lower triangular root of the stationary covariance. The cubic kernel has none: its
    /// state starts at zero, and setting that start free adds the linear trend.
    pub fn stationary_root(&self) -> Option<[[f64; 3]; 3]> {
        self.rate.map(|_| self.noise_root(FORGOTTEN))
    }

    /// The step over a distance h > 0.
    pub fn transition(&self, distance: f64) -> Transition {
        let Some(rate) = self.rate else {
            // Q = [[h³/3, h²/2], [h²/2, h]].
            let root = (distance / 3.0).sqrt();
            let across = 0.5 * distance.sqrt();
            return Transition {
                change: [[0.0, distance, 0.0], [0.0; 3], [0.0; 3]],
                noise: [[distance * root, 0.0, 0.0], [1.5 * root, across, 0.0], [0.0; 3]],
            };
        };
        let x = (rate * distance).min(2.0 * FORGOTTEN);
        Transition { change: self.change(x), noise: self.noise_root(x) }
    }

    /// F − I = (e⁻ˣ − 1) I + e⁻ˣ (N x + N² x²/2), where N = A + I is nilpotent for the
    /// companion matrix A of (D + 1)ˢ.
    fn change(&self, x: f64) -> Matrix {
        let (nilpotent, squared): (Matrix, Matrix) = match self.states {
            1 => Default::default(),
            2 => ([[1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [0.0; 3]], Default::default()),
            _ => (
                [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [-1.0, -3.0, -2.0]],
                [[1.0, 2.0, 1.0], [-1.0, -2.0, -1.0], [1.0, 2.0, 1.0]],
            ),
        };
        let (loss, kept) = ((-x).exp_m1(), (-x).exp());
        let mut change = Matrix::default();
        for i in 0..self.states {
            for j in 0..self.states {
                change[i][j] = kept * x * (nilpotent[i][j] + 0.5 * x * squared[i][j]);
            }
            change[i][i] += loss;
        }
        change
    }

    /// The Cholesky factor of Qᵢⱼ = q ∫₀ˣ g⁽ⁱ⁾ g⁽ʲ⁾ for the impulse response g = tˢ⁻¹e⁻ᵗ.
    /// Integrating directly avoids Q = P − F P Fᵀ, which cancels to nothing on short steps.
    fn noise_root(&self, x: f64) -> Matrix {
        // Row i holds the polynomial eᵗ g⁽ⁱ⁾; q makes the variance 1.
        let (responses, intensity): (Matrix, f64) = match self.states {
            1 => ([[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]], 2.0),
            2 => ([[0.0, 1.0, 0.0], [1.0, -1.0, 0.0], [0.0; 3]], 4.0),
            _ => ([[0.0, 0.0, 1.0], [0.0, 2.0, -1.0], [2.0, -4.0, 1.0]], 4.0 / 3.0),
        };
        let moments = damped_moments(x.min(FORGOTTEN));
        let mut root = Matrix::default();
        for i in 0..self.states {
            for j in 0..=i {
                let mut entry = 0.0;
                for a in 0..3 {
                    for b in 0..3 {
                        entry += responses[i][a] * responses[j][b] * moments[a + b];
                    }
                }
                entry = intensity * entry - (0..j).map(|k| root[i][k] * root[j][k]).sum::<f64>();
                root[i][j] = if i == j { entry.sqrt() } else { entry / root[j][j] };
            }
        }
        root
    }
}

/// Iₖ = ∫₀ˣ tᵏ e⁻²ᵗ dt for k = 0…4: a positive series for I₄, then k Iₖ₋₁ = 2Iₖ + xᵏe⁻²ˣ.
fn damped_moments(x: f64) -> [f64; 5] {
    let (mut term, mut series, mut divisor) = (0.2, 0.2, 5.0);
    while term > 0.25 * f64::EPSILON * series {
        divisor += 1.0;
        term *= 2.0 * x / divisor;
        series += term;
    }
    let damping = (-2.0 * x).exp();
    let mut moments = [damping * x.powi(5) * series; 5];
    for k in (1..5).rev() {
        moments[k - 1] = (2.0 * moments[k] + x.powi(k as i32) * damping) / k as f64;
    }
    moments
}
