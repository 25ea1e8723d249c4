//! The sampler through its public interface.

mod closed_forms;
mod pinned;
mod posterior;
mod problem;
mod settings;
