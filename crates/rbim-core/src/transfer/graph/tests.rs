//! The engine against sums over all sets of bonds, and against its plain reference.

use std::sync::Arc;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::{Cases, Closing, Graph, Grid, Kernel, Plan, Product, Torus, Weights};
use super::{dissect, first_crossing, reference, sums};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Doubles, Lanes};
use crate::transfer::real::{DoubleDouble, Float, Vectorised};

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, n: usize) -> usize {
        self.0.next_u32() as usize % n
    }

    pub fn uniform(&mut self) -> f64 {
        (f64::from(self.0.next_u32()) + 0.5) / 2f64.powi(32)
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|k| items.swap(k, self.below(k + 1)));
    }

    pub fn permutation(&mut self, count: usize) -> Vec<u32> {
        let mut items: Vec<u32> = (0..count as u32).collect();
        self.shuffle(&mut items);
        items
    }

    /// A graph of 3 or more sites with all the bonds that a plane allows, in no order.
    pub fn triangulation(&mut self, sites: usize) -> Vec<[u32; 2]> {
        let mut faces = vec![[0, 1, 2], [0, 2, 1]];
        for site in 3..sites as u32 {
            let [a, b, c] = faces.swap_remove(self.below(faces.len()));
            faces.extend([[a, b, site], [b, c, site], [c, a, site]]);
        }
        // Flips of a diagonal reach every triangulation.
        for _ in 0..3 * sites {
            let (k, turn) = (self.below(faces.len()), self.below(3));
            let [a, b, c] = [0, 1, 2].map(|n| faces[k][(n + turn) % 3]);
            let side = |a: u32, b: u32| {
                let third = |face: &[u32; 3]| {
                    (0..3)
                        .find(|&n| [face[n], face[(n + 1) % 3]] == [a, b])
                        .map(|n| face[(n + 2) % 3])
                };
                faces.iter().enumerate().find_map(|(l, face)| Some((l, third(face)?)))
            };
            if let Some((l, d)) = side(b, a).filter(|&(_, d)| d != c && side(c, d).is_none()) {
                (faces[k], faces[l]) = ([a, d, c], [d, b, c]);
            }
        }
        let names = self.permutation(sites);
        let sides = faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut bonds: Vec<_> = sides
            .filter(|[a, b]| a < b)
            .map(|bond| bond.map(|site| names[site as usize]))
            .collect();
        self.shuffle(&mut bonds);
        bonds
    }

    /// Any planar graph: dense or a forest, in one part or several, with some parallel bonds.
    pub fn planar(&mut self, sites: usize) -> Vec<[u32; 2]> {
        let mut bonds = self.triangulation(sites);
        bonds.truncate(1 + bonds.len() / 4 + self.below(bonds.len()));
        for _ in 0..self.below(3) {
            let [a, b] = bonds[self.below(bonds.len())];
            bonds.push([b, a]);
        }
        bonds
    }
}

/// S by its definition, for each value of the bonds' `marks` added modulo 2.
fn enumerated(bonds: &[[u32; 2]], x: &[f64], marks: &dyn Fn(usize) -> usize) -> [f64; 4] {
    let mut sums = std::collections::BTreeMap::from([((0u64, 0), 1.0)]);
    for (bond, [a, b]) in bonds.iter().enumerate() {
        for ((odd, mark), sum) in sums.clone() {
            *sums.entry((odd ^ 1 << a ^ 1 << b, mark ^ marks(bond))).or_insert(0.0) +=
                sum * x[bond];
        }
    }
    [0, 1, 2, 3].map(|mark| sums.get(&(0, mark)).copied().unwrap_or(0.0))
}

/// ln S and the ends' matrix for each set of weights.
fn run<R: Vectorised>(
    plan: &Arc<Plan>,
    x: &[Vec<f64>],
    set: InstructionSet,
) -> Vec<(f64, Vec<f64>)> {
    let weigh = |case: usize, bonds: &[u32], out: &mut [R]| {
        out.iter_mut()
            .zip(bonds)
            .for_each(|(out, &bond)| *out = R::from_f64(x[case][bond as usize]));
    };
    let cases = Cases { count: x.len(), weigh: &weigh, is_positive: true, progress: &|_| () };
    let all = sums::<R>(plan.clone(), set).of(&cases).into_iter().map(Option::unwrap);
    all.map(|sum| (sum.weight.ln().unwrap(), sum.ends.iter().map(R::to_f64).collect())).collect()
}

#[test]
fn planar_graphs_are_drawn_with_eulers_number_of_faces_and_no_others_are_drawn() {
    let mut random = Random::new(1);
    for case in 0..600 {
        let sites = 5 + random.below(if case % 10 == 0 { 150 } else { 20 });
        let mut bonds = random.planar(sites);
        let graph = Graph::planar(sites, &bonds).unwrap();
        let mut part: Vec<u32> = (0..sites as u32).collect();
        let mut loops = 0;
        for bond in &bonds {
            let [a, b] = bond.map(|site| part[site as usize]);
            loops += usize::from(a == b);
            part.iter_mut().filter(|own| **own == a).for_each(|own| *own = b);
        }
        let outer: std::collections::BTreeSet<_> =
            bonds.iter().map(|bond| part[bond[0] as usize]).collect();
        assert_eq!(graph.faces().1.len(), loops + outer.len(), "{bonds:?}");

        // A triangulation has no room for another bond.
        bonds = random.triangulation(sites);
        let mut pairs =
            (0..sites as u32).flat_map(|b| (0..b).map(move |a| [a, b])).collect::<Vec<_>>();
        pairs.retain(|&[a, b]| !bonds.contains(&[a, b]) && !bonds.contains(&[b, a]));
        let count = bonds.len();
        bonds.extend([0; 3].map(|_| pairs[random.below(pairs.len())]));
        assert!(Graph::planar(sites, &bonds).is_none());
        assert_eq!(first_crossing(sites, &bonds), count);
    }
    let utilities: Vec<_> = (0..9).map(|k| [k / 3, 3 + k % 3]).collect();
    assert!(Graph::planar(6, &utilities).is_none() && Graph::planar(6, &utilities[1..]).is_some());
}

#[test]
fn the_reference_sums_over_the_even_sets_of_bonds() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let sites = 3 + random.below(8);
        let bonds = random.planar(sites);
        let x: Vec<f64> = bonds.iter().map(|_| 2.0 * random.uniform()).collect();
        let last = bonds.len() - 1;
        let [without, with, ..] = enumerated(&bonds, &x, &|bond| usize::from(bond == last));
        let (ln_sum, entry) = reference::sum(&Graph::planar(sites, &bonds).unwrap(), &x[..last]);
        assert!((ln_sum - without.ln()).abs() < 1e-12, "{bonds:?}");
        assert!((entry.unwrap() * x[last] - with / without).abs() < 1e-11, "{bonds:?}");
    }
}

#[test]
fn every_order_and_precision_gives_the_references_sum() {
    let mut random = Random::new(3);
    for case in 0..300 {
        let sites = 3 + random.below(if case % 20 == 0 { 70 } else { 20 });
        let bonds = if case % 2 == 0 { random.triangulation(sites) } else { random.planar(sites) };
        let graph = Graph::planar(sites, &bonds).unwrap();
        // A triangulation stays connected without its last bond, which can then be the ends.
        let tied = bonds.len() - usize::from(case % 2 == 0);
        let ends: Vec<u32> = (2 * tied as u32..2 * bonds.len() as u32).collect();
        let order = if case % 3 == 0 {
            dissect(&graph, sites - 1, case as u64)
        } else {
            random.permutation(sites)
        };
        let plan = Arc::new(Plan::new(&graph, &order, &ends));
        let x: Vec<Vec<f64>> =
            (0..2).map(|_| (0..tied).map(|_| 1.5 * random.uniform() - 0.6).collect()).collect();
        let expected: Vec<_> = x.iter().map(|x| reference::sum(&graph, x)).collect();
        let mut found = vec![run::<Float<3>>(&plan, &x, InstructionSet::best())];
        for set in InstructionSet::available() {
            found.extend([run::<f64>(&plan, &x, set), run::<DoubleDouble>(&plan, &x, set)]);
        }
        for (found, expected) in found.iter().flat_map(|found| found.iter().zip(&expected)) {
            assert!((found.0 - expected.0).abs() < 1e-11, "{bonds:?} in the order {order:?}");
            assert!(expected.1.is_none_or(|entry| (found.1[0] - entry).abs() < 1e-11), "{bonds:?}");
        }
    }
}

#[test]
fn large_matrices_give_one_sum_in_any_order_and_the_same_digits_in_any_lane() {
    let grid = Grid { width: 61, length: 40, closes: [true, false] };
    let mut random = Random::new(4);
    let mut x: Vec<Vec<f64>> =
        (0..10).map(|_| (0..2 * 61 * 40).map(|_| random.uniform() - 0.3).collect()).collect();
    x.push(x[0].clone());
    let graph = grid.graph();
    let plans =
        [grid.dissection(), grid.sweep(), Plan::new(&graph, &dissect(&graph, 61 * 40, 0), &[])];
    assert!(plans[0].work() < 0.5 * plans[1].work());
    let expected =
        run::<DoubleDouble>(&Arc::new(grid.sweep()), &x[..1], InstructionSet::best())[0].0;
    for plan in plans.map(Arc::new) {
        let best = run::<f64>(&plan, &x, InstructionSet::best());
        assert!((best[0].0 - expected).abs() < 1e-11 && best[0] == best[10] && best[0] != best[1]);
        assert!(InstructionSet::like_best().all(|set| run::<f64>(&plan, &x, set) == best));
    }
}

#[test]
fn the_torus_has_the_sums_of_its_four_windings_also_where_pivots_vanish() {
    type One = Doubles<pulp::Scalar, 1>;
    struct Given(Vec<f64>, Product<One>);
    impl Weights<One> for Given {
        fn give(&mut self, bonds: &[u32], x: &mut [[f64; 1]]) {
            x.iter_mut().zip(bonds).for_each(|(x, &bond)| *x = [self.0[bond as usize]]);
        }

        fn take(&mut self, pivots: &[[f64; 1]], _: f64) -> bool {
            self.1.multiply(Doubles(pulp::Scalar), pivots);
            true
        }
    }
    let (a, mut random) = (Doubles(pulp::Scalar), Random::new(5));
    let value = |product: Product<One>| One::get(&product.mantissa, 0) * product.exponent[0].exp2();
    for (d, case) in [(2, 30), (3, 60), (4, 4)]
        .into_iter()
        .flat_map(|(d, count)| (0..count).map(move |k| (d, k)))
    {
        let place = |bond: usize| (bond / (2 * d), bond / d % 2, bond % d);
        let bonds: Vec<_> = (0..2 * d * d)
            .map(place)
            .map(|(n, way, i)| {
                [n * d + i, (n + way) % d * d + (i + 1 - way) % d].map(|site| site as u32)
            })
            .collect();
        let mut weight =
            |_| if case % 2 == 0 { 2.0 * random.uniform() - 1.0 } else { random.below(2) as f64 };
        let mut given = Given((0..bonds.len()).map(&mut weight).collect(), Product::one(a));
        let seam = |bond| match place(bond) {
            (_, 0, i) => usize::from(i + 1 == d),
            (n, ..) => 2 * usize::from(n + 1 == d),
        };
        let s = enumerated(&bonds, &given.0, &seam);
        let torus = Torus::new(d);
        let ends = Kernel::new(a, torus.plan.clone(), 1.0).run(&mut given).unwrap().to_vec();
        let factors = Closing::new(a, &torus).factors(&ends, &mut || true).unwrap();
        for (factor, [alpha, beta]) in
            factors.into_iter().zip([[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]])
        {
            let found = value(given.1) * value(factor);
            let expected = s[0] + alpha * s[1] + beta * s[2] - alpha * beta * s[3];
            assert!(
                (found - expected).abs() < 1e-11 * s[0].abs().max(1.0),
                "{d}, {case}: {found} for {expected}"
            );
        }
    }
}
