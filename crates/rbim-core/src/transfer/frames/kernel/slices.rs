//! Applies slices to one column of vectors.
//!
//! Each node is scaled to [[1, t], [t, 1]], and the along bonds are gauged ferromagnetic, so a
//! slice takes four multiply-adds a site and only the signs of the across nodes vary.

use crate::transfer::arithmetic::Arithmetic;

/// The scaled nodes at one temperature.
#[derive(Clone, Copy)]
pub struct Nodes<A: Arithmetic> {
    a: A,
    /// −1/cosh 2K
    along: A::V,
    /// tanh 2K
    pub across: A::V,
    /// The square of the factor that scaling takes out of a slice.
    pub shrink: f64,
}

/// The logarithm of cosh 2K · coth 2K, the factor that scaling takes out of a slice.
pub fn ln_scale(temperature: f64) -> f64 {
    libm::log(libm::cosh(2.0 / temperature) / libm::tanh(2.0 / temperature))
}

impl<A: Arithmetic> Nodes<A> {
    pub fn new(a: A, temperature: f64) -> Self {
        let (one, x) = (a.splat(1.0), a.splat(libm::exp(-2.0 / temperature)));
        let denominator = a.add_product(one, x, x);
        Self {
            a,
            along: a.div(a.mul(a.splat(-2.0), x), denominator),
            across: a.div(a.sub_product(one, x, x), denominator),
            shrink: libm::exp(-2.0 * ln_scale(temperature)),
        }
    }

    /// Applies the slices in `bonds`, M entries each, to the rows f and g of every column.
    /// `t` turns an entry into its across node.
    #[inline(always)]
    pub fn apply<B>(
        self,
        columns: &mut [A::V],
        (m, stride): (usize, usize),
        mut bonds: &[B],
        t: impl Fn(&B) -> A::V + Copy,
    ) {
        while !bonds.is_empty() {
            let two = m >= 3 && bonds.len() >= 2 * m;
            let mut rest = &mut *columns;
            while let Some((column, after)) = rest.split_at_mut_checked(stride) {
                let (f, g) = column.split_at_mut(m);
                if two {
                    self.two_slices(f, &mut g[..m], &bonds[..m], &bonds[m..][..m], t);
                } else {
                    self.one_slice(f, &mut g[..m], &bonds[..m], t);
                }
                rest = after;
            }
            bonds = &bonds[if two { 2 * m } else { m }..];
        }
    }

    #[inline(always)]
    fn node(self, t: A::V, x: A::V, y: A::V) -> (A::V, A::V) {
        (self.a.add_product(x, t, y), self.a.add_product(y, t, x))
    }

    #[inline(always)]
    fn one_slice<B>(self, f: &mut [A::V], g: &mut [A::V], bonds: &[B], t: impl Fn(&B) -> A::V) {
        let m = f.len();
        let (first, mut carried) = self.node(self.along, f[0], g[0]);
        for i in 1..m {
            let (f_i, g_i) = self.node(self.along, f[i], g[i]);
            (g[i - 1], f[i]) = self.node(t(&bonds[i - 1]), carried, f_i);
            carried = g_i;
        }
        (g[m - 1], f[0]) = self.node(t(&bonds[m - 1]), carried, first);
    }

    /// Two slices in one pass, the second a site behind the first, which halves the stores.
    #[inline(always)]
    fn two_slices<B>(
        self,
        f: &mut [A::V],
        g: &mut [A::V],
        early: &[B],
        late: &[B],
        t: impl Fn(&B) -> A::V,
    ) {
        let (m, along) = (f.len(), self.along);
        // Rows that wait for the bond that closes the cylinder: f_0, g_0 and f_1.
        let (f_0, g_0) = self.node(along, f[0], g[0]);
        let (f_1, g_1) = self.node(along, f[1], g[1]);
        let (g_0, f_1) = self.node(t(&early[0]), g_0, f_1);
        let (f_2, mut g_early) = self.node(along, f[2], g[2]);
        let (g_1, mut f_between) = self.node(t(&early[1]), g_1, f_2);
        let (f_1, mut g_late) = self.node(along, f_1, g_1);
        for i in 3..m {
            let (f_i, g_i) = self.node(along, f[i], g[i]);
            let (g_behind, f_i) = self.node(t(&early[i - 1]), g_early, f_i);
            let (f_behind, g_behind) = self.node(along, f_between, g_behind);
            (g[i - 2], f[i - 1]) = self.node(t(&late[i - 2]), g_late, f_behind);
            (g_early, f_between, g_late) = (g_i, f_i, g_behind);
        }
        let (g_last, f_0) = self.node(t(&early[m - 1]), g_early, f_0);
        let (f_last, g_last) = self.node(along, f_between, g_last);
        let (f_0, g_0) = self.node(along, f_0, g_0);
        (g[m - 2], f[m - 1]) = self.node(t(&late[m - 2]), g_late, f_last);
        (g[m - 1], f[0]) = self.node(t(&late[m - 1]), g_last, f_0);
        (g[0], f[1]) = self.node(t(&late[0]), g_0, f_1);
    }
}
