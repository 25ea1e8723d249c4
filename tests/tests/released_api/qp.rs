//! The released items of `shapefit_qp`.

use crate::{Portable, Unwinding, never};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CscMatrix, CsrMatrix};
use shapefit::qp::{
    ActiveSet, Auto, BlockDiagonal, Chain, Clarabel, Covariance, Error, Evidence, Kronecker,
    MAX_DENSE_ROWS, MarkovForm, Plain, Problem, Rows, Solution, Solver, Step, conflict, interior,
    is_feasible,
};
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

fn active_set() {
    let _: ActiveSet = ActiveSet;
    implements!(ActiveSet: Debug + Clone + Copy + Default + Portable + Unwinding);
}

fn auto() {
    let _: Auto = Auto;
    implements!(Auto: Debug + Clone + Copy + Default + Portable + Unwinding);
}

fn block_diagonal() {
    let _: fn(Vec<Box<dyn Covariance + Send>>) -> BlockDiagonal = BlockDiagonal::new;
    implements!(BlockDiagonal: Portable);
}

fn chain() {
    let _: Chain = Chain;
    let _: fn(&Chain, &Problem<'_>) -> Result<Evidence, Error> = Chain::evidence;
    implements!(Chain: Debug + Clone + Copy + Default + Portable + Unwinding);
}

fn clarabel() {
    let _: Clarabel = Clarabel;
    implements!(Clarabel: Debug + Clone + Copy + Default + Portable + Unwinding);
}

fn covariance() {
    let _: &dyn Covariance;
    #[derive(Debug)]
    struct Outside;
    impl Covariance for Outside {
        fn size(&self) -> usize {
            never()
        }
        fn submatrix(&self, _: &[usize], _: &[usize]) -> DMatrix<f64> {
            never()
        }
    }
    implements!(DMatrix<f64>: Covariance);
    implements!(Kronecker: Covariance);
    implements!(BlockDiagonal: Covariance);
    fn size<T: Covariance>(this: &T) -> usize {
        T::size(this)
    }
    fn submatrix<T: Covariance>(this: &T, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        T::submatrix(this, rows, columns)
    }
    fn add_product<T: Covariance>(this: &T, vector: &[f64], out: &mut [f64]) {
        T::add_product(this, vector, out)
    }
    fn root<T: Covariance>(this: &T) -> DMatrix<f64> {
        T::root(this)
    }
    fn markov<T: Covariance>(this: &T) -> Option<&dyn MarkovForm> {
        T::markov(this)
    }
    fn supertraits<T: Covariance>(this: T) -> impl Sync {
        this
    }
}

fn error() {
    let _: fn(usize) -> Error = Error::Row;
    let _: fn(usize, usize) -> Error = |expected, found| Error::Size { expected, found };
    let _: fn(f64) -> Error = Error::Scale;
    let _: Error = Error::UndeterminedTrend;
    let _: fn(&'static str) -> Error = Error::Unsupported;
    let _: fn(&'static str, usize, usize) -> Error =
        |what, found, limit| Error::TooLarge { what, found, limit };
    let _: Error = Error::Infeasible;
    let _: Error = Error::Precision;
    let _: fn(usize) -> Error = Error::Stalled;
    let _: Error = Error::Undecided;
    let _: Error = Error::Cancelled;
    let _: fn(&'static str, f64) -> Error = |condition, miss| Error::Rejected { condition, miss };
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display + Portable);
    implements!(Error: Unwinding);
}

fn evidence() {
    let _: fn(Evidence) -> f64 = |this| this.log_determinant;
    let _: fn(Evidence) -> f64 = |this| this.quadratic;
    implements!(Evidence: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn kronecker() {
    let _: fn(Vec<Box<dyn Covariance + Send>>) -> Result<Kronecker, Error> = Kronecker::new;
    implements!(Kronecker: Portable);
}

const _: usize = MAX_DENSE_ROWS;

fn markov_form() {
    let _: &dyn MarkovForm;
    #[derive(Debug)]
    struct Outside;
    impl MarkovForm for Outside {
        fn states(&self) -> usize {
            never()
        }
        fn start(&self) -> Option<[[f64; 3]; 3]> {
            never()
        }
        fn step(&self, _: usize) -> Step {
            never()
        }
    }
    fn states<T: MarkovForm>(this: &T) -> usize {
        T::states(this)
    }
    fn start<T: MarkovForm>(this: &T) -> Option<[[f64; 3]; 3]> {
        T::start(this)
    }
    fn step<T: MarkovForm>(this: &T, index: usize) -> Step {
        T::step(this, index)
    }
    fn supertraits<T: MarkovForm>(this: T) -> impl Sync {
        this
    }
}

fn plain() {
    let _: fn(Plain) -> CscMatrix<f64> = |this| this.quadratic;
    let _: fn(Plain) -> DVector<f64> = |this| this.linear;
    let _: fn(Plain) -> CscMatrix<f64> = |this| this.matrix;
    let _: fn(Plain) -> DVector<f64> = |this| this.lower;
    let _: fn(Plain) -> DVector<f64> = |this| this.upper;
    let _: fn(&Problem<'_>) -> Result<Plain, Error> = Plain::new;
    let _: fn(&Plain, &[f64], &[f64], usize) -> Result<Solution, Error> = Plain::solution;
    implements!(Plain: Debug + Clone + Portable + Unwinding);
}

fn problem() {
    implements!(Problem<'static>: Portable);
    fn new<'a>(covariance: &'a dyn Covariance, rows: Rows) -> Result<Problem<'a>, Error> {
        Problem::new(covariance, rows)
    }
    fn with_trend<'a>(this: Problem<'a>, trend: DMatrix<f64>) -> Result<Problem<'a>, Error> {
        Problem::with_trend(this, trend)
    }
    fn with_scale<'a>(this: Problem<'a>, scale: f64) -> Result<Problem<'a>, Error> {
        Problem::with_scale(this, scale)
    }
    fn with_hint<'a>(this: Problem<'a>, rows: impl IntoIterator<Item = usize>) -> Problem<'a> {
        Problem::with_hint(this, rows)
    }
    fn with_observer<'a>(
        this: Problem<'a>,
        observer: &'a (dyn Fn(usize) -> ControlFlow<()> + Sync),
    ) -> Problem<'a> {
        Problem::with_observer(this, observer)
    }
    fn report<'a>(this: &Problem<'a>, iterations: usize) -> Result<(), Error> {
        Problem::report(this, iterations)
    }
    fn covariance<'a>(this: &Problem<'a>) -> &'a dyn Covariance {
        Problem::covariance(this)
    }
    fn rows<'s, 'a>(this: &'s Problem<'a>) -> &'s Rows {
        Problem::rows(this)
    }
    fn trend<'s, 'a>(this: &'s Problem<'a>) -> &'s DMatrix<f64> {
        Problem::trend(this)
    }
    fn scale<'a>(this: &Problem<'a>) -> f64 {
        Problem::scale(this)
    }
    fn hint<'s, 'a>(this: &'s Problem<'a>) -> &'s [usize] {
        Problem::hint(this)
    }
    fn solve<'a>(this: &Problem<'a>, solver: &dyn Solver) -> Result<Solution, Error> {
        Problem::solve(this, solver)
    }
    fn misfit<'a>(this: &Problem<'a>, values: &[f64]) -> f64 {
        Problem::misfit(this, values)
    }
}

fn rows() {
    let _: fn(usize) -> Rows = Rows::new;
    let _: fn(&Rows) -> usize = Rows::len;
    let _: fn(&Rows) -> bool = Rows::is_empty;
    let _: fn(&Rows) -> usize = Rows::unknowns;
    let _: fn(&Rows, usize) -> [f64; 2] = Rows::bounds;
    let _: fn(&Rows, usize) -> f64 = Rows::noise;
    let _: fn(&Rows, usize) -> bool = Rows::is_observation;
    let _: fn(&Rows, usize, &[f64]) -> f64 = Rows::apply;
    let _: fn(&Rows) -> Result<CsrMatrix<f64>, Error> = Rows::matrix;
    implements!(Rows: Debug + Clone + PartialEq + Portable + Unwinding);
    fn observe(
        this: &mut Rows,
        row: impl IntoIterator<Item = (usize, f64)>,
        value: f64,
        noise: f64,
    ) {
        Rows::observe(this, row, value, noise)
    }
    fn bound(this: &mut Rows, row: impl IntoIterator<Item = (usize, f64)>, lower: f64, upper: f64) {
        Rows::bound(this, row, lower, upper)
    }
    fn entries(
        this: &Rows,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone {
        Rows::entries(this, row)
    }
}

fn solution() {
    let _: fn(Solution) -> Vec<f64> = |this| this.values;
    let _: fn(Solution) -> Vec<f64> = |this| this.multipliers;
    let _: fn(Solution) -> f64 = |this| this.energy;
    let _: fn(Solution) -> usize = |this| this.iterations;
    let _: fn(Solution) -> bool = |this| this.is_blurred;
    let _: fn(Solution) -> String = |this| this.solver;
    let _: fn(Solution) -> Vec<(String, Error)> = |this| this.abandoned;
    let _: fn(Vec<f64>, Vec<f64>, f64, usize) -> Solution = Solution::new;
    implements!(Solution: Debug + Clone + PartialEq + Portable + Unwinding);
}

fn solver() {
    let _: &dyn Solver;
    #[derive(Debug)]
    struct Outside;
    impl Solver for Outside {
        fn name(&self) -> &str {
            never()
        }
        fn solve(&self, _: &Problem<'_>) -> Result<Solution, Error> {
            never()
        }
    }
    implements!(ActiveSet: Solver);
    implements!(Auto: Solver);
    implements!(Chain: Solver);
    implements!(Clarabel: Solver);
    fn name<T: Solver>(this: &T) -> &str {
        T::name(this)
    }
    fn solve<T: Solver>(this: &T, problem: &Problem<'_>) -> Result<Solution, Error> {
        T::solve(this, problem)
    }
    fn supertraits<T: Solver>(this: T) -> impl Debug + Send + Sync {
        this
    }
}

fn step() {
    let _: fn(f64, [[f64; 3]; 3], [[f64; 3]; 3]) -> Step =
        |gap, change, noise| Step { gap, change, noise };
    implements!(Step: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

fn conflict_function() {
    let _: fn(&Rows, &[usize], f64) -> Result<Option<Vec<usize>>, Error> = conflict;
}

fn interior_function() {
    let _: fn(&Rows, f64) -> Result<Option<Vec<f64>>, Error> = interior;
}

fn is_feasible_function() {
    let _: fn(&Rows, f64) -> Result<bool, Error> = is_feasible;
}
