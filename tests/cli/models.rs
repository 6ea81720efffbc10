//! Models other than ±J on the square lattice, as a user meets them.

use crate::common::Sandbox;

#[test]
fn the_bonds_of_other_models_follow_their_documented_streams() {
    // From a separate program that was written from docs/formats.md.
    let cases: [(&[&str], [f64; 6]); 2] = [
        (
            &[],
            [
                0.787_674_602_112_058,
                0.366_606_459_948_214,
                0.232_222_825_271_389,
                1.794_466_880_330_955,
                0.0,
                0.0,
            ],
        ),
        (
            &["--independent-at", "0.25"],
            [1.503_330_989_235_644, 0.0, 0.0, 1.353_592_561_581_442, 0.0, 0.707_216_144_108_16],
        ),
    ];
    let model = "bonds --disorder gaussian --sigma 0.5 --erasure 0.5 --M 3 --L 1 --seed 42";
    for (options, expected) in cases {
        let arguments: Vec<_> = model.split(' ').chain(options.iter().copied()).collect();
        let text = Sandbox::new().rbim(&arguments).code(0).stdout;
        let column = |k| text.lines().skip(1).map(move |line| line.split(' ').nth(k).unwrap());
        let found: Vec<f64> = column(2).chain(column(3)).map(|j| j.parse().unwrap()).collect();
        assert_eq!(found.len(), 6);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-15), "{found:?}");
    }
}

#[test]
fn the_bonds_of_other_models_never_change() {
    let checksums =
        ["--disorder gkp --sigma 0.6", "--p 0.1 --p-along 0.03 --erasure 0.2"].map(|model| {
            let command = format!("bonds --M 7 --seed 42 --L 2000 {model}");
            let bonds = Sandbox::new().rbim(&command.split(' ').collect::<Vec<_>>()).code(0);
            crc32fast::hash(bonds.stdout.as_bytes())
        });
    assert_eq!(checksums, [966_598_282, 1_284_461_303]);
}

#[test]
fn what_does_not_belong_together_is_refused_with_what_would_do() {
    let cases = [
        (
            "measure = 'chain'; disorder = 'gkp'; sigma = 0.6; L = 9",
            r#"use measure = "correlations" or "free-energy""#,
        ),
        ("measure = 'along'; p = 0.1; erasure = 0.1; samples = 9", "without `erasure`"),
        ("measure = 'code'; p = 0.1; samples = 9", r#""chain""#),
        ("measure = 'free-energy'; code = 'planar'; p = 0.1; L = 9", r#"use measure = "code""#),
        ("sigma = 0.6; p = 0.1; L = 9", r#"belongs to disorder = "gaussian" or "gkp""#),
        ("p = 0.1; disorder = 'gkp'; sigma = 0.6; L = 9", r#"belongs to disorder = "bimodal""#),
        ("disorder = 'normal'; L = 9", r#""bimodal", "gaussian" or "gkp""#),
        ("lattice = 'honeycomb'; code = 'planar'; p = 0.1; samples = 9", "lattice of its own"),
        ("p_along = 0.1; code = 'rotated'; p = 0.1; samples = 9", "planar"),
        ("p_along = 0; p = 0.1; L = 9", "0 < p_along"),
        ("M = 7; lattice = 'triangular'; p = 0.1; L = 9", "even M"),
        ("d = 7; p = 0.1; L = 9", "takes `M`"),
        ("T = 'nishimori'; disorder = 'gaussian'; sigma = 1; mean = 0; L = 9", "mean > 0"),
        ("T = { intercept = 1, slope = 1 }; disorder = 'gkp'; sigma = 0.6; L = 9", "from `p`"),
    ];
    for (keys, cause) in cases {
        let others = ["M = 8", "T = 1"].into_iter().filter(|other| !keys.starts_with(&other[..2]));
        let lines: Vec<_> =
            ["[[scan]]"].into_iter().chain(keys.split("; ")).chain(others).collect();
        let sandbox = Sandbox::with_job(&lines.join("\n"));
        sandbox.start("out", &[]).wait().code(2).says(&["job.toml, line 2", cause]);
        assert!(!sandbox.path("out").exists());
    }
    let bonds = ["bonds", "--sigma", "1", "--M", "4", "--L", "2"];
    Sandbox::new().rbim(&bonds).code(2).says(&["--sigma", "gaussian"]);
}

#[test]
fn a_parameter_is_a_column_only_where_some_row_uses_it() {
    let header = |models: &[&str]| {
        let scan = |model| {
            format!("[[scan]]\nmeasure = 'correlations'\nM = 2\nT = 1\nsamples = 2\n{model}\n")
        };
        let sandbox = Sandbox::with_job(&models.iter().map(scan).collect::<Vec<_>>().concat());
        sandbox.run("out");
        let table = sandbox.rbim(&["show", "out/results.h5", "--format", "csv"]).code(0).stdout;
        table.split(",r,").next().unwrap().to_owned()
    };
    assert_eq!(header(&["p = 0.1\nerasure = 0\np_along = 0.1\nlattice = 'square'"]), "p,T,M");
    assert_eq!(header(&["p = 0.1\nerasure = [0, 0.1]"]), "p,erasure,T,M");
    assert_eq!(header(&["p = 0.1", "disorder = 'gkp'\nsigma = 0.5"]), "disorder,p,sigma,T,M");
}

#[test]
fn an_edit_that_pools_independent_with_shared_chains_is_warned_of() {
    let job = "[[scan]]\nM = 4\np = [0.1, 0.2]\nT = 1\nL = 1000\n";
    let sandbox = Sandbox::with_job(job);
    assert!(!sandbox.run("out").contains("independent"));
    sandbox.write("job.toml", format!("{job}independent = true"));
    assert!(sandbox.run("out").contains("2 points are already here with another `independent`"));
}
