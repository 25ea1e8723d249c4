//! Builders that fill in [`Settings`](crate::Settings) for one method, and give that method's fit.

mod maxmod;
mod settings;
mod smoother;

pub use maxmod::MaxMod;
pub use smoother::Smoother;
