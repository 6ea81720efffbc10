//! `--where` picks the same points in `show`, `plot` and `analyze`.

use crate::common::Sandbox;

/// Each point has a width of its own, by which the tests know it.
fn run() -> Sandbox {
    let scans = [
        "M = 4; p = 0.1; T = 'nishimori'; name = 'line'",
        // The Nishimori temperature of p = 0.1, typed to four decimals.
        "M = 6; p = 0.1; T = 0.9102; name = 'typed'",
        "M = 8; p = 0.1; T = 0.911; erasure = 0.1",
        "M = 10; p = 0.1; p_along = 0.05; T = 1.5; lattice = 'honeycomb'",
        "M = 12; disorder = 'gaussian'; sigma = 1; mean = 1.25; T = 'nishimori'; name = 'line'",
        "M = 14; disorder = 'gkp'; sigma = 0.6; T = 2",
    ];
    let scan = |keys| format!("[[scan]]; measure = 'free-energy'; L = 4000; {keys}; ");
    let sandbox = Sandbox::with_job(&scans.map(scan).concat().replace("; ", "\n"));
    sandbox.run("out");
    sandbox
}

#[test]
fn show_plot_and_analyze_pick_the_same_points() {
    let sandbox = run();
    let cases: [(&str, &[u64]); 12] = [
        ("T=nishimori", &[4, 6, 12]),
        ("t!=Nishimori", &[8, 10, 14]),
        ("T>=1.5", &[10, 14]),
        ("scan=line", &[4, 12]),
        ("LATTICE=honeycomb", &[10]),
        ("disorder!=bimodal", &[12, 14]),
        ("mean=1.25", &[12]),
        ("sigma<1", &[14]),
        ("p_along=0.1", &[4, 6, 8]),
        ("erasure=0", &[4, 6, 10, 12, 14]),
        ("d>10", &[12, 14]),
        ("measure=free-energy", &[4, 6, 8, 10, 12, 14]),
    ];
    for (condition, widths) in cases {
        let rbim = |words: &str| {
            let words = words.replace("WHERE", &format!("out --where {condition}"));
            sandbox.rbim(&words.split(' ').collect::<Vec<_>>())
        };
        let rows = rbim("show WHERE --format json").json();
        let mut shown: Vec<_> =
            rows.as_array().unwrap().iter().map(|row| row["M"].as_u64().unwrap()).collect();
        shown.sort_unstable();
        assert_eq!(shown, widths, "{condition}");

        let drawn = format!(" {} point", widths.len());
        rbim("plot WHERE --x M --y free_energy --out a.svg").code(0).says(&[&drawn]);

        // A further condition that no point meets makes it list those that the first has left.
        let left: Vec<_> = widths.iter().map(u64::to_string).collect();
        let left = format!("no row has M = 3, only {};", left.join(", "));
        rbim("analyze threshold WHERE --where M=3").code(2).says(&[&left]);
    }
    let typed = sandbox.rbim(&["show", "out", "--where", "T=nishimori"]);
    typed.says(&["T = 0.9102 is taken to be on the Nishimori line"]);
}
