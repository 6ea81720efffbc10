//! ln Z of a cylinder, one bond at a time, in about 2·L·M³ multiplications.
//!
//! The state is A_ij = ⟨σ_i σ_j⟩ for i < j on the free edge. An along bond of x = tanh K multiplies
//! its spin's row and column by x. An across bond changes all of A, as `join` says.

use super::pass::{LnZ, Pass, bond_factor};
use super::skew::Skew;
use crate::transfer::real::Real;

pub fn ln_z<R: Real>(pass: &Pass) -> Option<LnZ> {
    let sample = pass.sample;
    let (m, length) = (sample.width, sample.length());
    let (tanh, uncoupled) = (pass.tanh::<R>(), pass.ln_z_uncoupled());
    let free_end = (Skew::from_fn(m, |_, _| R::from_f64(0.0)), uncoupled);
    let mut sectors = vec![free_end; if sample.closes_across() { 2 } else { 1 }];
    for n in 0..length {
        let [across, along] = [sample.across(n), sample.along(n)]
            .map(|bonds| bonds.iter().map(|&j| tanh(j)).collect::<Vec<_>>());
        for (antiperiodic, (a, ln_z)) in sectors.iter_mut().enumerate() {
            for i in (0..m).filter(|&i| sample.across(n)[i] != 0.0) {
                let closing =
                    || if antiperiodic == 0 { across[i].clone() } else { across[i].negated() };
                let factor = match i + 1 {
                    j if j < m => join(a, (i, j), &across[i], false),
                    // A ring of one spin, whose bond joins it to itself.
                    1 => bond_factor(&closing(), &R::from_f64(1.0)),
                    _ => join(a, (0, i), &closing(), true),
                };
                ln_z.add(factor?.ln_abs());
            }
            a.scale(&along);
        }
        (pass.advance)(1.0 / length as f64);
    }
    Some([0, sectors.len() - 1].map(|sector| [sectors[sector].1.with(0.0); 2]))
}

/// Adds a bond between the neighbours i < j, and returns 1 + xy. With y = A_ij, u and v the rows i
/// and j, and s = −1 for the bond that `closes` the ring and 1 for the others,
///
/// ```text
/// A_kl += x (v_k u_l − u_k v_l)/(1 + xy)      A_ij = (y + x)/(1 + xy)
/// A_ik = (u_k + s x v_k)/(1 + xy)             A_jk = (v_k + s x u_k)/(1 + xy)
/// ```
fn join<R: Real>(a: &mut Skew<R>, (i, j): (usize, usize), x: &R, closes: bool) -> Option<R> {
    let y = a.get(i, j);
    let factor = bond_factor(x, &y)?;
    let inverse = R::from_f64(1.0).over(&factor);
    let (u, v) = (a.row(i), a.row(j));
    let sx = if closes { x.negated() } else { x.clone() };
    let mixed = |own: &R, other: &R| own.plus(&sx.times(other)).times(&inverse);
    let new_u: Vec<R> = u.iter().zip(&v).map(|(u, v)| mixed(u, v)).collect();
    // The new row i differs from u/(1 + xy) by a multiple of v, which drops out. It is at most 1,
    // so nothing large has to cancel.
    a.add_wedge(&v.iter().map(|v| v.times(x)).collect::<Vec<_>>(), &new_u);
    for k in (0..a.size()).filter(|&k| k != i && k != j) {
        a.set(i, k, new_u[k].clone());
        a.set(j, k, mixed(&v[k], &u[k]));
    }
    a.set(i, j, y.plus(x).times(&inverse));
    Some(factor)
}
