//! The released items of `shapefit::model`.

use crate::{Portable, Unwinding};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shapefit::model::{FORMAT_VERSION, LoadError, Model, PredictError, Saved};
use std::fmt::{Debug, Display};
use std::io::Write;

const _: u64 = FORMAT_VERSION;

fn load_error() {
    let _: LoadError = LoadError::NotAModel;
    let _: fn(u64) -> LoadError = LoadError::Newer;
    let _: LoadError = LoadError::Truncated;
    let _: fn(Box<dyn std::error::Error + Send + Sync>) -> LoadError = LoadError::Damaged;
    implements!(LoadError: Debug + std::error::Error + Display + From<serde_json::Error>);
    implements!(LoadError: Portable);
}

fn model() {
    let _: fn(shapefit::Fit) -> Model = Model::Grid;
    let _: fn(shapefit::normal::NormalFit) -> Model = Model::Normal;
    let _: fn(shapefit::network::Network) -> Model = Model::Network;
    let _: fn(&Model) -> usize = Model::inputs;
    let _: fn(&Model) -> Vec<[f64; 2]> = Model::domain;
    let _: fn(&Model) -> f64 = Model::objective;
    let _: fn(
        &Model,
        &[f64],
        Option<shapefit::Outside>,
    ) -> Result<shapefit::Predictions, PredictError> = Model::predict;
    let _: fn(
        &Model,
        &[f64],
        Option<shapefit::Outside>,
    ) -> Result<shapefit::Predictions, PredictError> = Model::predict_gradients;
    implements!(Model: Debug + Clone + Serialize + DeserializeOwned + From<shapefit::Fit>);
    implements!(Model: From<shapefit::normal::NormalFit> + From<shapefit::network::Network>);
    implements!(Model: Portable);
}

fn predict_error() {
    let _: fn(shapefit::Error) -> PredictError = PredictError::Points;
    let _: fn(shapefit::normal::Error) -> PredictError = PredictError::Normal;
    let _: fn(shapefit::network::EvaluateError) -> PredictError = PredictError::Network;
    implements!(PredictError: Debug + Clone + PartialEq + std::error::Error + Display);
    implements!(PredictError: From<shapefit::Error> + From<shapefit::normal::Error>);
    implements!(PredictError: From<shapefit::network::EvaluateError> + Portable + Unwinding);
}

fn saved() {
    let _: fn(Saved<String>) -> Model = |this| this.model;
    let _: fn(Saved<String>) -> String = |this| this.metadata;
    implements!(Saved<String>: Debug + Clone + Portable);
    fn new<M>(model: impl Into<Model>, metadata: M) -> Saved<M> {
        Saved::new(model, metadata)
    }
    fn write_json<M>(this: &Saved<M>, writer: impl Write) -> std::io::Result<()>
    where
        M: Serialize,
    {
        Saved::write_json(this, writer)
    }
    fn from_json<M>(json: &[u8]) -> Result<Saved<M>, LoadError>
    where
        M: DeserializeOwned,
    {
        Saved::from_json(json)
    }
}
