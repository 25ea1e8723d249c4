//! Reproducing kernels, their derivatives and their Markov forms.
