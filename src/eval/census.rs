//! What `reduce` reports about its equations.

/// How many equations a reduction has read, found independent and needed, and its masters.
#[derive(Debug, Clone)]
pub struct Census {
    pub read: usize,
    pub independent: usize,
    pub needed: usize,
    /// From the simplest up.
    pub masters: Vec<String>,
}
