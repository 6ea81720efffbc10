//! Pooling against sums over all the bins at once.

use super::{Moments, Names, Parts, Pooled};

fn moments(names: &str, joint: usize, bins: &[Vec<f64>]) -> Moments {
    Moments::of(Names::new(names), joint, bins.iter().map(|bin| (1.0, &bin[..])))
}

#[test]
fn names_give_each_average_its_place() {
    let names = Names::new("e[2] a,b[2] sum");
    let listed: Vec<_> = names.iter().collect();
    assert_eq!(listed, [("e", 0), ("e", 1), ("a", 0), ("b", 0), ("a", 1), ("b", 1), ("sum", 0)]);
    for (place, &(name, index)) in listed.iter().enumerate() {
        assert_eq!(names.place(name, index), Some(place));
    }
    assert_eq!((names.len(), names.place("e", 2), names.place("c", 0)), (7, None, None));
    assert!(["a[", "a[-1]", "a/b", "a,,b"].iter().all(|text| Names::parse(text).is_none()));
}

#[test]
fn errors_and_covariances_are_those_of_all_the_bins() {
    let bin = |k: i32| [1.0, 2.3, 0.7, 5.1].map(|rate| (rate * f64::from(k)).sin()).to_vec();
    let bins: Vec<_> = (0..30).map(bin).collect();
    let blocks = [&bins[..7], &bins[7..]].map(|bins| moments("a b c d", 3, bins));
    assert!(blocks.iter().all(|block| block.is_well_formed() && block.joint() == 3));
    let pooled = Pooled::of(blocks[0].names, blocks.iter().map(|b| (b.bins as f64, b)));
    let mean = |k: usize| bins.iter().map(|bin| bin[k]).sum::<f64>() / 30.0;
    let sum = |(i, j): (usize, usize)| -> f64 {
        bins.iter().map(|bin| (bin[i] - mean(i)) * (bin[j] - mean(j))).sum()
    };
    for (k, estimate) in pooled.estimates.iter().enumerate() {
        assert!((estimate.error.powi(2) - sum((k, k)) / 29.0 / 30.0).abs() < 1e-16);
    }
    let cross = moments("a b c d", 3, &bins).cross;
    assert_eq!(cross.len(), 3);
    for (kept, pair) in cross.iter().zip([(0, 1), (0, 2), (1, 2)]) {
        assert!((kept - sum(pair)).abs() < 1e-13);
    }
}

#[test]
fn two_halves_joined_are_all_their_bins_at_once() {
    let bin = |k: i32| [1.0, 2.3, 0.7].map(|rate| (rate * f64::from(k)).sin()).to_vec();
    let bins: Vec<_> = (0..16).map(bin).collect();
    let [first, second, all] =
        [&bins[..8], &bins[8..], &bins].map(|bins| moments("a b c", 3, bins));
    let joined = first.joined(&second, 8.0).unwrap();
    let numbers = |of: &Moments| [&of.mean[..], &of.scatter, &of.cross].concat();
    assert_eq!((joined.bins, numbers(&joined).len()), (16, 9));
    assert!(numbers(&joined).iter().zip(numbers(&all)).all(|(a, b)| (a - b).abs() < 1e-14));
    assert!(first.joined(&moments("a b d", 3, &bins[8..]), 8.0).is_none());
}

#[test]
fn joined_parts_keep_the_means_that_both_have() {
    let [mut first, mut second] = ["a b", "b c"].map(|names| Parts::new(Names::new(names)));
    first.push(1, &[9.0, 1.0]);
    first.push(3, &[9.0, 5.0]);
    second.push(4, &[2.0, 9.0]);
    let expected = Parts { names: Names::new("b"), lengths: vec![8], means: vec![3.0] };
    assert_eq!(first.joined(&second), expected);
}

#[test]
fn an_average_that_old_blocks_lack_comes_from_the_new_ones() {
    let old = moments("a", 0, &[vec![1.0], vec![3.0]]);
    let new = moments("b a", 0, &[vec![10.0, 5.0], vec![20.0, 7.0]]);
    let pooled = Pooled::of(Names::new("a b c"), [(2.0, &old), (2.0, &new)].into_iter());
    assert_eq!((pooled.get("a").value, pooled.get("b").value), (4.0, 15.0));
    assert_eq!(pooled.get("b").error, 5.0);
    assert!(pooled.get("c").value.is_nan());
}
