//! Work split into parts of fixed size, so that no result depends on the number of threads.

use alloc::vec::Vec;
#[cfg(feature = "rayon")]
use rayon::prelude::*;

/// Calls `f(start, chunk)` on each chunk of `size` items.
pub fn for_each_chunk<X: Send>(items: &mut [X], size: usize, f: impl Fn(usize, &mut [X]) + Sync) {
    #[cfg(feature = "rayon")]
    if items.len() > size {
        return items.par_chunks_mut(size).enumerate().for_each(|(i, chunk)| f(i * size, chunk));
    }
    items.chunks_mut(size).enumerate().for_each(|(i, chunk)| f(i * size, chunk));
}

/// The same for work that can fail. The error is that of the first chunk that does.
pub fn try_for_each_chunk<X: Send, E: Send>(
    items: &mut [X],
    size: usize,
    f: impl Fn(usize, &mut [X]) -> Result<(), E> + Sync,
) -> Result<(), E> {
    #[cfg(feature = "rayon")]
    if items.len() > size {
        let chunks = items.par_chunks_mut(size).enumerate();
        return chunks.find_map_first(|(i, chunk)| f(i * size, chunk).err()).map_or(Ok(()), Err);
    }
    items.chunks_mut(size).enumerate().try_for_each(|(i, chunk)| f(i * size, chunk))
}

/// `f(0)`, …, `f(tasks − 1)`, in that order.
pub fn map_tasks<X: Send>(tasks: usize, f: impl Fn(usize) -> X + Sync) -> Vec<X> {
    #[cfg(feature = "rayon")]
    if tasks > 1 {
        return (0..tasks).into_par_iter().map(&f).collect();
    }
    (0..tasks).map(f).collect()
}

/// The number of tasks that run at once.
pub fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
