//! Criteria of a fit, in the solvers' units, from a few of its numbers. They serve fits in any
//! number of variables.
//!
//! For m points with r real components, ν effective degrees of freedom, and H = XᵀWX + λP:
//!
//! - GCV = m·RSS/(m − ν)² (Craven and Wahba 1979).
//! - −2·ln of the restricted likelihood is, but for a constant, S/σ² + r·(ln det H − ρ·ln λ), where
//!   S = RSS + λ·cᵀPc and ρ is the rank of P (Wood 2011). If σ is unknown, its best value turns the
//!   first term into r·(m − f)·ln S, where the penalty leaves f directions free.

/// What a criterion needs to know of the data.
#[derive(Clone, Copy)]
pub(crate) struct Criteria {
    pub(crate) points: f64,
    pub(crate) components: f64,
    /// A sum of squares below this is rounding error, and is raised to it.
    pub(crate) floor: f64,
    /// The logarithm of the caller's sum of squares over the solvers'.
    pub(crate) log_squares_unit: f64,
    /// Whether the noise level is known.
    pub(crate) absolute: bool,
}

impl Criteria {
    /// ln GCV, in the caller's units.
    pub(crate) fn log_gcv(&self, residual: f64, dof: f64) -> f64 {
        let left = self.points - dof;
        (self.points * residual.max(self.floor)).ln() - (left * left).ln() + self.log_squares_unit
    }

    /// −2·ln of the restricted likelihood, from S (`objective`), f (`free`) and ln det H − ρ·ln λ.
    pub(crate) fn reml(&self, objective: f64, free: f64, log_determinants: f64) -> f64 {
        let log_objective = objective.max(self.floor).ln() + self.log_squares_unit;
        let misfit = if self.absolute {
            log_objective.exp()
        } else {
            self.components * (self.points - free) * log_objective
        };
        misfit + self.components * log_determinants
    }
}
