//! Splines, matrices and series.

use crate::hostile::{Hostile, valid};
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector, Vector2},
    *,
};
use proptest::prelude::*;

fn spline<T: Real, const K: usize>(h: &mut Hostile) -> Result<Spline<T, K>, Error> {
    use Extrapolation::*;
    let (basis, size) = (h.basis::<T, K>()?, h.size());
    let mode = h.pick(&[
        Polynomial,
        Linear,
        Constant,
        Zero,
        Nan,
        Periodic,
        Taylor(size),
        PeriodicDerivative(size),
    ]);
    Ok(Spline::new(basis.clone(), h.list(basis.dim(), false))?.with_extrapolation(mode))
}

fn calculus<T: Real, const K: usize, const L: usize, const M: usize>(h: &mut Hostile) -> Outcome {
    let f = spline::<T, K>(h)?;
    let (a, b, q, x) = (h.number::<T>(), h.number::<T>(), h.size(), h.list::<T>(40, true));
    assert_eq!(f.eval_derivative_many(&x, q).len(), 40);
    let _ = (
        f.integral(a, b),
        f.left_limit(a, q),
        f.right_limit(b, q),
        f.jumps(),
        f.taylor_coefficients(a),
    );
    let _ = (
        f.antiderivative_as::<L>().derivative_as::<K>().eval(a),
        f.extrema(),
        f.minimum(),
        f.level_intervals(a),
    );
    let roots = f.solve(a);
    assert!(roots.is_sorted() && roots.iter().all(|root| f.domain().contains(root)));
    let pp = f.to_piecewise();
    let same_order = [
        f.insert_knots(&x[..3]),
        f.insert_knot(*f.domain().end()),
        f.subdivide(q),
        f.remove_knots(a),
        f.scaled(a),
        f.add_scaled(a, &f),
    ];
    let converted = [
        pp.clone().and_then(|pp| pp.to_spline()),
        pp.and_then(|pp| pp.to_spline_on(f.basis().clone())),
        f.basis().project(|x| x * a),
    ];
    // A periodic spline would unroll over any number of periods up to the limit.
    let short = (b - a) < (*f.domain().end() - *f.domain().start()) * nalgebra::convert(1e3);
    same_order
        .iter()
        .chain(&converted)
        .flatten()
        .chain(&f.restrict(a..=if short { b } else { a }))
        .for_each(valid);
    f.raise_order::<L>().iter().for_each(valid);
    f.product::<M, K, T>(&f).iter().for_each(valid);

    let (mut edited, length) = (f.clone(), f.basis().dim() + h.0.below(2));
    let _ = (edited.set_coefficient(q, a), edited.set_coefficients(&h.list::<T>(length, false)));
    valid(&edited);
    let _ = (f.try_eval(a), f.try_eval_many(&x), f.inverse().map(|inverse| inverse.eval(a)));

    let basis = f.basis();
    let ends = [Boundary::Free, Boundary::Dirichlet, Boundary::Neumann, Boundary::Robin(a, b)];
    if let Ok(bound) = BoundaryBasis::new(basis.clone(), h.pick(&ends), h.pick(&ends)) {
        [bound.lift(a, b), bound.spline(&h.list::<T>(bound.dim(), false))]
            .iter()
            .flatten()
            .for_each(valid);
        let _ = (bound.gram(q), bound.galerkin(q, 1, |x| x * a), bound.inner_products(|x| x * b));
        let _ = bound.collocation_matrix(&bound.collocation_points(), |x| [a, x, b]);
    }
    let _ = (
        basis.dense_row(a, q),
        basis.integrals(a, b),
        basis.greville_abscissae(),
        basis.design_matrix(&x, q),
    );
    let _ =
        (basis.collocation_matrix(&basis.greville_abscissae()), basis.galerkin(q, 0, |x| x * a));
    for matrix in
        [basis.gram(q), basis.gram_over(a..=b, q), basis.outer_product(a, q)].iter().flatten()
    {
        assert!(matrix.entries().all(|entry| entry.2.is_finite()));
    }
    let curve = f.map_coefficients(|c| Vector2::new(c, T::one() - c * c))?;
    let _ = (
        curve.curvature(a),
        curve.closest_point(Vector2::new(a, b)).map(|found| assert!(found.distance.is_finite())),
    );
    if let Ok(arc) = curve.arc_length(b) {
        assert!(
            arc.total().is_finite()
                && arc.even_parameters(4)?.iter().all(|u| f.domain().contains(u))
        );
        let _ = (arc.length_at(a), arc.parameter_at(a));
    }
    let tensor =
        TensorSpline::new([basis.clone(), basis.clone()], h.list::<T>(basis.dim().pow(2), false))?
            .with_extrapolation([f.extrapolation(); 2]);
    let _ = (
        tensor.gradient([a, b]),
        tensor.integral([a, a], [b, b]),
        tensor.eval_derivative_grid([&x[..3], &x[3..5]], [q, 0]),
    );
    let rows = h.0.below(3);
    let vector = VectorSpline::new(
        basis.clone(),
        DMatrix::from_vec(rows, basis.dim(), h.list::<T>(rows * basis.dim(), false)),
    )?;
    assert_eq!(vector.antiderivative_as::<L>().eval(a).len(), vector.integral(a, b).len());
    Ok(())
}

fn small_types<T: Real>(h: &mut Hostile) {
    let (n, sorted) = (h.length(), !h.one_in(4));
    let (x, y, a) = (h.list::<T>(n, sorted), h.list::<T>(n, false), h.number::<T>());
    let _ = BasisElement::new(&x).map(|b| b.eval_derivative(a, h.size()));
    let _ = NewtonPolynomial::<T>::new(&x, &y)
        .map(|p| assert!(p.divided_differences().iter().all(|d| d.is_finite())));
    let _ = PiecewisePolynomial::new(&x, y.iter().skip(1).map(|&y| [y, a]).collect())
        .and_then(|pp| pp.to_spline())
        .map(|f| valid(&f));
    let _ = rational_root(
        |p| Ok(a - p),
        (h.number(), h.number()),
        (h.number(), -h.number::<T>()),
        h.number(),
        h.number(),
    );
}

fn bands<T: Real>(h: &mut Hostile) -> Outcome {
    let n = h.length().min(9);
    let (entries, b) = (h.list::<T>(n * n, false), DVector::from(h.list::<T>(n, false)));
    let finite =
        |x: Result<DVector<T>, LinalgError>| assert!(x.iter().flatten().all(|v| v.is_finite()));
    let mut general =
        h.pick(&[BandMatrix::zeros, BandMatrix::cyclic_zeros])(n, h.size(), h.size())?;
    let mut symmetric = h.pick(&[SymmetricBand::zeros, SymmetricBand::cyclic_zeros])(n, h.size())?;
    let mut qr = h.pick(&[BandQr::new, BandQr::cyclic])(n, h.size(), 1)?;
    for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
        let value = entries[i * n + j] * nalgebra::convert(if i == j { 20.0 } else { 1.0 });
        let _ = (
            general.set(i, j, value),
            symmetric.set(i, j, value),
            qr.add_row(j, &entries[i * n..][..h.0.below(n + 1)], &b.row(i)),
        );
    }
    let _ = (
        qr.r(),
        qr.r_border(),
        qr.qty(),
        qr.solve().map(|x| assert!(x.iter().all(|v| v.is_finite()))),
    );
    let _ = general.lu().map(|lu| (finite(lu.solve(&b)), lu.condition_estimate()));
    let _ = symmetric
        .cholesky()
        .map(|c| (finite(c.solve(&b)), c.condition_estimate(), c.inverse_band(), c.inverse()));
    Ok(())
}

fn fourier<T: Float>(h: &mut Hostile) -> Outcome {
    let n = h.length();
    let (x, a, b) = (h.list::<T>(n, false), h.number::<T>(), h.number::<T>());
    let z: Vec<Complex<T>> =
        h.list::<T>(n, false).into_iter().map(|v| Complex::new(v, -v)).collect();
    let finite = |values: &[Complex<T>]| {
        assert!(values.iter().all(|z| z.re.is_finite() && z.im.is_finite()))
    };
    let map =
        h.pick(&[CircleMap::linear(a, b), CircleMap::band_pass(a, b), CircleMap::on_circle(a)]);
    let map = map
        .order_at_infinity(h.pick(&[0, 1, -2, i32::MIN, i32::MAX]))
        .compensation(h.number(), h.number());
    let completer = ResponseCompleter::new(map);
    let completer = match h.pick(&[0, 0, 1, 2]) {
        0 => completer,
        1 => completer.with_sigmas(&h.list::<T>(n.min(9), false)),
        _ => completer.bands([h.number()..=h.number(), h.number()..=h.number()]),
    };
    if let Ok(response) = completer.fit(&x[..n.min(9)], &z[..n.min(9)]) {
        assert!(response.rms_error().is_finite() && response.eval_many(&x).len() == n);
    }
    if let Ok(data) =
        map.symmetry(h.pick(&[Symmetry::Keep, Symmetry::Truncate, Symmetry::Shift])).apply(&x, &z)
    {
        finite(data.values());
        assert!(data.angles().is_sorted_by(|a, b| a < b));
    }
    let _ = Toeplitz::<T>::new(&x).and_then(|matrix| matrix.solve(&z, b)).map(|x| finite(&x));
    if let Ok(arcs) = h.pick(&[Arcs::new([a..=b, -b..=a]), Arcs::symmetric(a, b)]) {
        let _ = FourierSeries::new(h.pick(&[0, -3, i64::MAX]), z.clone())
            .and_then(|f| arcs.norm(&f.analytic_part()))
            .map(|norm| assert!(norm >= T::zero()));
        let _ = arcs.toeplitz(n).and_then(|matrix| matrix.solve(&z, a)).map(|x| finite(&x));
    }
    let f = spline::<T, 4>(h)?;
    let (first, method) = (
        h.pick(&[0, -20, 1 << 39, i64::MAX - 30]),
        h.pick(&[FourierMethod::Auto, FourierMethod::Direct]),
    );
    let _ = FourierTransform::new()
        .period(a)
        .method(method)
        .coefficients(&f, first..=first + 30)
        .map(|series| finite(series.coefficients()));
    let _ = fourier_integral(&f, a).map(|value| finite(&[value]));
    let p = complete(&f, h.size(), h.pick(&[Regularization::Bound(a), Regularization::Lambda(a)]))?;
    assert!([p.error(), p.norm_outside(), p.lambda()].iter().all(|v| v.is_finite()));
    Ok(())
}

proptest! {
    #![proptest_config(cases(1000))]
    #[test]
    fn splines_and_their_calculus(seed: u64) {
        let h = &mut Hostile(Random::new(seed));
        let _ = (calculus::<f64, 4, 5, 7>(h), calculus::<f64, 1, 2, 1>(h), calculus::<f32, 3, 4, 5>(h));
        small_types::<f64>(h);
        small_types::<f32>(h);
    }

    #[test]
    fn band_matrices(seed: u64) {
        let h = &mut Hostile(Random::new(seed));
        let _ = (bands::<f64>(h), bands::<f32>(h));
    }

    #[test]
    fn fourier_series_and_completion(seed: u64) {
        let h = &mut Hostile(Random::new(seed));
        let _ = (fourier::<f64>(h), fourier::<f32>(h));
    }
}
