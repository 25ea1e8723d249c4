//! The errors and warnings that `shapefit` gained after its first release.

use crate::{Portable, Unwinding};
use shapefit::model::{FitError, OptionError, PredictError, ReadingError};
use shapefit::{Error, Link, Method, Setting, Warning, network, normal, posterior, refine};

fn error() {
    let _: fn(usize, f64) -> Error = |row, deviation| Error::Deviation { row, deviation };
    let _: fn(usize, f64, &'static str) -> Error =
        |row, value, wanted| Error::NotAdmitted { row, value, wanted };
    let _: fn(usize, Link, &'static str) -> Error =
        |constraint, link, problem| Error::NotLinkable { constraint, link, problem };
    let _: fn(usize, usize, f64) -> Error =
        |row, input, value| Error::NotALevel { row, input, value };
    let _: fn(usize, usize, usize) -> Error =
        |input, levels, rows| Error::TooManyLevels { input, levels, rows };
    let _: fn(f64) -> Error = Error::AllAtLimit;
    let _: Error = Error::NeedsCrease;
    let _ = [Setting::XScale, Setting::NoiseModel, Setting::Family, Setting::Factors, Setting::By];
    let _: posterior::Error = posterior::Error::NotLinear;
}

fn fit_error() {
    let _: fn(OptionError) -> FitError = FitError::Options;
    let _: fn(Error) -> FitError = FitError::Common;
    let _: fn(refine::Error) -> FitError = FitError::Refine;
    let _: fn(normal::Error) -> FitError = FitError::Normal;
    let _: fn(network::FitError) -> FitError = FitError::Network;
    implements!(FitError: From<OptionError> + From<Error> + From<refine::Error>);
    implements!(FitError: From<normal::Error> + From<network::FitError>);
    implements!(FitError: Clone + PartialEq + std::error::Error + Portable + Unwinding);
}

fn option_error() {
    use OptionError as E;
    let _: fn(Method, &'static str, &'static [Method]) -> E =
        |method, option, able| E::Method { method, option, able };
    let _: fn(&'static str) -> E = E::NeedsRows;
    let _: fn(usize) -> E = E::NetworkInputs;
    let _: fn(&'static str, &'static str) -> E = E::Clash;
    let _: fn(usize, usize) -> E = |constraint, input| E::Unordered { constraint, input };
    let _ = [E::ToleranceBeyondMaxMod, E::NormalVariances, E::IdleSolver, E::IdleRounding];
    let _ = [E::PartlyShapedNetwork, E::ConvexAndConcaveNetwork, E::Quantiles];
    implements!(OptionError: Clone + Eq + std::error::Error + Portable + Unwinding);
}

fn predict_error() {
    use PredictError as E;
    let _: fn(posterior::Error) -> E = E::Draws;
    let _: fn(ReadingError) -> E = E::Reading;
    let _: fn(Method) -> E = E::NoIntervals;
    let _: fn(Method) -> E = E::NoDraws;
    let _ = [E::IdleDraws, E::NotCalibrated, E::NoObservations];
    let _ = [E::IntervalOnTangent, E::SeveralFits];
    implements!(PredictError: From<posterior::Error> + From<ReadingError>);
}

fn reading_error() {
    let _: fn(Method) -> ReadingError = ReadingError::NoSpline;
    let _: fn(usize) -> ReadingError = ReadingError::NotACurve;
    let _: fn(bool, [f64; 2], Option<usize>) -> ReadingError =
        |rises, between, group| ReadingError::NotMonotone { rises, between, group };
    let _ = [ReadingError::Factor, ReadingError::NoShapeOutside];
    implements!(ReadingError: Clone + PartialEq + std::error::Error + Portable + Unwinding);
}

fn warning() {
    let _: fn(Option<usize>, f64) -> Warning = |input, size| Warning::Pattern { input, size };
    let _: fn(usize, f64) -> Warning = |row, residual| Warning::Outlier { row, residual };
    let _: fn(f64) -> Warning = |miss| Warning::MissesCleanData { miss };
    let _ = [Warning::NotConverged, Warning::SumInPlaceOfGrid];
    let _: normal::Warning = normal::Warning::NotConverged;
}
