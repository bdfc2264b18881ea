//! The breakpoints of a basis that is finer than the fit.
//!
//! The band is honest only where the basis could follow any curve that the prior allows. So pieces are
//! halved wherever the fit uses much of their freedom, down to half the distance between two sites, and
//! they grow only gradually into a gap.

use crate::select::model::{kernels::Kernels, smoothness::Estimate};
use bspline_core::{Error, internal::Knots};

/// The pieces of a first basis for 100 sites or fewer.
const FIRST_PIECES: f64 = 20.0;
/// The first basis grows as this power of the number of sites. Its cost stays small beside a pass over the
/// data.
const GROWTH_POWER: f64 = 0.3;
/// Pieces are halved round a penalty row with more freedom than this, and quartered above twice this.
const CROWDED: f64 = 0.3;
/// No piece is longer than this many times its neighbour. It is far from any ratio of small integers, so that
/// rounding does not decide the comparison for evenly spaced sites.
const GRADE: f64 = 2.618;
/// A piece is not cut once it is shorter than this share of the distance between two sites.
const FINEST: f64 = 0.61;
/// Beyond the sites, the curvature dies out over this share of the last piece.
const FIRST_OUTSIDE: f64 = 0.11;
/// In a basis at quantiles, a piece shorter than this share of both its neighbours is merged with one of
/// them.
const SLIVER: f64 = 0.27;

/// Makes bases for some sites.
#[derive(Clone, Copy)]
pub(crate) struct Mesh<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) kernels: Kernels,
    /// The period, or else the range of the sites.
    pub(crate) range: (f64, f64),
    pub(crate) periodic: bool,
}

impl Mesh<'_> {
    /// The first basis, with knots at quantiles of the sites.
    pub(crate) fn first(&self) -> Result<Knots<f64>, Error> {
        let more = (self.x.len() as f64 / 100.0).powf(GROWTH_POWER).max(1.0);
        self.at_quantiles((FIRST_PIECES * more) as usize)
    }

    /// A basis with knots at quantiles of the sites: about `pieces` pieces, or fewer if the sites are too
    /// few.
    pub(crate) fn at_quantiles(&self, pieces: usize) -> Result<Knots<f64>, Error> {
        // A step function can use a piece for each site, and a higher order one between each two sites.
        let last = self.x.len() - usize::from(self.kernels.order > 1);
        let pieces = pieces.min(last) as u64;
        let inner = (1..pieces).map(|i| self.edge_at((last as u64 * i / pieces) as usize));
        let mut edges: Vec<f64> =
            [self.range.0].into_iter().chain(inner).chain([self.range.1]).collect();
        edges.dedup();
        let length = |p: usize| {
            edges.get(p.wrapping_add(1)).zip(edges.get(p)).map_or(f64::INFINITY, |(b, a)| b - a)
        };
        let is_sliver =
            |p: usize| length(p) < SLIVER * length(p.wrapping_sub(1)).min(length(p + 1));
        let last = edges.len() - 1;
        let stays = |&i: &usize| {
            i == 0 || i == last || !(is_sliver(i - 1) || (i + 1 == last && is_sliver(i)))
        };
        self.graded((0..=last).filter(stays).map(|i| edges[i]).collect())
    }

    /// The breakpoint for site i: the site itself, or for a step function the midpoint with the site before.
    fn edge_at(&self, i: usize) -> f64 {
        if self.kernels.order > 1 || i == 0 {
            return self.x[i];
        }
        Some((self.kernels.round)(self.x[i - 1].midpoint(self.x[i])))
            .filter(|&edge| edge > self.x[i - 1])
            .unwrap_or(self.x[i])
    }

    /// The index of the first site in each piece, and then the number of sites.
    pub(crate) fn places(knots: &Knots<f64>, sites: &[f64]) -> Vec<usize> {
        let starts = &knots.edges()[..knots.piece_count()];
        starts
            .iter()
            .map(|&edge| sites.partition_point(|&x| x < edge))
            .chain([sites.len()])
            .collect()
    }

    /// Raises `parts`, the number of parts to cut each piece into, round the rows where `fit` has much
    /// freedom. The threshold doubles once the score has stopped gaining.
    pub(crate) fn crowd(knots: &Knots<f64>, fit: &Estimate, is_gaining: bool, parts: &mut [usize]) {
        let (k, q) = (knots.order as isize, fit.candidate.operator.order() as isize);
        let crowded = CROWDED * if is_gaining { 1.0 } else { 2.0 };
        for (j, &freedom) in (0_isize..).zip(&fit.freedom).filter(|row| *row.1 > crowded) {
            for piece in j + q - k..=j + 1 {
                let piece =
                    if knots.periodic { piece.rem_euclid(knots.dim() as isize) } else { piece };
                if let Some(parts) = usize::try_from(piece).ok().and_then(|i| parts.get_mut(i)) {
                    *parts = (*parts).max(if freedom > 2.0 * crowded { 4 } else { 2 });
                }
            }
        }
    }

    /// The knots with piece i cut into at least `parts[i]` parts, as far as the sites allow. `None` if they
    /// allow no cut.
    pub(crate) fn refined(
        &self,
        knots: &Knots<f64>,
        parts: &[usize],
    ) -> Result<Option<Knots<f64>>, Error> {
        let mut edges = vec![knots.start];
        for (ends, &parts) in knots.edges().windows(2).zip(parts) {
            self.split((ends[0], ends[1]), parts, &mut edges);
        }
        (edges.len() > knots.edges().len()).then(|| self.graded(edges)).transpose()
    }

    /// Appends the right ends of the parts of a piece.
    fn split(&self, (left, right): (f64, f64), parts: usize, edges: &mut Vec<f64>) {
        match (parts > 1 && self.is_coarse(left, right)).then(|| self.middle(left, right)).flatten()
        {
            Some(middle) => {
                self.split((left, middle), parts.div_ceil(2), edges);
                self.split((middle, right), parts.div_ceil(2), edges);
            }
            None => edges.push(right),
        }
    }

    /// Whether a piece may be cut: it holds two sites, or is well over half as long as the intervals between
    /// sites that it overlaps.
    fn is_coarse(&self, left: f64, right: f64) -> bool {
        let x = self.x;
        let (first, end) = (x.partition_point(|&x| x <= left), x.partition_point(|&x| x < right));
        let interval = |i: usize| match i {
            _ if i > 0 && i < x.len() => x[i] - x[i - 1],
            _ => (x[0] - self.range.0) + (self.range.1 - x[x.len() - 1]),
        };
        end >= first + 2 || right - left > FINEST * interval(first).max(interval(end))
    }

    /// Where to cut a piece: at a site near its middle, or else at the middle. `None` if the caller's type
    /// has no number inside the piece.
    fn middle(&self, left: f64, right: f64) -> Option<f64> {
        // The very middle often lies midway between two sites, where rounding would pick the side.
        let (middle, reach) = (left + 0.499 * (right - left), 0.19 * (right - left));
        let after = self.x.partition_point(|&x| x < middle);
        let near = (after.saturating_sub(1)..self.x.len().min(after + 2)).map(|i| self.edge_at(i));
        let site = near.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
        let cut = site.filter(|site| (site - middle).abs() < reach);
        Some(cut.unwrap_or((self.kernels.round)(left + 0.5 * (right - left))))
            .filter(|&cut| cut > left && cut < right)
    }

    /// The breakpoints beyond `edge`, the outermost one so far, up to the `end` of the domain. The pieces
    /// double in length outwards, from a small share of the piece between `inner` and `edge`.
    pub(crate) fn outwards(&self, inner: f64, edge: f64, end: f64) -> Vec<f64> {
        let mut edges = vec![end];
        while let Some(&far) = edges.last()
            && (far - edge).abs() > FIRST_OUTSIDE * (edge - inner).abs()
            && let Some(middle) = self.middle(far.min(edge), far.max(edge))
        {
            edges.push(middle);
        }
        edges.into_iter().rev().filter(|&own| own != edge).collect()
    }

    /// The knots for these breakpoints, after halving each piece that is over `GRADE` times as long as a
    /// neighbour.
    pub(crate) fn graded(&self, mut edges: Vec<f64>) -> Result<Knots<f64>, Error> {
        // Halving for one neighbour can leave a piece too short for the other, so the sweeps alternate.
        loop {
            let count = edges.len();
            for _ in 0..2 {
                edges = self.swept(edges);
                edges.reverse();
            }
            if edges.len() == count {
                return Knots::from_edges(self.kernels.order, edges.into_iter(), self.periodic);
            }
        }
    }

    /// Halves each piece that is too long for the one before. The edges may rise or fall.
    fn swept(&self, edges: Vec<f64>) -> Vec<f64> {
        let last = edges.len() - 1;
        let mut before =
            if self.periodic { (edges[last] - edges[last - 1]).abs() } else { f64::INFINITY };
        let (mut done, mut ahead) = (Vec::with_capacity(edges.len()), edges);
        ahead.reverse();
        done.extend(ahead.pop());
        while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
            let length = (to - from).abs();
            match (length > GRADE * before)
                .then(|| self.middle(from.min(to), from.max(to)))
                .flatten()
            {
                Some(middle) => ahead.push(middle),
                None => {
                    done.extend(ahead.pop());
                    before = length;
                }
            }
        }
        done
    }
}
