//! The layouts of bond files. The right values of ln Z are sums over all the spins.

use std::fmt::Write;

use serde_json::Value;

use crate::common::{Ended, RBIM, Running, Sandbox, number, repository};

const OPEN: f64 = 17.449_659_846_900_982;
const TORUS: f64 = 18.827_460_503_775_39;

fn fixture(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/fixtures/bonds/{name}.txt"))).unwrap()
}

/// Solves `text` from standard input.
fn exact(text: &str, options: &[&str]) -> Ended {
    let sandbox = Sandbox::new();
    sandbox.write("bonds", text);
    let mut command = sandbox.command(RBIM, &[&["exact", "-", "--T", "1"], options].concat());
    command.stdin(std::fs::File::open(sandbox.path("bonds")).unwrap());
    Running::start(command).wait()
}

#[track_caller]
fn gives(ended: Ended, ln_z: f64) -> Value {
    let found = ended.json();
    assert!((number(&found, "ln_z") - ln_z).abs() < 1e-12, "{found} for {ln_z}");
    found
}

/// Rewrites each row below the first line.
fn each_row(text: &str, change: impl Fn(&[&str]) -> String) -> String {
    let rows = text.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>());
    rows.map(|row| change(&row) + "\n").collect()
}

fn less_one(site: &str) -> u32 {
    site.parse::<u32>().unwrap() - 1
}

#[test]
fn columns_are_never_read_against_their_header() {
    for name in ["unknown-header", "comment-header"] {
        gives(exact(&fixture(name), &[]).says(&["by the header on line 1"]), 12.083_076_270_791_06);
    }
    let plane = gives(exact(&fixture("xy-header"), &[]), 17.774_060_749_970_474);
    assert_eq!((&plane["M"], &plane["L"]), (&4.into(), &3.into()));
    let rows = each_row(&fixture("torus"), |row| row.join(" "));
    for header in ["a b c d", "i j Jx Jy", "x y across along", "# n i J1 J2", "n i J_along"] {
        exact(&format!("{header}\n{rows}"), &[])
            .code(2)
            .says(&["standard input, line 1", "header"]);
    }
    exact(&format!("# a b c d\n{rows}"), &[]).code(0).says(&["may be a header", "by position"]);
}

#[test]
fn edge_lists_are_read_in_all_their_forms() {
    let text = fixture("edge-list");
    let rows = each_row(&text, |row| row.join(" "));
    let from_zero = each_row(&text, |r| format!("{} {} {}", less_one(r[1]), less_one(r[0]), r[2]));
    let both_ways = rows.clone() + &each_row(&text, |r| format!("{} {} {}", r[1], r[0], r[2]));
    for (text, said) in [
        (text.clone(), "12 sites are numbered from 1, in rows of 4"),
        (rows.clone(), "an open grid, with M = 4 and L = 3"),
        (format!("4 3\n{rows}"), "by position, as i, j, J"),
        (format!("12 17\n{from_zero}"), "numbered from 0"),
        (from_zero, "numbered from 0"),
        (format!("size: 4\nname: my own sample\n\n{rows}"), "skipped line 1 (`size: 4`), line 2"),
        (format!("%%MatrixMarket matrix coordinate real\n12 12 17\n{rows}"), "12 sites"),
        (format!("{rows}3 3 0\n"), "1 row with a field of zero"),
        (both_ways, "counted once"),
        ("J,j,i\n".to_owned() + &each_row(&text, |r| [r[2], r[1], r[0]].join(",")), "header"),
        (format!("# source target weight\n{text}"), "J = weight"),
    ] {
        let ended = exact(&text, &[]).says(&[said]);
        assert!(!ended.stderr.contains("warning"), "{}", ended.stderr);
        assert!(gives(ended, OPEN).get("ln_z_antiperiodic_along").is_none());
    }
    let diluted = exact(&rows.replace("6 7 -0.22\n", ""), &[]).says(&["lacks 1 bond"]).json();
    assert_eq!(diluted, exact(&rows.replace("6 7 -0.22", "6 7 0"), &[]).json());
}

#[test]
fn a_torus_is_the_same_in_every_layout() {
    let expected = gives(exact(&fixture("torus"), &["--torus"]).says(&["a torus"]), TORUS);
    let compass = fixture("torus-compass");
    let sites = |row: &[&str]| [0, 1].map(|k| row[k].parse::<u32>().unwrap());
    let edges = each_row(&compass, |row| {
        let [x, y] = sites(row);
        let other = if row[2] == "E" { 4 * y + (x + 1) % 4 } else { (4 * y + x + 4) % 12 };
        format!("{} {} {}", 4 * y + x + 1, other + 1, row[3])
    });
    let backwards = each_row(&compass, |row| match (sites(row), row[2]) {
        ([x, y], "E") => format!("{} {y} W {}", (x + 1) % 4, row[3]),
        ([x, y], _) => format!("{x} {} N {}", (y + 1) % 3, row[3]),
    });
    let numbered = compass.replace('E', "1").replace('S', "2");
    for text in [compass.clone() + &backwards, compass, edges, backwards, numbered] {
        assert_eq!(exact(&text, &[]).says(&["a torus"]).json(), expected);
    }

    // Reversing the closing bonds in the file must give the other boundary conditions.
    for (key, across, along) in [("", true, false), ("_along", false, true), ("_both", true, true)]
    {
        let reversed = each_row(&fixture("torus"), |row| {
            let sign = |reverse: bool| if reverse { -1.0 } else { 1.0 };
            let [a, b] = [2, 3].map(|k| row[k].parse::<f64>().unwrap());
            let (a, b) = (a * sign(across && row[1] == "3"), b * sign(along && row[0] == "2"));
            format!("{} {} {a} {b}", row[0], row[1])
        });
        gives(
            exact(&reversed, &["--torus"]),
            number(&expected, &format!("ln_z_antiperiodic{key}")),
        );
    }
    let ended =
        exact(&fixture("torus"), &[]).says(&["left out the last slice's J_along", "--torus"]);
    gives(ended, 17.774_060_749_970_474);
}

#[test]
fn a_side_of_two_has_two_bonds_between_its_sites() {
    let sites = "0 0 1 0.3\n0 1 -0.5 0.7\n1 0 0.2 -1.1\n1 1 0.9 0.4\n";
    let edges = "2 1 -0.5\n1 2 1\n3 4 0.2\n4 3 0.9\n1 3 0.3\n3 1 -1.1\n2 4 0.7\n4 2 0.4\n";
    assert_eq!(exact(edges, &[]).json(), exact(sites, &["--torus"]).json());
}

#[test]
fn any_numbering_gives_the_grids_results() {
    let text = fixture("edge-list");
    let grid = exact(&text, &[]).json();
    let renamed = |name: &dyn Fn(i64) -> i64| {
        let site = |site: &str| name(site.parse().unwrap());
        each_row(&text, |row| format!("{} {} {}", site(row[0]), site(row[1]), row[2]))
    };
    let shuffled = renamed(&|site| site * 5 % 13);
    for (text, free, said) in [
        (shuffled.clone(), 0, "a planar graph, with 12 sites and 17 bonds"),
        (format!("{shuffled}1 2 0\n3 12 0\n"), 0, "12 sites and 17 bonds"),
        (format!("14 17\n{shuffled}"), 2, "ln 2 for each site without a bond: 2 sites"),
        (format!("{shuffled}40 40 0\n"), 1, "without a bond: 1 site"),
        (renamed(&|site| (site * 5 % 13 - 6) * 1_000_000_000_000), 0, "not counted as sites"),
    ] {
        let found = gives(exact(&text, &[]).says(&[said]), OPEN + f64::from(free) * 2f64.ln());
        assert!((number(&found, "energy") - number(&grid, "energy")).abs() < 1e-12);
        assert_eq!(found["sites"], 12 + free);
    }
    exact(&shuffled, &["--slice", "0"]).code(2).says(&["--slice needs a square grid"]);
}

#[test]
fn a_triangle_has_its_energy_and_its_cut() {
    // Two states have the energy −3J, and six have J.
    let z = |j: f64| 2.0 * (3.0 * j).exp() + 6.0 * (-j).exp();
    let energy = |j: f64| -6.0 * j * ((3.0 * j).exp() - (-j).exp()) / z(j);
    let both_ways = "10 20 2\n20 10 2\n20 70 2\n70 20 2\n70 10 2\n10 70 2\n";
    let magnet = gives(exact(both_ways, &[]).says(&["counted once"]), z(2.0).ln());
    let cut = gives(exact(both_ways, &["--max-cut"]), z(-2.0).ln());
    assert!((number(&magnet, "energy") - energy(2.0)).abs() < 1e-12 && magnet.get("cut").is_none());
    assert!((number(&cut, "energy") - energy(-2.0)).abs() < 1e-12);
    assert!((number(&cut, "cut") - 4.0 * 6.0 * 2f64.exp() / z(-2.0)).abs() < 1e-12);
}

/// An odd torus is not bipartite, so there the sign matters.
#[test]
fn a_max_cut_instance_is_solved_with_its_own_sign_at_the_lowest_t_that_is_named() {
    let file = repository("tests/fixtures/bonds/maxcut-odd-torus.txt");
    let at = |t: &str| Sandbox::new().rbim(&["exact", &file, "--T", t, "--max-cut"]);
    gives(at("3000"), 401.087_813_847_226_64);
    let refusal = at("1").code(2).stderr;
    let lowest = refusal.split_once("the lowest T that works is ").unwrap().1.trim();
    at(lowest).code(0);
    at(&(0.999_99 * lowest.parse::<f64>().unwrap()).to_string()).code(2);
}

#[test]
fn what_is_neither_planar_nor_a_torus_is_refused() {
    let (edges, compass) = (fixture("edge-list"), fixture("torus-compass"));
    let rows = each_row(&edges, |row| row.join(" "));
    let (mut complete, mut cube) = (String::new(), String::new());
    for (i, j) in (1..=27).flat_map(|j| (1..j).map(move |i| (i, j))) {
        writeln!(complete, "{i} {j} 1").unwrap();
        if [1, 3, 9].into_iter().any(|step| j - i == step && (j - 1) / step % 3 > 0) {
            writeln!(cube, "{i} {j} 1").unwrap();
        }
    }
    let cases: [(String, &[&str]); 12] = [
        (format!("{rows}2 7 1\n3 6 1\n1 12 1\n"), &["line 19", "bond 3 6", "not planar"]),
        (complete, &["line 10", "bond 4 5", "not planar", "numbered row by row"]),
        (cube, &["not planar"]),
        (format!("{rows}2 1 1\n"), &["line 18", "repeated; it was given on line 1"]),
        (format!("{rows}3 3 0.5\n"), &["line 18", "magnetic field"]),
        (format!("{rows}3 4 1 1\n"), &["line 18", "4 fields"]),
        (edges.replace("11 12 0.23\n", ""), &["line 1", "promises 17 bonds, but 16 follow"]),
        (edges.replace("12 17", "8 17"), &["site 12 is beyond"]),
        (edges.replace("2.04", "204"), &["line 2", "limit", "the lowest T that works is 2.04"]),
        (compass.replace("4 3", "3 4"), &["x is 3, outside"]),
        (compass.replacen('S', "E", 1), &["line 3", "repeated"]),
        (compass.replacen('S', "U", 1), &["line 3", "not N, E, S or W"]),
    ];
    for (text, words) in cases {
        exact(&text, &[]).code(2).says(words);
    }
    exact(&compass, &["--slice", "0"]).code(2).says(&["torus", "free ends"]);
    exact(&fixture("torus").replace(" -0.51", ""), &["--torus"]).code(2).says(&["line 13"]);
}
