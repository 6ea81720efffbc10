//! Tables of shots and failures, and sinter's.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;
use rand_distr::{Binomial, Distribution};

use super::super::counts::{Counts, binomial_errors};
use super::{Points, Wanted, has, has_groups, read_as, read_one, refused};
use crate::error::Result;

/// The distance, p, and the failures in 1000 shots.
fn counts() -> Vec<(u32, f64, u32)> {
    let curve =
        |d: u32| [(0.01, 0), (0.02, 60 / d), (0.03, 50), (0.04, 20 * d)].map(|(p, k)| (d, p, k));
    [3, 5, 9].into_iter().flat_map(curve).collect()
}

fn table(header: &str, row: impl Fn(u32, f64, u32) -> String) -> String {
    let rows = counts().into_iter().map(|(d, p, k)| row(d, p, k) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

fn read_with(text: &str, wanted: Wanted) -> Result<Points> {
    read_as(&[("table.csv".into(), text.into())], wanted)
}

fn plain() -> Points {
    read_one(&table("d,p,shots,failures", |d, p, k| format!("{d},{p},1000,{k}"))).unwrap()
}

const SINTER: &str =
    "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts";

/// `more` is the JSON of more metadata, each key after a comma.
fn sinter_row(
    [shots, errors, discards]: [u32; 3],
    decoder: &str,
    d: u32,
    p: f64,
    more: &str,
) -> String {
    let metadata = format!(r#"{{"d":{d},"p":{p}{more}}}"#).replace('"', "\"\"");
    let id = crc32fast::hash(format!("{decoder}{metadata}").as_bytes());
    let custom = if errors > 0 { format!(r#""{{""first"":{errors}}}""#) } else { String::new() };
    format!(
        "{shots:10},{errors:10},{discards:10},{:8},{decoder},{id:x},\"{metadata}\",{custom}",
        0.25
    )
}

#[test]
fn counts_are_read_under_the_names_that_people_use() {
    let expected = plain();
    let rates = counts().into_iter().map(|(d, p, k)| [f64::from(d), p, f64::from(k) / 1000.0]);
    assert!(rates.eq(expected.rows.iter().map(|&[d, p, y, _]| [d, p, y])));
    assert!(
        expected.rows.iter().all(|row| row[3] > 0.999e-3),
        "no error is below that of one failure"
    );
    for (header, pattern) in [
        ("d,p,shots,errors", "{d},{p},1000,{k}"),
        ("# L p n_fail n_trials", "{d} {p} {k} 1e3"),
        ("Code Distance;Physical Error Rate;Logical Errors;Number of Shots", "{d};{p};{k};1000"),
        ("distance,physical_error_rate,num_shots,num_correct", "{d},{p},1000,{good}"),
        ("d,p,logical_error_rate,total_fails,num_shots", "{d},{p},{rate},{k},1000"),
        ("L,p,trials,failures,failure_rate,standard_error", "{d},{p},1000,{k},{rate},{rate}"),
        ("d,p,shots,errors,error_rate", "{d},{p},1000,{k},{rate}"),
        ("n,k,d,p,N,failures", "{d}0,1,{d},{p},1000,{k}"),
        (
            "d,rounds,p,p_meas,shots,seed,logical_errors,x_errors,ci_low,decode_us",
            "{d},{d},{p},{p},1000,7{d},{k},{k},{rate},{good}",
        ),
        ("decoder,distance,noise,shots,discards,errors", "uf,{d},{p},1500,500,{k}"),
    ] {
        let row = |d: u32, p: f64, k: u32| {
            let keys = ["{d}", "{p}", "{k}", "{good}", "{rate}"].into_iter();
            let values = [d.into(), p, k.into(), (1000 - k).into(), f64::from(k) / 1000.0];
            keys.zip(values)
                .fold(pattern.to_owned(), |row, (key, x)| row.replace(key, &x.to_string()))
        };
        let found =
            read_one(&table(header, row)).unwrap_or_else(|error| panic!("{header}: {error}"));
        assert_eq!(
            (&found.rows, found.groups.len(), found.warnings),
            (&expected.rows, 1, vec![]),
            "{header}"
        );
    }
    let shares = table("d,p,logical_error_rate,trials", |d, p, k| format!("{d},{p},{k}e-3,1000"));
    let found = read_one(&shares).unwrap();
    assert_eq!(found.rows, expected.rows);
    has(&found.warnings, &["took logical_error_rate for the share"]);
    refused(read_one(&shares.replace("logical_error_rate", "rate_per_round")), &["--y-err"]);
}

#[test]
fn impossible_counts_are_refused() {
    let table = table("d,p,shots,errors", |d, p, k| format!("{d},{p},1000,{k}"));
    for (row, cause) in [
        ("3,0.05,10,11", "more than the 10 shots"),
        ("3,0.05,10,-1", "whole number"),
        ("3,0.05,10,0.5", "whole number"),
        ("3,0.05,\"10,000\",5", "thousands"),
        ("3,0.05,1000,", "errors is missing"),
        ("3,0.04,1000,300", "errors apart"),
    ] {
        refused(read_one(&format!("{table}{row}")), &["line 14", cause]);
    }
    let formatted = self::table("d;p;shots;errors", |d, p, k| format!("{d};{p};100,821;1,{k:03}"));
    refused(read_one(&formatted), &["line 2", "thousands"]);
    let no_failures = self::table("d,p,shots,errors", |d, p, _| format!("{d},{p},1000,0"));
    refused(read_one(&no_failures), &["none are counts"]);
    has(&read_one(&format!("{table}3,0.05,0,0")).unwrap().warnings, &["skipped 1 row", "shots"]);
}

#[test]
fn sinters_batches_are_added_up_without_their_discards() {
    let first = table(SINTER, |d, p, k| sinter_row([700, k / 2, 300], "uf", d, p, ""));
    let second = table(SINTER, |d, p, k| sinter_row([600, k - k / 2, 0], "uf", d, p, ""));
    let both = first.clone() + &second;
    let found = read_one(&both).unwrap();
    assert_eq!((found.rows, found.warnings), (plain().rows, vec![]));
    let custom = read_with(&both, Wanted { y: Some("first"), ..Wanted::default() }).unwrap();
    assert_eq!(custom.rows, plain().rows);
    has(&custom.notes, &["y = first/(shots − discards)"]);

    let copied = read_one(&(both.clone() + &first)).unwrap();
    assert_eq!(copied.rows, plain().rows);
    has(&copied.notes, &["12 rows", "counted once"]);

    let renamed = both.replace("\"d\"", "\"side\"").replace("\"p\"", "\"drive\"");
    refused(read_one(&renamed), &["--size", "drive, side"]);
    let wanted = Wanted { size: Some("side"), x: Some("drive"), ..Wanted::default() };
    assert_eq!(read_with(&renamed, wanted).unwrap().rows, plain().rows);
    refused(read_one(&both.replacen("}\"", "\"", 1)), &["line 2", "no JSON object"]);
}

#[test]
fn metadata_make_groups_unless_they_follow_the_size_or_x() {
    let file = |decoder: &'static str, more: fn(u32, f64) -> String| {
        table(SINTER, move |d, p, k| sinter_row([1000, k, 0], decoder, d, p, &more(d, p)))
    };
    let followers = |d: u32, p: f64| {
        format!(r#","code":"d{d}","r":{},"q":{},"pm":{}"#, 3 * d, d * d + 1, 2.0 * p)
    };
    has_groups(read_one(&file("uf", followers)), &[("", 12)]);
    let decoders = file("uf", followers) + &file("mwpm", followers);
    has_groups(read_one(&decoders), &[("decoder = mwpm", 12), ("decoder = uf", 12)]);
    let misspelt = decoders.replace("mwpm", "UF").replace("json_metadata", "JSON Metadata");
    has(&read_one(&misspelt).unwrap().warnings, &["decoder", "spelt almost alike"]);
    let conditions = &["decoder=uf".parse().unwrap(), "d>3".parse().unwrap()];
    has_groups(read_with(&decoders, Wanted { conditions, ..Wanted::default() }), &[("", 8)]);

    let rounds = [
        |d: u32, _| format!(r#","r":{d}"#),
        |d, _| format!(r#","r":{}"#, 3 * d),
        |_, _| r#","r":10"#.into(),
    ];
    let rounds = rounds.map(|more: fn(u32, f64) -> String| file("uf", more)).concat();
    has_groups(read_one(&rounds), &[("r = 10", 12), ("r = 3 d", 12), ("r = d", 12)]);
    let styles = file("uf", |d, _| format!(r#","style":"a","q":{}"#, d * d))
        + &file("uf", |d, _| format!(r#","style":"b","q":{}"#, d * d + d));
    has_groups(read_one(&styles), &[("style = a", 12), ("style = b", 12)]);

    // Each bias is scanned around its own threshold, so no two rows share a point.
    let biased = |bias: f64| {
        table("d,p,bias,shots,failures", |d, p, k| format!("{d},{},{bias},1000,{k}", p * bias))
    };
    has_groups(read_one(&(biased(10.0) + &biased(0.1))), &[("bias = 0.1", 12), ("bias = 10", 12)]);
}

/// With errors from each point's own count, the same mean is 11% too low.
#[test]
fn few_failures_give_true_errors_that_do_not_bias_a_weighted_mean() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let rate = |x: f64| 0.004 * x;
    let (mut sums, mut squares, mut points) = ([0.0; 2], 0.0, 0.0);
    for _ in 0..2000 {
        let draw = |x: f64| {
            let failures = Binomial::new(1000, rate(x)).unwrap().sample(&mut random) as f64;
            (x, Counts { failures, shots: 1000.0 })
        };
        let curve = [1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 3.5, 4.0].map(draw);
        for ((x, counts), error) in curve.into_iter().zip(binomial_errors(&curve)) {
            let (ratio, spread) = (counts.failures / 1000.0 / rate(x), error / rate(x));
            sums = [sums[0] + ratio / spread.powi(2), sums[1] + spread.powi(-2)];
            (squares, points) = (squares + ((ratio - 1.0) / spread).powi(2), points + 1.0);
        }
    }
    let (mean, variance) = (sums[0] / sums[1], squares / points);
    assert!((mean - 1.0).abs() < 0.01, "{mean}");
    assert!((variance - 1.0).abs() < 0.15, "{variance}");
}
