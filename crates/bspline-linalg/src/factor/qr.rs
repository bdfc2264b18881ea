//! QR factorisation of a tall band, one row at a time.

use super::reduction::Reduction;
use crate::{
    BandMatrix, Element, LinalgError,
    band::general::check_shape,
    internal::{dense_zeros, epsilon, real},
};
use alloc::vec::Vec;
use nalgebra::{ComplexField, DMatrix, Dim, Matrix, Storage, one, zero};

/// The least-squares problem min ‖AX − Y‖, reduced by Givens rotations as its rows arrive. Only R
/// and QᴴY are kept, so A may have any number of rows.
///
/// A row of w entries costs O(w²) when rows come in order of their first column, and up to O(n·w)
/// otherwise. In a cyclic problem, the rows that begin in the last w − 1 columns should come first.
/// The rotations work on squares, so those of the entries must neither overflow nor underflow.
/// Choose it where the normal equations AᴴA would lose too many digits.
///
/// ```
/// # use bspline_linalg::*;
/// use nalgebra::Vector1;
///
/// // The line through (0, 1), (1, 3) and (2, 5).
/// let mut qr = BandQr::<f64>::new(2, 2, 1)?;
/// for (x, y) in [(0.0, 1.0), (1.0, 3.0), (2.0, 5.0)] {
///     qr.add_row(0, &[1.0, x], &Vector1::new(y))?;
/// }
/// let line = qr.solve()?;
/// assert!((line[0] - 1.0).abs() + (line[1] - 2.0).abs() + qr.residual_norm() < 1e-14);
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandQr<S: Element> {
    reduction: Reduction<S, S>,
    width: usize,
    cyclic: bool,
    rows: usize,
    rhs: Vec<S>,
}

impl<S: Element> BandQr<S> {
    /// An empty problem in n unknowns, for rows of up to `width` adjacent entries and `columns`
    /// right-hand sides.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector2;
    ///
    /// let mut qr = BandQr::<f64>::new(1, 1, 2)?; // one unknown, and two right-hand sides
    /// qr.add_row(0, &[2.0], &Vector2::new(2.0, 6.0))?;
    /// assert_eq!(qr.solve()?.as_slice(), [1.0, 3.0]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn new(n: usize, width: usize, columns: usize) -> Result<Self, LinalgError> {
        Self::empty(n, width, columns, false)
    }

    /// The same for rows that continue modulo n. R is then a band and a border. Choose it for a
    /// periodic problem.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// # use nalgebra::{Vector1, Vector3};
    /// let mut qr = BandQr::<f64>::cyclic(3, 2, 1)?;
    /// for (first, sum) in [(2, 4.0), (0, 3.0), (1, 5.0)] {
    ///     qr.add_row(first, &[1.0, 1.0], &Vector1::new(sum))?; // the sum of two neighbours
    /// }
    /// assert!((qr.solve()? - Vector3::new(1.0, 2.0, 3.0)).norm() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn cyclic(n: usize, width: usize, columns: usize) -> Result<Self, LinalgError> {
        Self::empty(n, width, columns, true)
    }

    fn empty(n: usize, width: usize, columns: usize, cyclic: bool) -> Result<Self, LinalgError> {
        let reduction = Reduction::new(n, width.saturating_sub(1), cyclic, columns)?;
        Ok(Self { reduction, width, cyclic, rows: 0, rhs: Vec::new() })
    }

    /// Appends a row of A, with `entries` from column `first` on, and the row of Y, given as a row
    /// or column vector.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector1;
    ///
    /// let mut qr = BandQr::<f64>::new(2, 2, 1)?;
    /// qr.add_row(0, &[1.0, 1.0], &Vector1::new(5.0))?; // x₀ + x₁ = 5
    /// qr.add_row(1, &[2.0], &Vector1::new(6.0))?; // 2x₁ = 6
    /// assert_eq!(qr.solve()?.as_slice(), [2.0, 3.0]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`] if the row is too wide or leaves the matrix;
    /// [`LinalgError::ShapeMismatch`] unless `rhs` has an entry for each right-hand side;
    /// [`LinalgError::NotFinite`]. The row is then not added.
    pub fn add_row<R: Dim, C: Dim, D: Storage<S, R, C>>(
        &mut self,
        first: usize,
        entries: &[S],
        rhs: &Matrix<S, R, C, D>,
    ) -> Result<(), LinalgError> {
        let (n, row, end) =
            (self.reduction.triangle.n, self.rows, first.saturating_add(entries.len()));
        if first >= n || entries.len() > self.width || (end > n && !self.cyclic) {
            return Err(LinalgError::OutsideBand { row, column: end.saturating_sub(1).max(first) });
        }
        check_shape((1, self.reduction.columns()), (1, rhs.len()))?;
        if !entries.iter().chain(rhs).all(|v| v.modulus_squared().is_finite()) {
            return Err(LinalgError::NotFinite { row });
        }
        self.rhs.clear();
        self.rhs.extend(rhs);
        self.reduction.add_row(first, entries, one(), &self.rhs);
        self.rows += 1;
        Ok(())
    }

    /// The X that minimises ‖AX − Y‖. More rows may be added afterwards.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// # use nalgebra::Vector1;
    /// let mut mean = BandQr::<f64>::new(1, 1, 1)?;
    /// assert_eq!(mean.solve(), Err(LinalgError::Singular { pivot: 0 }));
    /// mean.add_row(0, &[1.0], &Vector1::new(1.0))?;
    /// mean.add_row(0, &[1.0], &Vector1::new(3.0))?;
    /// assert!((mean.solve()?[0] - 2.0).abs() < 1e-15);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::Singular`] names a column that depends on the earlier ones, to rounding.
    pub fn solve(&self) -> Result<DMatrix<S>, LinalgError> {
        let triangle = &self.reduction.triangle;
        let mut squares = alloc::vec![zero::<S::RealField>(); triangle.n];
        let noise = (epsilon::<S::RealField>() * real(4.0)).powi(2);
        for i in 0..triangle.n {
            triangle
                .row(i)
                .for_each(|(j, u)| squares[j] += u.modulus_squared() * triangle.pivot(i));
            if triangle.pivot(i) <= noise * squares[i] {
                return Err(LinalgError::Singular { pivot: i });
            }
        }
        Ok(DMatrix::from_row_slice(triangle.n, self.reduction.columns(), &self.reduction.solve()?))
    }

    /// ‖AX − Y‖ at the solution, over all right-hand sides. It needs no call to
    /// [`solve`](Self::solve).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector1;
    ///
    /// let mut mean = BandQr::<f64>::new(1, 1, 1)?;
    /// mean.add_row(0, &[1.0], &Vector1::new(1.0))?;
    /// mean.add_row(0, &[1.0], &Vector1::new(3.0))?;
    /// assert!((mean.residual_norm() - 2.0_f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn residual_norm(&self) -> S::RealField {
        self.reduction.residual.sqrt()
    }

    /// The first n rows of QᴴY. Choose it, with [`r`](Self::r), to pass the reduced problem to a
    /// solver of your own.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector1;
    ///
    /// let mut qr = BandQr::<f64>::new(1, 1, 1)?;
    /// qr.add_row(0, &[3.0], &Vector1::new(1.0))?;
    /// qr.add_row(0, &[4.0], &Vector1::new(3.0))?;
    /// assert!((qr.qty()[0] - 3.0).abs() < 1e-14); // (3·1 + 4·3)/5
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn qty(&self) -> DMatrix<S> {
        let columns = self.reduction.columns();
        DMatrix::from_fn(self.reduction.triangle.n, columns, |i, k| {
            self.reduction.rhs[i * columns + k].scale(self.reduction.triangle.pivot(i).sqrt())
        })
    }

    /// R, whose diagonal is real and not negative, without the columns of its
    /// [border](Self::r_border).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector1;
    ///
    /// let mut qr = BandQr::<f64>::new(1, 1, 1)?;
    /// qr.add_row(0, &[3.0], &Vector1::new(0.0))?;
    /// qr.add_row(0, &[-4.0], &Vector1::new(0.0))?;
    /// assert_eq!(qr.r()?.get(0, 0), Some(5.0)); // the length of the column
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] if memory runs out.
    pub fn r(&self) -> Result<BandMatrix<S>, LinalgError> {
        let triangle = &self.reduction.triangle;
        let mut r = BandMatrix::zeros(triangle.n, 0, triangle.bandwidth)?;
        self.entries()
            .filter(|entry| entry.1 < triangle.lead())
            .try_for_each(|(i, j, value)| r.set(i, j, value))?;
        Ok(r)
    }

    /// The dense last `width − 1` columns of R in a cyclic problem. An open one has none.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector1;
    ///
    /// let mut qr = BandQr::<f64>::cyclic(4, 2, 1)?;
    /// qr.add_row(3, &[3.0, 4.0], &Vector1::new(0.0))?; // the row (4, 0, 0, 3)
    /// assert_eq!(qr.r_border()?.as_slice(), [3.0, 0.0, 0.0, 0.0]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2²⁸ entries.
    pub fn r_border(&self) -> Result<DMatrix<S>, LinalgError> {
        let triangle = &self.reduction.triangle;
        let mut border = dense_zeros(triangle.n, triangle.border_width)?;
        for (i, j, value) in self.entries().filter(|entry| entry.1 >= triangle.lead()) {
            border[(i, j - triangle.lead())] = value;
        }
        Ok(border)
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, S)> {
        let triangle = &self.reduction.triangle;
        (0..triangle.n).flat_map(move |i| {
            triangle.row(i).map(move |(j, u)| (i, j, u.scale(triangle.pivot(i).sqrt())))
        })
    }
}
