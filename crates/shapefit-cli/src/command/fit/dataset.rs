//! The table to be fitted: its columns, and its rows whole or in pieces.

use shapefit::Data;

use super::Options;
use crate::command::console::Console;
use crate::command::data::{Origin, Rows, Source};
use crate::command::failure::{Failure, refuse};
use crate::command::plot;
use crate::picture::Scatter;
use crate::table::{Kind, Reader, Selected};
use shapefit::front::Context;
use shapefit::{Columns, front::split_names};

/// A table with more values than this is long, and comes in pieces of this size if it can.
const PIECE_VALUES: usize = 1 << 21;

pub struct Dataset<'a> {
    pub schema: Columns,
    /// The rows of weight over 0 that have been handed out.
    pub used: usize,
    /// The rows to draw, if there is to be a picture.
    pub scatter: Option<Scatter>,
    source: Source<'a>,
    piece_rows: usize,
    /// The rows that were read to learn the columns' units.
    first: Option<Rows>,
}

impl<'a> Dataset<'a> {
    pub fn open(options: &Options, console: &'a Console) -> Result<Self, Failure> {
        let mut reader = Reader::open(&options.data, &options.tables)?;
        let selection = select(&mut reader, options)?;
        let inputs = selection.len() - 1 - usize::from(options.weighing().is_some());
        let mut source = Source::new(reader, &selection, inputs, console);
        let piece_rows = PIECE_VALUES.div_ceil(selection.len());
        let first = Some(source.next(piece_rows)?);
        let columns = source.columns();
        let mut schema = Columns::new(columns[..inputs].to_vec(), columns[inputs].clone());
        schema.sigma = options.sigma.as_ref().map(|_| columns[inputs + 1].name.clone());
        schema.per = options
            .trials
            .as_ref()
            .or(options.exposure.as_ref())
            .map(|_| columns[inputs + 1].name.clone());
        if options.y.is_none() && matches!(schema.y.kind, Kind::Date { .. }) {
            let name = &schema.y.name;
            console.warn(format!(
                "y is the last column, {name:?}, which holds dates; --y chooses another"
            ));
        }
        let scatter = options.plot.is_some().then(Scatter::default);
        Ok(Self { schema, used: 0, scatter, source, piece_rows, first })
    }

    pub fn is_long(&self) -> bool {
        !self.source.is_finished()
    }

    /// Whether rows were left out for a missing value.
    pub fn has_gaps(&self) -> bool {
        self.source.has_gaps()
    }

    pub fn whole(&mut self) -> Result<(Data, Origin), Failure> {
        let mut rows = self.first.take().unwrap_or_default();
        self.source.extend(&mut rows, usize::MAX)?;
        self.convert(rows)
    }

    pub fn piece(&mut self) -> Result<Option<(Data, Origin)>, Failure> {
        let rows = self.first.take().map_or_else(|| self.source.next(self.piece_rows), Ok)?;
        (rows.count() > 0).then(|| self.convert(rows)).transpose()
    }

    fn convert(&mut self, rows: Rows) -> Result<(Data, Origin), Failure> {
        let Rows { points, others, origin } = rows;
        let mut others = others.into_iter();
        let (values, weights) = (others.next().unwrap_or_default(), others.next());
        self.used +=
            values.len() - weights.iter().flatten().filter(|&&weight| weight == 0.0).count();
        if let Some(scatter) = &mut self.scatter {
            plot::add_rows(scatter, &self.schema, &points, &values, weights.as_deref());
        }
        let weigh = |data: Data, column: Vec<f64>| {
            if self.schema.sigma.is_some() {
                data.with_deviations(&column)
            } else if self.schema.per.is_some() {
                data.per(column)
            } else {
                data.with_weights(column)
            }
        };
        let data = Data::from_flat(self.schema.x.len(), points, values)
            .and_then(|data| weights.into_iter().try_fold(data, weigh));
        let context = Context { columns: &self.schema, origin: &origin, sources: &[] };
        Ok((data.map_err(|error| context.explain(error))?, origin))
    }
}

/// The inputs, the values and then the column that weighs the rows, if any.
fn select(reader: &mut Reader, options: &Options) -> Result<Vec<Selected>, Failure> {
    let is_known = |name: &str| matches!(reader.find(name), Ok(Some(_)));
    let names: Vec<_> =
        options.x.iter().flat_map(|list| split_names(list, ',', is_known)).collect();
    let mut x = reader.select(&names)?;
    let named = |name: &Option<String>| name.as_deref().map(|name| reader.column(name)).transpose();
    let (mut y, weights) = (named(&options.y)?, named(&options.weighing().map(str::to_owned))?);

    let mut taken: Vec<&Selected> = x.iter().chain(&y).chain(&weights).collect();
    taken.sort_by_key(|column| column.index());
    if let Some(pair) = taken.windows(2).find(|pair| pair[0].index() == pair[1].index()) {
        refuse!(
            "column {:?} is named twice among --x, --y and the column that weighs the rows",
            pair[0].name()
        );
    }
    if x.is_empty() || y.is_none() {
        let mut free = reader.value_columns();
        free.retain(|column| taken.binary_search_by_key(&column.index(), |c| c.index()).is_err());
        y = y.or_else(|| free.pop());
        if x.is_empty() {
            x = free;
        }
    }
    let (Some(y), false) = (y, x.is_empty()) else {
        let all: Vec<_> = reader.columns().iter().map(|column| column.name().to_owned()).collect();
        refuse!(
            "{}: a fit needs two columns of numbers or dates, an input and the values, among {}; \
             name them with --x and --y, or check --delimiter and --decimal",
            reader.origin(),
            crate::table::list(&all)
        );
    };
    // A saved model finds its inputs by name, so no two may share one.
    let mut names: Vec<_> = x.iter().map(Selected::name).collect();
    names.sort_unstable();
    if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
        refuse!("{}: two inputs are named {:?}; rename one", reader.origin(), pair[0]);
    }
    x.push(y);
    x.extend(weights.map(|weights| weights.kind(Kind::Number)));
    Ok(x)
}
