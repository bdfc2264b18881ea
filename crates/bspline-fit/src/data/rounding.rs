//! The noise that a record shows in its form: coarse rounding, and rows that were copied.
//!
//! Both let a curve pass exactly through most points, which a likelihood takes for a noise of zero.

/// Fewer changes than this are steps of the signal.
const FEWEST_CHANGES: usize = 4;
/// This share of the changes are whole steps. The others may be glitches.
const ON_THE_LATTICE: f64 = 0.8;
/// A change is a whole number of steps to within this share of one.
const WHOLE: f64 = 0.01;
/// With so few, following a terrace gains a likelihood less than its two corners cost.
const ERRORS_IN_A_TERRACE: f64 = 6.0;

/// The step to which values were rounded, if it is so coarse that a third of them repeat the one
/// before; otherwise 0. A clean switch between two levels is no rounding.
pub(crate) fn step(y: &[f64]) -> f64 {
    let repeats = y.iter().zip(y.iter().skip(1)).filter(|(a, b)| a == b).count();
    if 3 * repeats < y.len() {
        return 0.0;
    }
    let changes: Vec<f64> =
        y.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&change| change > 0.0).collect();
    let step = changes.iter().copied().fold(f64::MAX, f64::min);
    let is_whole = |change: &&f64| (*change / step - (*change / step).round()).abs() < WHOLE;
    let whole = changes.iter().filter(is_whole).count();
    let third_level =
        y.iter().find(|&&b| b != y[0]).is_some_and(|&b| y.iter().any(|&c| c != y[0] && c != b));
    let flickers = y.windows(3).any(|near| near[0] != near[1] && near[1] != near[2]);
    let is_rounded =
        whole >= FEWEST_CHANGES && whole as f64 >= ON_THE_LATTICE * changes.len() as f64;
    if is_rounded && (third_level || flickers) { step } else { 0.0 }
}

/// The points that share one error of rounding, or 0 if the values jump as a rounded curve would not.
///
/// A slow curve with little noise is rounded to terraces. They say no more than their edges do, however
/// many points lie on them, and a fit that counted each point would follow the terraces.
pub(crate) fn shared_by(y: &[f64], step: f64) -> f64 {
    let changes = y.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&change| change > 0.0);
    let (all, single) =
        (changes.clone().count(), changes.filter(|&change| change < 1.5 * step).count());
    let is_slow = single as f64 >= ON_THE_LATTICE * all as f64;
    if is_slow { y.len() as f64 / (ERRORS_IN_A_TERRACE * all as f64) } else { 0.0 }
}

/// Whether every row that repeats a site repeats its value too.
pub(crate) fn ties_are_copies(x: &[f64], y: &[f64]) -> bool {
    let columns = y.len() / x.len();
    (1..x.len()).all(|i| {
        x[i] != x[i - 1] || y[(i - 1) * columns..][..columns] == y[i * columns..][..columns]
    })
}
