//! A one-dimensional map, applied along one axis of a grid after another.

use alloc::vec::Vec;
use bspline_core::{
    Error, Real, Value,
    internal::{check, filled, try_for_each_chunk},
};

/// Lines that are solved together, so that the solver's inner loop runs across them.
const TILE: usize = 64;

/// Gives the values at site i of some adjacent lines.
type Tile<'a, 'b, V> = &'a dyn Fn(usize) -> &'b [V];

/// A map from the m values of a line to n, applied to a tile of so many lines. It leaves n rows in
/// the buffer.
pub type LineMap<'a, V> =
    dyn for<'b> Fn(Tile<'_, 'b, V>, usize, &mut Vec<V>) -> Result<(), Error> + Sync + 'a;

/// Applies each (m, n, map) along its axis. A step maps the first axis and makes it the last, so
/// all the steps together restore the order.
pub fn along_axes<T: Real, V: Value<T>>(
    values: &[V],
    maps: &[(usize, usize, &LineMap<V>)],
) -> Result<Vec<V>, Error> {
    let (mut current, mut spare) = (Vec::new(), Vec::new());
    for (axis, &(m, n, map)) in maps.iter().enumerate() {
        let source = if axis == 0 { values } else { &current };
        let lines = source.len() / m;
        if spare.len() != lines.saturating_mul(n) {
            spare = filled(lines, n, V::nil())?;
        }
        let solve_tile = |start: usize, out: &mut [V]| {
            let (first, width, mut rows) =
                (start / n, out.len() / n, Vec::with_capacity(out.len()));
            map(&|i| &source[i * lines + first..][..width], width, &mut rows)
                .map(|()| transpose(&rows, width, out))
        };
        try_for_each_chunk(&mut spare, TILE * n, solve_tile).map_err(check::on_axis(axis))?;
        core::mem::swap(&mut current, &mut spare);
    }
    check::no_overflow("a coefficient", &current).map(|()| current)
}

/// Writes the columns of `rows` one after another, a cache line's worth of rows at a time.
fn transpose<V: Copy>(rows: &[V], width: usize, out: &mut [V]) {
    const BLOCK: usize = 8;
    let n = rows.len() / width;
    for (b, block) in rows.chunks(BLOCK * width).enumerate() {
        for (column, line) in out.chunks_exact_mut(n).enumerate() {
            line[b * BLOCK..]
                .iter_mut()
                .zip(block.chunks_exact(width))
                .for_each(|(out, row)| *out = row[column]);
        }
    }
}
