//! The choice of a prior. For a few runs in several inputs, evidence also chooses the scales of the
//! inputs and the values, and the kernel.

use crate::choose::equations;
use crate::likelihood::NormalLikelihood;
use crate::nodes::Nodes;
use crate::solve::Equations;
use crate::{Error, NormalSpline};
use shapefit_common::search::{self, CLEARLY};
use shapefit_common::{Data, KernelKind, Parameters, Trend, Unknowns, XScale, YScale, x_scales_of};

/// With more nodes for each input, the prior matters too little to pay for several searches.
const FEW_NODES: usize = 200;
/// Under this variance of the logarithms' noise, the median that they give is the mean to 0.05%.
const NEARLY_EXACT: f64 = 1e-3;

/// Parameters that were estimated.
pub(crate) struct Candidate {
    pub parameters: Parameters,
    pub is_converged: bool,
    /// The penalised −2 ln L of the values in their own units, and 2 for each bend (Akaike 1974).
    cost: f64,
}

impl Candidate {
    pub fn new(
        nodes: &Nodes,
        given: &Parameters,
        unknowns: Unknowns,
        bent: &[usize],
        settings: &NormalSpline,
    ) -> Result<Self, Error> {
        if !unknowns.any() {
            return Ok(Self { parameters: given.clone(), is_converged: true, cost: 0.0 });
        }
        let likelihood = NormalLikelihood::new(nodes, given, unknowns.length_scales, bent)?;
        let found = search::estimate(&likelihood, given, unknowns, &settings.observer)?;
        let cost = found.cost() + likelihood.jacobian() + 2.0 * bent.len() as f64;
        Ok(Self { parameters: found.parameters, is_converged: found.is_converged, cost })
    }
}

/// The nodes on the likeliest scale, and their equations under the likeliest prior. Each step from the
/// plain one must be clearly better.
pub(crate) fn likeliest(
    mut nodes: Nodes,
    given: &Parameters,
    settings: &NormalSpline,
    data: &Data,
) -> Result<(Nodes, Equations), Error> {
    let (unknowns, inputs) = (settings.left_out(), data.inputs());
    let search = |nodes: &Nodes, given: &Parameters, bent: &[usize]| {
        Candidate::new(nodes, given, unknowns, bent, settings)
    };
    let mut best = search(&nodes, given, &[])?;
    let is_open = unknowns.length_scales && unknowns.variances;
    if !is_open || inputs == 1 || nodes.observed.len() > FEW_NODES * inputs {
        return equations(&best, &nodes, settings).map(|own| (nodes, own));
    }

    let scales = x_scales_of(&settings.x_scales, inputs)?;
    let free = Vec::from_iter((0..inputs).filter(|&input| scales[input] == XScale::Auto));
    let logarithms =
        may_take_logarithms(settings, data).then(|| Nodes::of_logarithms(settings, data).ok());
    let (curved, logarithmic) = rayon::join(
        || (!free.is_empty()).then(|| search(&nodes, given, &free)).transpose(),
        || {
            logarithms
                .flatten()
                .map(|own| Ok::<_, Error>((search(&own, given, &free)?, own)))
                .transpose()
        },
    );
    let mut bent = &[][..];
    if let Some(own) = curved?.filter(|own| own.cost + CLEARLY < best.cost) {
        (best, bent) = (own, &free);
    }
    if let Some((own, logarithms)) = logarithmic?
        && own.cost + CLEARLY < best.cost
        && own.parameters.noise < NEARLY_EXACT
    {
        (best, bent, nodes) = (own, &free, logarithms);
        nodes.record.chosen.response = true;
    }
    nodes.record.chosen.scales = !bent.is_empty();

    let gaussian = Parameters { kernel: KernelKind::Gaussian, ..given.clone() };
    let (usual, smooth) = rayon::join(
        || equations(&best, &nodes, settings),
        || settings.kernel.is_none().then(|| search(&nodes, &gaussian, bent)).transpose(),
    );
    let usual = usual?;
    let smooth = smooth?.filter(|own| own.cost + CLEARLY < best.cost);
    let smooth = match smooth.map(|own| equations(&own, &nodes, settings)) {
        Some(Err(Error::Singular { .. })) => None,
        other => other.transpose()?,
    };
    // Rounding may have cut the Gaussian's length scales, and with them its lead.
    let likelihood = NormalLikelihood::new(&nodes, given, false, &[])?;
    let deviance = |own: &Equations| search::deviance(&likelihood, &own.parameters);
    let equations = smooth.filter(|own| own.is_sound() && deviance(own) < deviance(&usual));
    Ok((nodes, equations.unwrap_or(usual)))
}

/// Whether nothing was stated that speaks of the values' own scale.
fn may_take_logarithms(settings: &NormalSpline, data: &Data) -> bool {
    settings.y_scale == YScale::Auto
        && settings.noise.is_none_or(|noise| noise == 0.0)
        && settings.trend.is_none_or(|trend| trend == Trend::Constant)
        && settings.nugget.is_none()
        && settings.prototype.is_none()
        && data.weights().is_none()
}
