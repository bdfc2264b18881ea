//! The first levels of the quantum harmonic oscillator, −ψ″/2 + x²ψ/2 = Eψ, by Galerkin's method.

use nalgebra_bspline::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let basis = SplineBasis::<f64, 8>::uniform(-8.0..=8.0, 70)?;
    let potential = basis.galerkin(0, 0, |x| 0.5 * x * x)?;
    let hamiltonian = potential.add_scaled(0.5, &basis.gram(1)?.to_band()?)?.to_dense()?;

    // With the Gram matrix as LLᵀ, Hc = E·LLᵀc is an ordinary symmetric problem for L⁻¹HL⁻ᵀ.
    let l = basis.gram(0)?.to_dense()?.cholesky().ok_or("the Gram matrix is singular")?.l();
    let inverse = l.try_inverse().ok_or("its factor is singular")?;
    let mut levels = (&inverse * hamiltonian * inverse.transpose()).symmetric_eigenvalues();
    levels.as_mut_slice().sort_by(f64::total_cmp);

    for (n, energy) in levels.iter().take(5).enumerate() {
        let error = energy - (n as f64 + 0.5);
        println!("level {n}: {energy:.12}, off by {error:.1e}");
        assert!(error.abs() < 1e-9);
    }
    Ok(())
}
