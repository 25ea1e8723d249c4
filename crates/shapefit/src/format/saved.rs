use super::{FORMAT_VERSION, model};
use crate::fitted::Model;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::error::Category;
use std::collections::BTreeMap;
use std::io::{self, Write};

const FORMAT_NAME: &str = "shapefit";

/// A model, with whatever its owner keeps beside it, such as the names of the inputs.
///
/// To load a file whatever its metadata, take [`serde::de::IgnoredAny`] for `M`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Saved<M> {
    /// The model.
    pub model: Model,
    /// The owner's data, of which the library reads nothing.
    pub metadata: M,
}

/// Why some text is not a usable model.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// It does not declare the format.
    #[error("this is not a shapefit model")]
    NotAModel,
    /// It has a later version, or a kind of model that was added to this one since. The number is
    /// the version that it declares.
    #[error("the model is from a newer shapefit, which wrote it in format version {0}")]
    Newer(u64),
    /// It stops before its end.
    #[error("the model is damaged: the file is cut short")]
    Truncated,
    /// It is not well formed, or it fails the checks that a new model passes.
    #[error("the model is damaged: {0}")]
    Damaged(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl From<serde_json::Error> for LoadError {
    fn from(error: serde_json::Error) -> Self {
        match error.classify() {
            Category::Eof => Self::Truncated,
            _ => Self::Damaged(error.into()),
        }
    }
}

/// What every version has. It is read first, so that a newer file is not called damaged.
#[derive(Deserialize)]
struct Header {
    format: Option<serde_json::Value>,
    version: Option<serde_json::Value>,
}

#[derive(Serialize, Deserialize)]
struct File<Format, Metadata, Model> {
    format: Format,
    version: u64,
    metadata: Metadata,
    model: Model,
}

impl<M> Saved<M> {
    /// A model and its metadata.
    pub fn new(model: impl Into<Model>, metadata: M) -> Self {
        Self { model: model.into(), metadata }
    }

    /// Writes one line of JSON, in which every float reads back to itself. The writer should be
    /// buffered.
    pub fn write_json(&self, mut writer: impl Write) -> io::Result<()>
    where
        M: Serialize,
    {
        let Self { model, metadata } = self;
        // JSON would hold null in its place, and the file would not load.
        if !model.objective().is_finite() {
            return Err(io::Error::other("the model's objective is too large for a float"));
        }
        let file = File { format: FORMAT_NAME, version: FORMAT_VERSION, metadata, model };
        serde_json::to_writer(&mut writer, &file)?;
        writer.write_all(b"\n")
    }

    /// Reads a model and checks it, its shape included.
    pub fn from_json(json: &[u8]) -> Result<Self, LoadError>
    where
        M: DeserializeOwned,
    {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        if !json.trim_ascii_start().starts_with(b"{") {
            return Err(LoadError::NotAModel);
        }
        let header: Header = serde_json::from_slice(json)?;
        if header.format.is_none_or(|format| format != FORMAT_NAME) {
            return Err(LoadError::NotAModel);
        }
        let (model, metadata) = match header.version.and_then(|version| version.as_u64()) {
            Some(version @ 1..=FORMAT_VERSION) => read::<M>(json).map_err(|error| {
                if has_unknown_kind(json) { LoadError::Newer(version) } else { error.into() }
            })?,
            Some(0) | None => {
                return Err(LoadError::Damaged("its version is not a positive integer".into()));
            }
            Some(version) => return Err(LoadError::Newer(version)),
        };
        Ok(Self {
            model: model.load().map_err(|error| LoadError::Damaged(error.into()))?,
            metadata,
        })
    }
}

fn read<M: DeserializeOwned>(json: &[u8]) -> serde_json::Result<(model::Model<'static>, M)> {
    let file: File<IgnoredAny, M, model::Model> = serde_json::from_slice(json)?;
    Ok((file.model, file.metadata))
}

fn has_unknown_kind(json: &[u8]) -> bool {
    #[derive(Deserialize)]
    struct Kinds {
        model: BTreeMap<String, IgnoredAny>,
    }
    let is_unknown = |kind: &String| !model::KINDS.contains(&kind.as_str());
    serde_json::from_slice::<Kinds>(json).is_ok_and(|file| file.model.keys().any(is_unknown))
}
