//! Estimating a weight for each row of a penalty, so that the smoothness varies along the curve.
//!
//! Row j of a [local penalty](crate::model::local) is normal with variance σ²/wⱼ, and gⱼ = ln wⱼ is
//! a [random walk](super::walk). With a spread of 0, this is ordinary REML. Each round solves for the curve,
//! and takes a Newton step for g. Eight candidates run at once in [lanes](crate::solve::lanes).

use super::{
    priors::{DERIVATIVE_COSTS, PENALTY_TREND, ROWS_OF_A_WIDE_WALK, SPREADS, WIDE},
    rows::{Bounds, PenaltyRows},
    score::Score,
    walk::Walk,
};
use crate::{
    model::local::Operator,
    reduce::serial::Whitened,
    solve::lanes::{
        LaneRows, Layout, Share, Solver,
        number::{LANES, Lanes},
    },
};
use bspline_core::{Error, internal::Knots};

const MAX_ROUNDS: usize = 16;
/// The rounds end when no candidate's ln w changes by more than this, on average over its degrees of
/// freedom. The curve changes by far less than its standard error.
const SETTLED: f64 = 0.05;
/// The rounds do not wait for a candidate that starts this far behind another in score, plus half the other's
/// degrees of freedom.
const HOPELESS: f64 = 30.0;

/// One prior for the curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Candidate {
    pub(crate) operator: Operator,
    /// The spread of the walk of ln w.
    pub(crate) spread: f64,
}

impl Candidate {
    /// The candidates that penalise derivative q, one for each spread.
    pub(crate) fn of_derivative(q: usize) -> [Self; LANES] {
        SPREADS.map(|spread| Self { operator: Operator::derivative(q), spread })
    }

    /// The spread of the candidate's walk over `rows` rows. A wide spread grows with the rows, since it is
    /// meant for a curve with separate features, and more rows hold more features.
    fn spread_over(self, rows: usize) -> f64 {
        let features = if self.spread >= WIDE { rows as f64 / ROWS_OF_A_WIDE_WALK } else { 0.0 };
        self.spread * features.max(1.0).sqrt()
    }

    /// The number of curves that its penalty leaves free.
    fn free(self, knots: &Knots<f64>) -> f64 {
        if knots.periodic { 1.0 } else { self.operator.order() as f64 }
    }

    fn cost(self, knots: &Knots<f64>, points: f64) -> f64 {
        match self.operator.season {
            _ if knots.periodic => 0.0,
            None => DERIVATIVE_COSTS[self.operator.q.min(4) - 1],
            // The period is one of about m that the data could tell apart.
            Some(_) => 2.0 * points.ln(),
        }
    }
}

/// A fitted candidate: the weights of its penalty, its curve and its score.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub(crate) candidate: Candidate,
    /// ln w for each row, for the solvers' weights on the data.
    pub(crate) log_weights: Vec<f64>,
    /// The degrees of freedom of each row.
    pub(crate) freedom: Vec<f64>,
    /// The coefficients, each with its columns adjacent.
    pub(crate) coefficients: Vec<f64>,
    pub(crate) dof: f64,
    /// σ², in the solvers' units.
    pub(crate) variance: f64,
    /// The degrees of freedom of the estimate of σ².
    pub(crate) degrees: f64,
    /// The least is the best.
    pub(crate) score: f64,
}

/// The weights from which the rounds begin.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// The usual first guess of ln w, plus this offset.
    Guess(f64),
    /// The weights of an earlier estimate for each lane, and the knots that those estimates are on.
    From(&'a Knots<f64>, [&'a Estimate; LANES]),
}

impl Estimate {
    /// A copy without the coefficients and the freedom of each row, to save memory.
    pub(crate) fn without_curve(&self) -> Self {
        Self {
            log_weights: self.log_weights.clone(),
            freedom: Vec::new(),
            coefficients: Vec::new(),
            ..*self
        }
    }

    /// The ln w of this estimate, whose knots are `own`, at the place of row j of a penalty on the knots
    /// `other`.
    pub(crate) fn log_weight_at(&self, own: &Knots<f64>, other: &Knots<f64>, j: usize) -> f64 {
        self.log_weights.get(self.row_at(own, other, j)).copied().unwrap_or(0.0)
    }

    /// The row of this estimate, whose knots are `own`, at the place of row j of a penalty on the knots
    /// `other`.
    pub(crate) fn row_at(&self, own: &Knots<f64>, other: &Knots<f64>, j: usize) -> usize {
        if std::ptr::eq(own, other) {
            return j;
        }
        let (k, order) = (own.order, self.candidate.operator.order());
        let knot = |i: usize| other.t[i.min(other.t.len() - 1)];
        // The exact middle is often a knot of `own`, where rounding would pick the side.
        let middle = 0.51 * knot(j + order) + 0.49 * knot(j + k);
        let row = (2 * own.locate(middle) + k - 1).saturating_sub(order) / 2;
        row.min(self.log_weights.len().saturating_sub(1))
    }
}

/// The estimate with the least score. The first wins a tie.
pub(crate) fn best(estimates: &[Estimate]) -> &Estimate {
    estimates.iter().fold(&estimates[0], |best, next| {
        if next.score < best.score || best.score.is_nan() { next } else { best }
    })
}

/// Estimates the weights of each candidate, each on its own reduction of the data. `precisions` holds ln of
/// the noise's precision under each B-spline, and is empty for even noise.
pub(crate) fn estimate(
    knots: &Knots<f64>,
    (candidates, data): ([Candidate; LANES], [&Whitened<f64, f64>; LANES]),
    (score, bounds): (Score, Bounds),
    precisions: &[f64],
    start: Start,
) -> Result<Vec<Estimate>, Error> {
    let operators = candidates.map(|candidate| candidate.operator);
    let (layout, data_rows) = in_lanes(knots, operators, data);
    let penalty = PenaltyRows::new(knots, layout, operators, (&data[0].reduced.mass, bounds))?;
    let (rows, components) = (penalty.limits.len(), score.criteria.components);
    let spread = Lanes::from_fn(|lane| candidates[lane].spread_over(rows));
    let trend = Lanes::from_fn(|lane| if spread.0[lane] > 0.0 { PENALTY_TREND } else { 0.0 });
    let mut walk = Walk::new(rows, knots.periodic, spread, trend);
    let mut g: Vec<Lanes> = match start {
        Start::Guess(more) => vec![penalty.first_guess + more; rows],
        Start::From(own, earlier) => {
            // With a spread of 0 the weights must be equal, but clamping to the limits may have made the
            // earlier ones differ. So all take the middle row's.
            let row = |lane: usize, j: usize| if spread.0[lane] > 0.0 { j } else { rows / 2 };
            (0..rows)
                .map(|j| {
                    Lanes::from_fn(|lane| earlier[lane].log_weight_at(own, knots, row(lane, j)))
                })
                .collect()
        }
    };

    // A curve is apt to be rough where its noise is large. So for a wide spread the random walk is that of ln
    // w less the noise's log-precision, which is called its centre.
    let wide = Lanes::from_fn(|lane| f64::from(candidates[lane].spread >= WIDE));
    let centre = |j: usize| {
        Lanes::from_fn(|lane| {
            precisions[knots.wrap_index(j + operators[lane].order() / 2).min(precisions.len() - 1)]
        })
    };
    let centres: Vec<Lanes> =
        (0..if precisions.is_empty() { 0 } else { rows }).map(|j| centre(j) * wide).collect();
    if let Start::From(..) = start {
        g.iter_mut().zip(&centres).for_each(|(g, &centre)| *g -= centre);
    }
    let is_rival = match start {
        Start::Guess(_) => [true; LANES],
        Start::From(_, earlier) => earlier.map(|own| {
            earlier.iter().all(|other| own.score < other.score + HOPELESS + 0.5 * other.dof)
        }),
    };

    let (mut weights, mut shares) = (vec![Lanes::ZERO; rows], vec![Share::ZERO; rows]);
    let (mut solver, free) =
        (Solver::new(layout), candidates.map(|candidate| candidate.free(knots)));
    let residual = Lanes::from_fn(|lane| data[lane].reduced.reduction.residual);
    let (mut freedom, mut variance, mut settled) = (Lanes::ZERO, Lanes::ZERO, false);
    for round in 1..=MAX_ROUNDS {
        exponentials(&g, &centres, &penalty.limits, &mut weights);
        solver.with_weights(&data_rows, &penalty.rows, &weights, &mut shares);
        let objective = solver.objective + residual;
        variance = Lanes::from_fn(|lane| score.variance(objective.0[lane], free[lane]));
        freedom = observe(&mut walk, (&shares, &penalty, &weights), variance, components);
        if settled || round == MAX_ROUNDS {
            break;
        }
        let change = walk.step(&mut g) / components;
        settled = (0..LANES)
            .filter(|&lane| is_rival[lane])
            .all(|lane| change.0[lane] < SETTLED * (freedom.0[lane] + 1.0));
    }

    let log_determinants = solver.log_determinant() - penalty.log_determinant(&weights);
    let (objective, walk_cost) = (solver.objective + residual, walk.cost(&g));
    g.iter_mut().zip(&centres).for_each(|(g, &centre)| *g += centre);
    let estimate = |(lane, candidate): (usize, Candidate)| {
        let own = 0..candidate.operator.row_count(knots);
        let bounded = |j: usize| {
            g[j].0[lane].max(penalty.limits[j].0.0[lane]).min(penalty.limits[j].1.0[lane])
        };
        let log_determinants = log_determinants.0[lane] + data[lane].log_determinant;
        let costs = walk_cost.0[lane] + candidate.cost(knots, score.criteria.points);
        Estimate {
            candidate,
            log_weights: own.clone().map(bounded).collect(),
            freedom: own.map(|j| walk.freedom[j].0[lane] / components).collect(),
            coefficients: solver.coefficients(lane),
            dof: freedom.0[lane] + free[lane],
            variance: variance.0[lane],
            degrees: score.degrees(free[lane]),
            score: score.of(objective.0[lane], free[lane], log_determinants) + costs,
        }
    };
    Ok(candidates.into_iter().enumerate().map(estimate).collect())
}

/// A layout wide enough for the rows of every lane, and the reduced data stored in that layout.
fn in_lanes(
    knots: &Knots<f64>,
    operators: [Operator; LANES],
    data: [&Whitened<f64, f64>; LANES],
) -> (Layout, LaneRows<Lanes>) {
    let reductions = data.map(|data| &data.reduced.reduction);
    let widths = reductions.iter().map(|reduction| reduction.triangle.bandwidth());
    // The width is at least the order, so that a cubic always takes the unrolled kernel.
    let width = widths.chain(operators.map(Operator::order)).fold(knots.order, usize::max);
    let layout = Layout::new(knots.dim(), width, knots.periodic, reductions[0].columns());
    let mut rows = LaneRows::zeros(layout, 0..knots.dim(), true);
    for (lane, &reduction) in reductions.iter().enumerate() {
        let is_same = |other: usize| std::ptr::eq(reductions[other], reduction);
        if !(0..lane).any(is_same) {
            let mask = Lanes::from_fn(|other| f64::from(is_same(other)));
            rows.fill_data(reduction, |number: &mut Lanes, value| *number += mask * value);
        }
    }
    (layout, rows)
}

bspline_linalg::vectorised! {
    /// Sets w = exp(g + centre), with the exponent clamped to its limits. `centres` may be empty.
    fn exponentials(g: &[Lanes], centres: &[Lanes], limits: &[(Lanes, Lanes)], weights: &mut [Lanes]) {
        for (j, ((w, &g), &(least, most))) in weights.iter_mut().zip(g).zip(limits).enumerate() {
            *w = (if j < centres.len() { g + centres[j] } else { g }).max(least).min(most).exp();
        }
    }
}

bspline_linalg::vectorised! {
    /// Gives the walk the freedom and the size of each row in a solution. Returns the total freedom.
    fn observe(walk: &mut Walk, (shares, rows, weights): (&[Share], &PenaltyRows, &[Lanes]), variance: Lanes, components: f64) -> Lanes {
        let (mut freedom, precision) = (Lanes::ZERO, Lanes::ONE / variance);
        let closing_variance = rows.closing_variance(weights);
        for (j, share) in shares.iter().enumerate() {
            let mut own = rows.active[j] - share.leverage;
            // Closing a periodic curve takes one degree of freedom from its rows.
            if let Some(&span) = rows.closing.get(j) {
                own -= span / (weights[j] * closing_variance);
            }
            own = own.max(Lanes::ZERO);
            (walk.freedom[j], walk.sizes[j]) = (own * components, share.squares * precision);
            freedom += own;
        }
        freedom
    }
}
