//! Rows that were copied, as when a file is read twice or two files overlap.
//!
//! Copies agree exactly, which a likelihood would take for a noise of zero, so the automatic fits count
//! each once. Rounded readings can also agree by chance, so equal rows are copies in two cases only:
//! no site has two different rows, or the whole record appears several times.

/// The rows that count, and how each row relates to them.
#[derive(Debug)]
pub struct Copies {
    /// The rows that are kept, in order.
    pub kept: Vec<usize>,
    /// For each row, the place in `kept` of the row that it copies or is.
    pub originals: Vec<usize>,
}

impl Copies {
    /// Finds the copies among m rows, or `None` if there are none. The rows of a site must be adjacent, and
    /// so must equal rows. `same_site(i)` and `same_value(i)` compare row i with row i − 1.
    pub fn among(
        m: usize,
        same_site: &dyn Fn(usize) -> bool,
        same_value: &dyn Fn(usize) -> bool,
    ) -> Option<Self> {
        let (mut counts, mut sites_agree) = (Vec::<usize>::new(), true);
        for i in 0..m {
            let is_tie = i > 0 && same_site(i);
            match counts.last_mut() {
                Some(count) if is_tie && same_value(i) => *count += 1,
                _ => {
                    sites_agree &= !is_tie;
                    counts.push(1);
                }
            }
        }
        let appearances = counts.iter().copied().fold(0, greatest_common_divisor);
        if counts.len() == m || (!sites_agree && appearances == 1) {
            return None;
        }
        let mut copies = Self { kept: Vec::new(), originals: Vec::with_capacity(m) };
        for count in counts {
            let each = if sites_agree { count } else { appearances };
            for _ in 0..count / each {
                copies.originals.extend(std::iter::repeat_n(copies.kept.len(), each));
                copies.kept.push(copies.originals.len() - 1);
            }
        }
        Some(copies)
    }
}

pub(crate) fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
