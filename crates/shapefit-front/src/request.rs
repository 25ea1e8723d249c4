//! Options by name, turned into [`Settings`].
//!
//! A value is JSON. Text is read as on the command line; numbers, `true` and lists mean what they
//! would to someone who writes Python.

use crate::shape::{self, SHAPES, ShapeOption, flag, range, ranges};
use crate::split_names;
use crate::{Failure, InputNames};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use shapefit::columns::{Column, Kind};
use shapefit::constraints::Quantity;
use shapefit::{
    BlockChoice, Columns, Constraint, Correlation, Factor, FamilyKind, KnotChoice, MaxModSettings,
    Settings,
};

/// Every option, with underscores. They are read in this order.
pub const OPTIONS: &[&str] = &[
    "increasing",
    "decreasing",
    "convex",
    "concave",
    "jointly_convex",
    "jointly_concave",
    "unimodal",
    "valley",
    "periodic",
    "follow_data",
    "min",
    "max",
    "min_slope",
    "max_slope",
    "min_curvature",
    "max_curvature",
    "integral",
    "family",
    "trials",
    "exposure",
    "quantiles",
    "by",
    "factors",
    "ordered",
    "missing",
    "special",
    "noise",
    "interpolate",
    "sigma",
    "noise_model",
    "correlation",
    "x_scale",
    "y_scale",
    "kernel",
    "length_scale",
    "variance",
    "mean",
    "nugget",
    "domain",
    "knots",
    "knot_positions",
    "max_knots",
    "min_gain",
    "support",
    "tolerance",
    "estimate_error",
    "degree",
    "additive",
    "blocks",
    "method",
    "solver",
    "triangles",
    "rounding",
    "rescale",
];

/// Settings, with the option or line that asked for each of their constraints.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub settings: Settings,
    pub sources: Vec<String>,
    /// Whether rows with an empty input are [kept](Self::admit).
    pub keeps_missing: bool,
}

/// An option with its value.
#[derive(Clone, Copy)]
struct Given<'a> {
    name: &'a str,
    value: &'a Value,
    columns: &'a Columns,
}

impl Request {
    /// Null, `false` and an empty list leave an option out.
    pub fn read(options: &Map<String, Value>, columns: &Columns) -> Result<Self, Failure> {
        if let Some(unknown) = options.keys().find(|name| !OPTIONS.contains(&name.as_str())) {
            refuse!("there is no option {}", flag(unknown));
        }
        let is_given = |value: &&Value| match value {
            Value::Array(items) => !items.is_empty(),
            other => !matches!(other, Value::Null | Value::Bool(false)),
        };
        let is_grouped = options.get("by").filter(is_given).is_some();
        let columns = &if is_grouped { columns.without_group() } else { columns.clone() };
        let mut request = Self::default();
        let labelled = (0..columns.x.len()).filter(|&input| columns.x[input].kind == Kind::Label);
        request.settings.factors = labelled.map(|input| (input, Factor::Plain)).collect();
        for &name in OPTIONS {
            if let Some(value) = options.get(name).filter(is_given) {
                request.set(Given { name, value, columns })?;
            }
        }
        if columns.weights.is_some()
            && matches!(request.settings.family, FamilyKind::NegativeBinomial(_))
        {
            refuse!(
                "--weights does not go with --family negative-binomial, which takes --exposure"
            );
        }
        if columns.bins().is_some() && request.keeps_missing {
            refuse!(
                "--missing own does not go with bins, each of which needs its start and its end"
            );
        }
        shape::check_order(&request)?;
        Ok(request.sparing_factors(columns.x.len()))
    }

    /// Makes a shape along every input one along each that has an order.
    fn sparing_factors(mut self, inputs: usize) -> Self {
        let is_plain = |input: &usize| self.settings.factors.get(input) == Some(&Factor::Plain);
        let ordered = Vec::from_iter((0..inputs).filter(|input| !is_plain(input)));
        if ordered.is_empty() || ordered.len() == inputs {
            return self;
        }
        let stated = std::mem::take(&mut self.settings.constraints).into_iter();
        for (constraint, source) in stated.zip(std::mem::take(&mut self.sources)) {
            match constraint.quantity() {
                Quantity::Slope | Quantity::Curvature if constraint.input().is_none() => {
                    for &input in &ordered {
                        self.constrain(constraint.clone().along(input), source.clone());
                    }
                }
                _ => self.constrain(constraint, source),
            }
        }
        self
    }

    pub fn constrain(&mut self, constraint: Constraint, source: String) {
        self.settings.constraints.push(constraint);
        self.sources.push(source);
    }

    fn set(&mut self, given: Given) -> Result<(), Failure> {
        if let Some(shape) = SHAPES.iter().find(|shape| shape.name == given.name) {
            return shape.read_all(&given.shape_texts(shape)?, given.columns, self);
        }
        let settings = &mut self.settings;
        match given.name {
            "family" => settings.family = given.parse()?,
            // As with `sigma`, the caller gives the data these amounts.
            "trials" if !matches!(settings.family, FamilyKind::Binomial) => {
                refuse!("--trials goes with --family binomial")
            }
            "exposure"
                if !matches!(settings.family, FamilyKind::Poisson)
                    && settings.family.parameter().is_none() =>
            {
                refuse!("--exposure goes with --family poisson, negative-binomial or tweedie")
            }
            "trials" | "exposure" => {}
            "sigma" if !matches!(settings.family, FamilyKind::Gaussian | FamilyKind::Robust) => {
                refuse!(
                    "--sigma does not go with --family {}, which has its own variance",
                    settings.family
                )
            }
            "quantiles" => {
                settings.quantiles = given.list()?;
                settings.quantiles.sort_by(f64::total_cmp);
            }
            "by" => settings.grouped = true,
            // The caller reads these columns as labels, which makes them factors.
            "factors" | "ordered" if settings.factors.is_empty() => {
                refuse!("{} needs all the rows at once", flag(given.name))
            }
            "factors" => {}
            "ordered" => {
                for input in given.items().map(Given::input) {
                    let input = input?;
                    let levels = given.columns.labels(&given.columns.x[input]).len();
                    settings.factors.insert(input, Factor::Ordered(levels));
                }
            }
            "missing" if given.is_word("own") || given.is_word("drop") => {
                self.keeps_missing = given.is_word("own")
            }
            "missing" => refuse!("--missing is drop or own, not {}", given.value),
            "special" => {
                for (input, codes) in given.codes()? {
                    settings.special.entry(input).or_default().extend(codes);
                }
            }
            "sigma" if !settings.quantiles.is_empty() => {
                refuse!("--sigma does not go with --quantiles; give one or the other")
            }
            "noise" => settings.noise = Some(given.parse()?),
            "interpolate" if settings.noise.is_some_and(|noise| noise != 0.0) => {
                refuse!("--interpolate means --noise 0; give one or the other")
            }
            "interpolate" => settings.noise = given.parse::<bool>()?.then_some(0.0),
            // The caller gives the data their deviations; here it only says that there are some.
            "sigma" if settings.noise.is_some() => {
                refuse!("--sigma gives the noise, so leave out --noise and --interpolate")
            }
            "sigma" if given.parse()? => settings.noise = Some(1.0),
            "noise_model" => settings.noise_model = given.parse()?,
            "correlation" => settings.correlation = Some(given.correlation()?),
            "x_scale" => settings.x_scales = given.for_each_input(&given.list()?)?,
            "y_scale" => settings.y_scale = given.parse()?,
            "kernel" => settings.kernel = Some(given.parse()?),
            "length_scale" => settings.length_scales = Some(given.for_each_input(&given.list()?)?),
            "variance" => settings.variances = Some(given.list()?),
            "mean" => settings.trend = Some(given.parse()?),
            "nugget" => settings.nugget = Some(given.parse()?),
            "domain" => settings.domain = Some(given.domain()?),
            "knots" if given.is_word("maxmod") => settings.maxmod = Some(MaxModSettings::default()),
            "knots" => settings.knots = KnotChoice::Even(given.for_each_input(&given.list()?)?),
            "knot_positions" if settings.knots != KnotChoice::Automatic => {
                refuse!("give --knots or --knot-positions, not both")
            }
            "knot_positions" => settings.knots = KnotChoice::Given(given.rows()?),
            "max_knots" | "min_gain" | "support" => match &mut settings.maxmod {
                Some(maxmod) => given.set_for_maxmod(maxmod)?,
                None => refuse!("--max-knots, --min-gain and --support go with --knots maxmod"),
            },
            "tolerance" => settings.tolerance = Some(given.parse()?),
            "estimate_error" => settings.estimate_error = given.parse()?,
            "degree" => settings.degree = Some(given.parse()?),
            "additive" => settings.blocks = given.parse::<bool>().map(|_| BlockChoice::Additive)?,
            "blocks" if settings.blocks == BlockChoice::Additive => {
                refuse!("give --additive or --blocks, not both")
            }
            "blocks" if given.is_word("auto") => settings.blocks = BlockChoice::Searched,
            "blocks" => settings.blocks = BlockChoice::Given(given.blocks()?),
            "method" => settings.method = given.parse()?,
            "solver" => settings.solver = given.parse()?,
            "triangles" => settings.triangles = Some(given.parse()?),
            "rescale" => settings.rescale = given.parse()?,
            "rounding" => settings.rounding = Some(given.parse()?),
            other => refuse!("there is no option {}", flag(other)),
        }
        Ok(())
    }
}

impl<'a> Given<'a> {
    fn with(self, value: &'a Value) -> Self {
        Self { value, ..self }
    }

    fn is_word(self, word: &str) -> bool {
        self.value.as_str().is_some_and(|text| text.eq_ignore_ascii_case(word))
    }

    fn parse<T: DeserializeOwned>(self) -> Result<T, Failure> {
        T::deserialize(self.value).or_else(|error| refuse!("{}: {error}", flag(self.name)))
    }

    /// The items of a list, or else the value alone.
    fn items(self) -> impl Iterator<Item = Self> {
        let items = self.value.as_array().map_or(std::slice::from_ref(self.value), Vec::as_slice);
        items.iter().map(move |item| self.with(item))
    }

    fn list<T: DeserializeOwned>(self) -> Result<Vec<T>, Failure> {
        self.items().map(Self::parse).collect()
    }

    /// A list of lists of numbers, or one such list alone.
    fn rows<T: DeserializeOwned>(self) -> Result<Vec<T>, Failure> {
        if self.items().all(|item| item.value.is_number()) {
            Ok(vec![self.parse()?])
        } else {
            self.list()
        }
    }

    fn for_each_input<T: Clone>(self, items: &[T]) -> Result<Vec<T>, Failure> {
        self.columns.each(&flag(self.name), items)
    }

    /// An input by its name, or by its place from 0.
    fn input(self) -> Result<usize, Failure> {
        if let Some(name) = self.value.as_str() {
            return self.columns.input(&flag(self.name), name);
        }
        match (self.parse()?, self.columns.x.len()) {
            (input, count) if input < count => Ok(input),
            (input, count) => refuse!(
                "{}: there is no input {input} among {count}, counted from 0",
                flag(self.name)
            ),
        }
    }

    /// What would follow the option on the command line, for each time that it is given.
    fn shape_texts(self, shape: &ShapeOption) -> Result<Vec<String>, Failure> {
        let mut texts = Vec::new();
        for item in self.items() {
            match item.value {
                Value::String(text) => texts.push(text.clone()),
                Value::Bool(true) if !shape.has_bound && !self.value.is_array() => {
                    texts.push(String::new())
                }
                Value::Number(bound) if shape.has_bound => texts.push(bound.to_string()),
                Value::Number(_) => texts.push(self.columns.x[item.input()?].name.clone()),
                Value::Object(bounds) if shape.has_bound => {
                    texts.extend(bounds.iter().map(|(input, bound)| format!("{input}={bound}")));
                }
                other if shape.has_bound => refuse!("{}: {other} is no bound", flag(self.name)),
                other => refuse!("{}: {other} names no input", flag(self.name)),
            }
        }
        Ok(texts)
    }

    /// A factor's levels are its domain, so the ranges are those of the other inputs.
    fn domain(self) -> Result<Vec<[f64; 2]>, Failure> {
        let mut numbers = self.columns.clone();
        numbers.x.retain(|x| x.kind != Kind::Label);
        let ranges: Vec<[f64; 2]> = match self.list::<String>() {
            Ok(texts) => {
                let texts = numbers.each("--domain", &texts)?;
                let each = texts.iter().zip(&numbers.x);
                each.map(|(text, x)| range("--domain", text, x.kind)).collect::<Result<_, _>>()?
            }
            Err(_) => numbers.each("--domain", &self.rows()?)?,
        };
        let mut ranges = ranges.into_iter();
        let of_input = |x: &Column| (x.kind != Kind::Label).then(|| ranges.next()).flatten();
        Ok(self.columns.x.iter().map(of_input).map(|own| own.unwrap_or([0.0, 1.0])).collect())
    }

    /// `ar1`, with `=` and its input unless only one is not a factor.
    fn correlation(self) -> Result<Correlation, Failure> {
        let text: String = self.parse()?;
        let (kind, name) = text.split_once('=').map_or((&*text, None), |own| (own.0, Some(own.1)));
        if !kind.trim().eq_ignore_ascii_case("ar1") {
            refuse!("--correlation takes ar1 or ar1=INPUT, not {text:?}");
        }
        let x = &self.columns.x;
        let numbers = Vec::from_iter((0..x.len()).filter(|&input| x[input].kind != Kind::Label));
        match (name, &numbers[..]) {
            (Some(name), _) => self.columns.input("--correlation", name).map(Correlation::Ar1),
            (None, &[only]) => Ok(Correlation::Ar1(only)),
            (None, all) => refuse!(
                "name the input along which the errors follow each other, as in --correlation ar1={}",
                x[all.first().copied().unwrap_or(0)].name
            ),
        }
    }

    /// Texts such as `months=-7,-8`, or numbers by the names of their inputs.
    fn codes(self) -> Result<Vec<(usize, Vec<f64>)>, Failure> {
        let of_text = |text: String| {
            let (name, list) = text.rsplit_once('=').unwrap_or_default();
            match list
                .split(',')
                .map(|own| own.trim().parse().ok().filter(|own: &f64| own.is_finite()))
                .collect()
            {
                Some(codes) => Ok((self.columns.input("--special", name)?, codes)),
                None => refuse!(
                    "--special {text}: give an input and its codes, as in --special months=-7,-8"
                ),
            }
        };
        let of_entry = |(name, codes): (&String, &'a Value)| {
            let place = name.parse().ok().filter(|&own| own < self.columns.x.len());
            let input =
                self.columns.input("--special", name).or_else(|failure| place.ok_or(failure))?;
            Ok((input, self.with(codes).list()?))
        };
        let all: Vec<(usize, Vec<f64>)> = match self.value {
            Value::Object(entries) => {
                entries.iter().map(of_entry).collect::<Result<_, Failure>>()?
            }
            _ => self.list()?.into_iter().map(of_text).collect::<Result<_, Failure>>()?,
        };
        match all.iter().map(|own| &self.columns.x[own.0]).find(|x| x.kind != Kind::Number) {
            Some(x) => {
                refuse!("--special needs an input of plain numbers, which {:?} is not", x.name)
            }
            None => Ok(all),
        }
    }

    fn blocks(self) -> Result<Vec<Vec<usize>>, Failure> {
        let named = |names: &str| self.columns.inputs("--blocks", names, '+');
        if let Some(text) = self.value.as_str() {
            return split_names(text, ',', |names| named(names).is_ok())
                .into_iter()
                .map(named)
                .collect();
        }
        let block = |item: Self| {
            item.value.as_str().map_or_else(|| item.items().map(Self::input).collect(), named)
        };
        self.items().map(block).collect()
    }

    fn set_for_maxmod(self, maxmod: &mut MaxModSettings) -> Result<(), Failure> {
        match self.name {
            "max_knots" => maxmod.max_knots = Some(self.parse()?),
            "min_gain" => maxmod.tolerance = Some(self.parse()?),
            _ => {
                for text in self.list::<String>()? {
                    for (input, ends) in ranges("--support", &text, None, self.columns)? {
                        maxmod.supports.entry(input).or_default().push(ends);
                    }
                }
            }
        }
        Ok(())
    }
}
