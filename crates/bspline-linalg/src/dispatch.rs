//! Choice of an instruction set at run time, and of an unrolled kernel by bandwidth.

/// Compiles a function for AVX-512, for AVX2 and for the build's own target, and calls the best
/// that the CPU has. What the body calls must be `#[inline(always)]` to share in this.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorised {
    ($($function:tt)*) => {
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512vl+avx512dq+avx512bw+avx2+fma+bmi1+bmi2",
            "x86_64+avx2+fma+bmi1+bmi2",
        ))]
        $($function)*
    };
}

/// Inside [`vectorised!`]: whether this version has a fused multiply-add in hardware.
#[doc(hidden)]
#[macro_export]
macro_rules! fused {
    () => {
        multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"))
    };
}

/// Evaluates `$body` with `$b` as a literal for the common bandwidths, so that its loops unroll.
macro_rules! unrolled {
    ($b:ident => $body:expr) => {
        $crate::dispatch::unrolled!($b in [1, 2, 3] => $body)
    };
    ($b:ident in [$($common:literal),*] => $body:expr) => {
        match $b {
            $($common => {
                let $b: usize = $common;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use unrolled;
