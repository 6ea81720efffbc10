//! Two successive joins as one step: first of spins 0 and 1, then of spins 1 and 2.
//!
//! Each join adds an antisymmetric term of rank 2 to the correlations of the other spins. The two
//! terms are made from only three rows, and an antisymmetric form in three dimensions has rank 2.
//! So their sum costs no more than either. With u, v and r the old rows 0, 1 and 2,
//!
//! ```text
//! t = v + x₁u                       row 1 after the first join, times 1 + x₁y₁
//! r′ = r + c₁ (A₁₂u − A₀₂v)         row 2 after the first join, with c₁ = x₁/(1 + x₁y₁)
//! b = c₁u − x₂r′/((1 + x₁y₁)(1 + x₂y₂))
//! A_kl += t_k b_l − b_k t_l
//! ```

use bytemuck::{Pod, Zeroable};

use crate::transfer::arithmetic::Lanes;

/// t and b in one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Column<V>([V; 2]);

impl<V: Pod> Column<V> {
    /// `entry`, which is in the row of this column's spin and in `other`, after the joins.
    #[inline(always)]
    pub fn update<A: Lanes<V = V>>(&self, a: A, other: &Self, entry: V) -> V {
        let ([t_k, b_k], [t_l, b_l]) = (&self.0, &other.0);
        a.sub_product(a.add_product(entry, *t_k, *b_l), *b_k, *t_l)
    }
}

/// The coefficients of a pair of joins.
pub struct Pair<A: Lanes> {
    a: A,
    pub x: [A::V; 2],
    /// A₀₁, A₀₂ and A₁₂ before the joins.
    pub before: [A::V; 3],
    /// 1/(1 + x₁y₁)
    pub inverse: A::V,
    /// The same after the first join.
    pub halfway: [A::V; 3],
    /// The same after both joins, and after the extension of spins 0 and 1.
    pub corner: [A::V; 3],
    /// Of u and v in r′.
    third: [A::V; 2],
    /// Of u and r′ in b. The second is also that of t in the new row 2.
    factor: [A::V; 2],
    /// Of u, t and r′ in the new row 0; of t and r′ in row 1; and of r′ in row 2.
    rows: ([A::V; 3], [A::V; 2], A::V),
}

impl<A: Lanes> Pair<A> {
    /// From A₀₁, A₀₂ and A₁₂, the x of the two joins, and the x that then extend spins 0 and 1.
    #[inline(always)]
    pub fn new(a: A, [y1, a02, a12]: [A::V; 3], [x1, x2]: [A::V; 2], [e0, e1]: [A::V; 2]) -> Self {
        let one = a.splat(1.0);
        // Neither division waits for the other.
        let (first, y2) = (a.add_product(one, x1, y1), a.add_product(a12, x1, a02));
        let (d1, d12) = (a.div(one, first), a.div(one, a.add_product(first, x2, y2)));
        let (c1, d2, c12) = (a.mul(x1, d1), a.mul(first, d12), a.mul(x2, d12));
        let (b01, b02) = (a.mul(a.add(y1, x1), d1), a.mul(a.add_product(a02, x1, a12), d1));
        let (d2_e0, d12_e1) = (a.mul(d2, e0), a.mul(d12, e1));
        let c2 = a.mul(x2, d2);
        Self {
            a,
            x: [x1, x2],
            before: [y1, a02, a12],
            inverse: d1,
            halfway: [b01, b02, a.mul(y2, d1)],
            corner: [
                a.mul(a.add_product(b01, x2, b02), a.mul(d2_e0, e1)),
                a.mul(a.add_product(b02, x2, b01), d2_e0),
                a.mul(a.add_product(y2, x2, first), d12_e1),
            ],
            third: [a.mul(c1, a12), a.mul(c1, a02)],
            factor: [c1, c12],
            rows: (
                [
                    a.mul(a.sub_product(one, x1, x1), a.mul(d1, e0)),
                    a.mul(a.sub_product(c1, c12, b02), e0),
                    a.mul(a.mul(c2, e0), b01),
                ],
                [d12_e1, a.mul(c2, e1)],
                d2,
            ),
        }
    }

    /// t and r′. They are linear, so they also serve for sums over columns.
    #[inline(always)]
    pub fn after_first(&self, [u, v, r]: [A::V; 3]) -> [A::V; 2] {
        let a = self.a;
        let third = a.sub_product(a.add_product(r, self.third[0], u), self.third[1], v);
        [a.add_product(v, self.x[0], u), third]
    }

    /// The column, and its new entries in the three rows, of which two have been extended.
    #[inline(always)]
    pub fn after_both(&self, u: A::V, [t, r]: [A::V; 2]) -> (Column<A::V>, [A::V; 3]) {
        let (a, [c1, c12], (first, second, third)) = (self.a, self.factor, self.rows);
        let entries = [
            a.add_product(a.add_product(a.mul(first[0], u), first[1], t), first[2], r),
            a.add_product(a.mul(second[0], t), second[1], r),
            a.add_product(a.mul(c12, t), third, r),
        ];
        (Column([t, a.sub_product(a.mul(c1, u), c12, r)]), entries)
    }
}
