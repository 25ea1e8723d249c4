//! Inputs that never vary. They say nothing, so a fit leaves them out.

use crate::Request;
use shapefit::constraints::Quantity;
use shapefit::front::extent;
use shapefit::{BlockChoice, Columns, Constraint, Correlation, Data, KnotChoice, Method, Settings};

/// For each input, whether it stays.
struct Kept(Vec<bool>);

impl Kept {
    /// The new number of an input that stays.
    fn place(&self, input: usize) -> Option<usize> {
        self.0.get(input)?.then(|| self.0[..input].iter().filter(|&&kept| kept).count())
    }

    /// Thins a list that has an entry for each input, or for each at many points.
    fn retain<T>(&self, items: &mut Vec<T>) {
        let mut kept = self.0.iter().cycle();
        items.retain(|_| kept.next() == Some(&true));
    }

    /// `None` if it spoke only of inputs that go.
    fn constraint(&self, old: &Constraint) -> Option<Constraint> {
        let mut new = Constraint::new(old.quantity().clone(), old.lower()..=old.upper());
        if let Quantity::JointCurvature(inputs) = old.quantity()
            && !inputs.is_empty()
        {
            let staying = Vec::from_iter(inputs.iter().filter_map(|&input| self.place(input)));
            new = new.among(Some(staying).filter(|staying| !staying.is_empty())?);
        }
        if let Some(input) = old.input() {
            new = new.along(self.place(input)?);
        }
        old.region().try_fold(new, |new, (input, [start, end])| {
            Some(new.within(self.place(input)?, start..=end))
        })
    }
}

/// Whether the settings give an input a range, or ask something of it that a constant is not.
fn is_needed(settings: &Settings, input: usize) -> bool {
    let needs = |c: &Constraint| {
        let is_derivative = matches!(c.quantity(), Quantity::Slope | Quantity::Curvature);
        c.point().is_some()
            || *c.quantity() == Quantity::Integral
            || c.region().any(|range| range.0 == input)
            || (is_derivative && c.acts_on(input) && (c.lower() > 0.0 || c.upper() < 0.0))
    };
    settings.factors.contains_key(&input)
        || settings.correlation.is_some_and(|own| own.input() == input)
        || settings.method == Method::Network
        || (settings.method == Method::Normal && settings.length_scales.is_some())
        || settings.domain.is_some()
        || matches!(settings.knots, KnotChoice::Given(_))
        || settings.variances.as_ref().is_some_and(|all| all.len() > 1)
        || settings.constraints.iter().any(needs)
}

impl Request {
    /// Takes the inputs that never vary out of this request, its columns and its data, unless none
    /// would be left. Returns a warning for each.
    pub fn leave_out_constants(&mut self, columns: &mut Columns, data: &mut Data) -> Vec<String> {
        let settings = &mut self.settings;
        let inputs = data.inputs() - usize::from(settings.grouped);
        let varies = |input: usize| {
            let mut values = data.column(input);
            values.next().is_none_or(|first| values.any(|value| value != first))
        };
        let kept =
            Kept((0..inputs).map(|input| varies(input) || is_needed(settings, input)).collect());
        if data.bins().is_some() || !kept.0.contains(&false) || !kept.0.contains(&true) {
            return Vec::new();
        }
        let gone = (0..inputs).filter(|&input| !kept.0[input]);
        columns.left_out = gone.map(|input| (input, columns.x[input].name.clone())).collect();
        let warning = |(input, name): &(usize, String)| {
            let value = columns.cell(&columns.x[*input], extent(data.column(*input))[0]);
            format!("column {name:?} is {value} in every row, so it is no input of the fit")
        };
        let warnings = columns.left_out.iter().map(warning).collect();

        let stated = settings.constraints.iter().zip(std::mem::take(&mut self.sources));
        (settings.constraints, self.sources) =
            stated.filter_map(|(old, source)| Some((kept.constraint(old)?, source))).unzip();
        renumber(settings, &kept);
        let with_group = Kept([&kept.0[..], &vec![true; data.inputs() - inputs]].concat());
        let mut points = data.points().to_vec();
        with_group.retain(&mut points);
        with_group.retain(&mut columns.x);
        *data = data.at(columns.x.len(), points);
        warnings
    }
}

fn renumber(settings: &mut Settings, kept: &Kept) {
    fn thin<T>(items: &mut Vec<T>, kept: &Kept) {
        if items.len() == kept.0.len() {
            kept.retain(items);
        }
    }
    thin(&mut settings.x_scales, kept);
    settings.length_scales.iter_mut().for_each(|lengths| thin(lengths, kept));
    if let KnotChoice::Even(counts) = &mut settings.knots {
        thin(counts, kept);
    }
    if let BlockChoice::Given(blocks) = &mut settings.blocks {
        for old in std::mem::take(blocks) {
            let new = Vec::from_iter(old.into_iter().filter_map(|input| kept.place(input)));
            if !new.is_empty() && !blocks.contains(&new) {
                blocks.push(new);
            }
        }
    }
    settings.correlation =
        settings.correlation.and_then(|own| kept.place(own.input())).map(Correlation::Ar1);
    let factors = std::mem::take(&mut settings.factors).into_iter();
    settings.factors = factors.filter_map(|(input, own)| Some((kept.place(input)?, own))).collect();
    let special = std::mem::take(&mut settings.special).into_iter();
    settings.special = special.filter_map(|(input, own)| Some((kept.place(input)?, own))).collect();
    if let Some(maxmod) = &mut settings.maxmod {
        let supports = std::mem::take(&mut maxmod.supports).into_iter();
        maxmod.supports =
            supports.filter_map(|(input, own)| Some((kept.place(input)?, own))).collect();
    }
}
