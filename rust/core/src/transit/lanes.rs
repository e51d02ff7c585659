//! Exponentials and logarithms of a few numbers side by side. They have no branches, so the compiler does them at once.

use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// `LN_2` in two parts, of which the first times a whole number is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = 4.749_325_039_031_672_6e-7;
/// Adding this rounds a small number to a whole one, which then stands in the last bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
fn select(is_first: bool, first: f64, second: f64) -> f64 {
    let mask = u64::from(is_first).wrapping_neg();
    f64::from_bits(first.to_bits() & mask | second.to_bits() & !mask)
}

/// With the lowest power first. Its even and odd terms are summed apart, which halves the chain of steps.
#[inline(always)]
fn polynomial<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    let (mut even, mut odd, square) = (terms[N - 2], terms[N - 1], x * x);
    for at in (0..N / 2 - 1).rev() {
        (even, odd) = (even * square + terms[2 * at], odd * square + terms[2 * at + 1]);
    }
    even + odd * x
}

/// The chances that something works and that it fails, from minus the logarithm of the first. Each is accurate when small.
#[inline(always)]
pub(super) fn chances<const L: usize>(hazards: [f64; L]) -> ([f64; L], [f64; L]) {
    /// The series of (exp(x) - 1) / x.
    const TERMS: [f64; 12] = {
        let (mut terms, mut at) = ([1.0; 12], 1);
        while at < terms.len() {
            terms[at] = terms[at - 1] / (at + 1) as f64;
            at += 1;
        }
        terms
    };
    let (mut works, mut fails) = ([0.0; L], [0.0; L]);
    for lane in 0..L {
        let hazard = select(hazards[lane] < 700.0, hazards[lane], 700.0);
        let rounded = hazard * LOG2_E + ROUNDER;
        let halvings = rounded - ROUNDER;
        let rest = (halvings * LN_2_HIGH - hazard) + halvings * LN_2_LOW;
        let scale = f64::from_bits(1f64.to_bits().wrapping_sub(rounded.to_bits() << 52));
        let change = scale * rest * polynomial(TERMS, rest);
        (works[lane], fails[lane]) = (select(hazard < 700.0, scale + change, 0.0), (1.0 - scale) - change);
    }
    (works, fails)
}

/// The logarithm of each `part`, where `rest` is one less that. It is accurate when either is small.
#[inline(always)]
pub(super) fn ln_shares<const L: usize>(parts: [f64; L], rests: [f64; L]) -> [f64; L] {
    // The series of 2 artanh(s) / s, in the square of s.
    let terms: [f64; 10] = from_fn(|at| 2.0 / (2 * at + 1) as f64);
    let mut logarithms = [0.0; L];
    for lane in 0..L {
        let (part, rest) = (parts[lane], rests[lane]);
        // As a power of two times a number between the roots of a half and of two.
        let exponent = part.to_bits().wrapping_add(1f64.to_bits() - (SQRT_2 / 2.0).to_bits()) >> 52;
        let scaled = f64::from_bits(part.to_bits().wrapping_add(1f64.to_bits()).wrapping_sub(exponent << 52));
        let power = f64::from_bits(ROUNDER.to_bits() | exponent) - (ROUNDER + 1023.0);
        let excess = select(power == 0.0, -rest, scaled - 1.0);
        let s = excess / (2.0 + excess);
        logarithms[lane] = select(part > 0.0, power * LN_2 + s * polynomial(terms, s * s), f64::NEG_INFINITY);
    }
    logarithms
}
