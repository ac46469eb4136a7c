//! Leaves the C library as the only shared one. Loading the unwinder and the maths library would be a tenth of a run.
//! Should a dependency call another function of the latter, the linker brings it back, and only that time is lost.

#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle,+whole-archive")]
unsafe extern "C" {}

#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

#[unsafe(no_mangle)]
extern "C" fn log(number: f64) -> f64 {
    libm::log(number)
}

#[unsafe(no_mangle)]
extern "C" fn log10(number: f64) -> f64 {
    libm::log10(number)
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    #[test]
    fn the_standard_library_computes_with_them() {
        assert_eq!(black_box(0.5_f64).powf(black_box(15.0)), 1.0 / 32768.0);
        assert_eq!(black_box(2.0_f64).ln(), std::f64::consts::LN_2);
        assert_eq!(black_box(1000.0_f64).log10(), 3.0);
    }
}
