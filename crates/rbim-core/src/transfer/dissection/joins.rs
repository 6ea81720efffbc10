//! The sweep's steps: a join of two wires, two joins at once, and an extension.
//!
//! With u and v the rows of the two wires, y their correlation, and (p∧q)_kl = p_k q_l − q_k p_l,
//! a join adds x (v∧u)/(1 + xy) to the rest of the matrix. That equals x v′∧u, where v′ is the new
//! second row. A join of that wire with the next one adds a multiple of v′∧w′. So the two together
//! are one such product, and take one pass over the matrix.

use super::matrix::Matrix;
use crate::transfer::arithmetic::Lanes;

/// What a join showed.
#[derive(Clone, Copy)]
pub struct Seen<V> {
    /// The bond, and the correlation of its spins before it.
    pub x: V,
    pub y: V,
    /// 1 + xy, the factor by which it changed Z.
    pub weight: V,
    /// The correlation of the rigid edges after it.
    pub m: V,
}

/// What a step works on.
pub struct Sweep<'a, A: Lanes> {
    pub a: A,
    pub matrix: Matrix<'a, A::V>,
    /// The slot of the right edge.
    pub right: u16,
    /// The other slots in use, of which `before` come before the step's own.
    pub others: &'a [u16],
    pub before: usize,
    /// Room for the p and q of each of them.
    pub product: &'a mut [[A::V; 2]],
}

impl<A: Lanes> Sweep<'_, A> {
    #[inline(always)]
    pub fn extend(&mut self, slot: u16, x: A::V) {
        for &l in self.others {
            self.matrix.set_between(l, slot, self.a.mul(x, self.matrix.between(l, slot)));
        }
    }

    /// One join, after extensions by `f`.
    #[inline(always)]
    pub fn join(&mut self, [i, j]: [u16; 2], f: [A::V; 2], x: A::V) -> Seen<A::V> {
        let (a, one) = (self.a, self.a.splat(1.0));
        let y = a.mul(a.mul(f[0], f[1]), self.matrix.get(j, i));
        let weight = a.add_product(one, x, y);
        let inverse = a.div(one, weight);
        let [uu, vv] = [a.mul(f[0], inverse), a.mul(f[1], inverse)];
        let [vu, uv] = [a.mul(x, uu), a.mul(x, vv)];
        let c = a.mul(vu, f[1]);
        self.each_other(
            [i, j],
            #[inline(always)]
            |[u, v]| {
                (
                    [a.add_product(a.mul(uu, u), uv, v), a.add_product(a.mul(vv, v), vu, u)],
                    [v, a.mul(c, u)],
                )
            },
        );
        self.matrix.set(j, i, a.mul(a.add(x, y), inverse));
        self.add_product();
        Seen { x, y, weight, m: self.matrix.get(self.right, 0) }
    }

    /// Two joins, after extensions by `f`, and with one of the middle wire by `s` between them.
    #[inline(always)]
    pub fn join_twice(
        &mut self,
        [i, j, k]: [u16; 3],
        f: [A::V; 3],
        [x1, s, x2]: [A::V; 3],
    ) -> [Seen<A::V>; 2] {
        let (a, one) = (self.a, self.a.splat(1.0));
        let ij = a.mul(a.mul(f[0], f[1]), self.matrix.get(j, i));
        let ik = a.mul(a.mul(f[0], f[2]), self.matrix.get(k, i));
        let jk = a.mul(a.mul(f[1], f[2]), self.matrix.get(k, j));

        // Names such as `uv` are what a new row (u) takes of an older one (v).
        let first_weight = a.add_product(one, x1, ij);
        let first = a.div(one, first_weight);
        let ij1 = a.mul(a.add(ij, x1), first);
        let ik1 = a.mul(a.add_product(ik, x1, jk), first);
        let jk1 = a.mul(a.add_product(jk, x1, ik), first);
        let [uu, vv] = [a.mul(f[0], first), a.mul(f[1], first)];
        let [vu, uv, qu] = [a.mul(x1, uu), a.mul(x1, vv), a.mul(x1, f[0])];
        let [wu, wv] = [a.mul(qu, jk1), a.mul(x1, ik)];

        let m = if k == self.right && i == 0 {
            ik1
        } else if i == 0 {
            a.add_product(
                a.mul(uu, self.matrix.get(self.right, i)),
                uv,
                self.matrix.get(self.right, j),
            )
        } else {
            let (u, v) = (self.matrix.get(i, 0), self.matrix.get(j, 0));
            let v = a.add_product(a.mul(vv, v), vu, u);
            let m = self.matrix.get(self.right, 0);
            if k == self.right {
                a.sub_product(a.add_product(m, wu, u), wv, v)
            } else {
                let (u_right, v_right) =
                    (self.matrix.get(self.right, i), self.matrix.get(self.right, j));
                let v_right = a.add_product(a.mul(vv, v_right), vu, u_right);
                a.sub_product(m, qu, a.sub_product(a.mul(v, u_right), u, v_right))
            }
        };

        let (ij2, jk2) = (a.mul(s, ij1), a.mul(s, jk1));
        let second_weight = a.add_product(one, x2, jk2);
        let second = a.div(one, second_weight);
        let (c, kept) = (a.mul(x2, second), a.mul(s, second));
        let cs = a.mul(c, s);
        let [uw, uv1] = [a.mul(c, ij2), a.mul(cs, ik1)];
        self.each_other(
            [i, j, k],
            #[inline(always)]
            |[u, v, w]| {
                let u1 = a.add_product(a.mul(uu, u), uv, v);
                let v1 = a.add_product(a.mul(vv, v), vu, u);
                let w1 = a.sub_product(a.add_product(a.mul(f[2], w), wu, u), wv, v1);
                let rows = [
                    a.sub_product(a.add_product(u1, uw, w1), uv1, v1),
                    a.add_product(a.mul(kept, v1), c, w1),
                    a.add_product(a.mul(second, w1), cs, v1),
                ];
                (rows, [v1, a.sub_product(a.mul(qu, u), cs, w1)])
            },
        );
        self.matrix.set(j, i, a.mul(a.add_product(ij2, x2, ik1), second));
        self.matrix.set(k, i, a.mul(a.add_product(ik1, x2, ij2), second));
        self.matrix.set(k, j, a.mul(a.add(jk2, x2), second));
        self.add_product();
        [
            Seen { x: x1, y: ij, weight: first_weight, m },
            Seen { x: x2, y: jk2, weight: second_weight, m: self.matrix.get(self.right, 0) },
        ]
    }

    /// Gives `mix` each other slot's entries in the rows `slots`. It returns their new values, and
    /// that slot's p and q. Before those rows, the triangle holds their negatives.
    #[inline(always)]
    fn each_other<const N: usize>(
        &mut self,
        slots: [u16; N],
        mix: impl Fn([A::V; N]) -> ([A::V; N], [A::V; 2]),
    ) {
        let (a, (before, after)) = (self.a, self.others.split_at(self.before));
        let (early, late) = self.product.split_at_mut(self.before);
        let mut old = [a.splat(0.0); N];
        for (&l, product) in before.iter().zip(early) {
            for n in 0..N {
                old[n] = self.matrix.get(slots[n], l);
            }
            let (new, [p, q]) = mix(old);
            for n in 0..N {
                self.matrix.set(slots[n], l, new[n]);
            }
            *product = [a.neg(p), a.neg(q)];
        }
        for (&l, product) in after.iter().zip(late) {
            for n in 0..N {
                old[n] = self.matrix.get(l, slots[n]);
            }
            let (new, p_and_q) = mix(old);
            for n in 0..N {
                self.matrix.set(l, slots[n], new[n]);
            }
            *product = p_and_q;
        }
    }

    /// Adds p∧q among the other slots, four columns at a time.
    #[inline(always)]
    fn add_product(&mut self) {
        let (a, matrix) = (self.a, &mut self.matrix);
        let (mut slots, mut product) = (self.others, &self.product[..self.others.len()]);
        while let Some(((&columns, rows), (&own, rest))) =
            slots.split_first_chunk::<4>().zip(product.split_first_chunk::<4>())
        {
            for (l, k) in [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)] {
                add_to(a, matrix, (columns[l], own[l]), (columns[k], own[k]));
            }
            for (&row, &of_row) in rows.iter().zip(rest) {
                for k in 0..4 {
                    add_to(a, matrix, (row, of_row), (columns[k], own[k]));
                }
            }
            (slots, product) = (rows, rest);
        }
        if let ([k, l, more @ ..], [of_k, of_l, of_more @ ..]) = (slots, product) {
            add_to(a, matrix, (*l, *of_l), (*k, *of_k));
            if let ([last], [of_last]) = (more, of_more) {
                add_to(a, matrix, (*last, *of_last), (*k, *of_k));
                add_to(a, matrix, (*last, *of_last), (*l, *of_l));
            }
        }
    }
}

/// Adds p∧q to one entry, given the slot, p and q of its row and of its column.
#[inline(always)]
fn add_to<A: Lanes>(
    a: A,
    matrix: &mut Matrix<A::V>,
    (l, [p_l, q_l]): (u16, [A::V; 2]),
    (k, [p_k, q_k]): (u16, [A::V; 2]),
) {
    matrix.set(l, k, a.sub_product(a.add_product(matrix.get(l, k), p_k, q_l), q_k, p_l));
}
