//! Finding the places of many values among the same few.

/// With this many even buckets for each edge, most buckets hold none.
const BUCKETS_PER_EDGE: usize = 8;
/// Keeps the table of buckets near the size of a processor's cache.
const MAX_BUCKETS: usize = 1 << 20;

/// Some increasing edges, with a table that spares most values a search.
#[derive(Debug, Clone)]
pub struct Locator {
    edges: Vec<f64>,
    /// For each bucket, the last edge that lies in an earlier one.
    first_edge: Vec<u32>,
    buckets_per_unit: f64,
}

impl Locator {
    /// It needs one edge or more.
    pub fn new(edges: &[f64]) -> Self {
        let buckets = (BUCKETS_PER_EDGE * edges.len()).min(MAX_BUCKETS);
        let buckets_per_unit = buckets as f64 / (edges[edges.len() - 1] - edges[0]);
        let mut first_edge = vec![0; buckets + 2];
        for edge in &edges[1..] {
            first_edge[(((edge - edges[0]) * buckets_per_unit) as usize).min(buckets) + 1] += 1;
        }
        for bucket in 1..first_edge.len() {
            first_edge[bucket] += first_edge[bucket - 1];
        }
        Self { edges: edges.to_vec(), first_edge, buckets_per_unit }
    }

    /// The last edge that is at most `x`, or else the first.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> usize {
        let bucket = (((x - self.edges[0]) * self.buckets_per_unit) as u32 as usize)
            .min(self.first_edge.len() - 2);
        let (low, high) = (self.first_edge[bucket] as usize, self.first_edge[bucket + 1] as usize);
        if high - low <= 1 {
            std::hint::select_unpredictable(self.edges[high] <= x, high, low)
        } else {
            low + self.edges[low + 1..=high].partition_point(|&edge| edge <= x)
        }
    }
}
