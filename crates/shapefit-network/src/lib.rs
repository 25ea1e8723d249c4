//! Minimum norm and edge-convex curve networks on scattered data.
