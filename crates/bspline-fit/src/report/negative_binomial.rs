//! The band of a count that has the mean μ and the variance μ·(1 + s).
//!
//! The probabilities of that negative binomial law follow from each other by a ratio, and are
//! summed. For large counts it is nearly a gamma law, whose cube root is nearly normal (Wilson and
//! Hilferty 1931).

/// The most probabilities that are summed.
const MOST_TERMS: f64 = 20_000.0;
/// −ln of the least probability of 0 from which the sum can start.
const RAREST_ZERO: f64 = 600.0;
/// Beyond this z, a tail is lost in the rounding of the sum.
const FURTHEST: f64 = 6.0;

/// The whole numbers below and above which a count falls no more often than a normal number falls
/// beyond z.
pub(super) fn band(mean: f64, s: f64, z: f64) -> (f64, f64) {
    if !(mean > 0.0 && mean.is_finite() && s.is_finite() && z.is_finite()) {
        let high = if mean == 0.0 { 0.0 } else { mean + s + z };
        return (if high.is_nan() { high } else { 0.0 }, high);
    }
    let variance_of_root = (1.0 + s) / (9.0 * mean);
    let gamma = |z: f64| {
        (mean * (1.0 - variance_of_root + z * variance_of_root.sqrt()).max(0.0).powi(3)).round()
    };
    let rarity = if s > 0.0 { mean * s.ln_1p() / s } else { mean };
    if rarity > RAREST_ZERO || z > FURTHEST {
        return (gamma(-z), gamma(z));
    }
    let tail = 0.5 * libm::erfc(z / 2.0_f64.sqrt());
    let (mut chance, mut below, mut count, mut low) = ((-rarity).exp(), 0.0, 0.0, 0.0);
    while below + chance < 1.0 - tail && count < MOST_TERMS {
        below += chance;
        chance *= (mean + s * count) / ((1.0 + s) * (count + 1.0));
        count += 1.0;
        low = if below <= tail { count } else { low };
    }
    match count < MOST_TERMS {
        true => (low, count),
        false => (if low < count { low } else { gamma(-z).max(low) }, gamma(z).max(count)),
    }
}
