//! The saved form of models. Each version has structs of its own, apart from the working types, so
//! that renaming a field of those cannot change a file.

mod load;
mod saved;
mod store;
mod v1;
mod v3;

pub use saved::{FORMAT_VERSION, LoadError, Saved};

use crate::fitted::Model;
use crate::problem::grid::{Accumulator, Fit};
use crate::problem::normal::NormalFit;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A working type on its own is serialised as its part of the latest version. That part only ever
/// gains optional keys, so what an earlier release wrote still loads.
macro_rules! serialise_as {
    ($working:ty, $saved:ty) => {
        impl Serialize for $working {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$saved>::store(self).map_err(serde::ser::Error::custom)?.serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $working {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$saved>::deserialize(deserializer)?.load().map_err(serde::de::Error::custom)
            }
        }
    };
}

serialise_as!(Model, v3::Model);
serialise_as!(Fit, v3::Grid);
serialise_as!(NormalFit, v3::Normal);
serialise_as!(Accumulator, v3::Accumulator);
