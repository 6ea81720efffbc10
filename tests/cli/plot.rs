//! `rbim plot`: which points make a curve, and what is left out.

use crate::common::{Ended, Sandbox, number};

const JOB: &str = "
[[scan]]
M = [4, 6]
p = [0.06, 0.1, 0.14]
T = ['nishimori', 1.5]
L = 20000

[[scan]]
M = 4
p = [0.07, 0.08]
T = { intercept = 3, slope = -5 }
L = 20000

[[scan]]
measure = 'correlations'
M = 8
p = [1e-9, 0.1]
T = 1.8
samples = 64
";

fn run() -> Sandbox {
    let sandbox = Sandbox::with_job(JOB);
    sandbox.run("out");
    sandbox
}

fn plot(sandbox: &Sandbox, words: &str) -> Ended {
    let start = ["plot", "out", "--out", "figures/a.svg"].into_iter();
    sandbox.rbim(&start.chain(words.split(' ')).collect::<Vec<_>>())
}

fn svg(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("figures/a.svg")).unwrap()
}

/// The texts with this anchor, between bars.
fn texts(sandbox: &Sandbox, anchor: &str) -> String {
    let text = |line: &str| line.split(['<', '>']).step_by(2).collect::<String>();
    let (svg, anchor) = (svg(sandbox), format!("text-anchor=\"{anchor}\""));
    svg.lines().filter(|line| line.contains(&anchor)).map(text).collect::<Vec<_>>().join(" | ")
}

fn legend(sandbox: &Sandbox) -> String {
    texts(sandbox, "start")
}

#[test]
fn a_curve_joins_only_points_with_the_same_parameters() {
    let sandbox = run();
    for (words, log, entries) in [
        (
            "--x p --y M*inv_xi",
            "14 points on 5 curves along p",
            "T = 3 − 5 p, M = 4 | Nishimori line, M = 4 | Nishimori line, M = 6 | T = 1.5, M = 4 | \
             T = 1.5, M = 6",
        ),
        (
            "--x T --y inv_xi --where T=nishimori",
            "6 points on 2 curves along T",
            "M = 4 | M = 6 | Nishimori line",
        ),
        (
            "--x 1/M --y free_energy --where p=0.1",
            "4 points on 2 curves along M",
            "Nishimori line | T = 1.5 | p = 0.1",
        ),
        (
            "--x free_energy --y inv_xi,inv_xi_spin --where T=1.5 --where d=6",
            "6 points on 2 curves along p",
            "1/ξ | 1/ξσσ | T = 1.5 | M = 6",
        ),
        (
            "--x r --y spin_moment --where k<3 --where p=0.1",
            "8 points on 2 curves along r",
            "k = 1 | k = 2 | p = 0.1 | T = 1.8 | M = 8",
        ),
        (
            "--x r --y spin_log",
            "8 points on 2 curves along r",
            "p = 1e−9 | p = 0.1 | unreliable | T = 1.8 | M = 8",
        ),
    ] {
        plot(&sandbox, words).code(0).says(&[log]);
        assert_eq!(legend(&sandbox), entries, "{words}");
    }
}

#[test]
fn the_marks_and_bars_are_the_numbers_of_the_table() {
    let sandbox = run();
    plot(&sandbox, "--x p --y M*inv_xi_disorder --where T=1.5 --where M=6").code(0);
    let mut rows = sandbox.rows("out");
    rows.retain(|row| row["T"] == 1.5 && row["M"] == 6);
    let svg = svg(&sandbox);
    let height = |line: &str| line.strip_prefix("<circle")?.split('"').nth(3)?.parse::<f64>().ok();
    let heights: Vec<f64> = svg.lines().filter_map(height).collect();
    let bars = svg.lines().find(|line| line.ends_with("stroke=\"#0072b2\"/>")).unwrap();
    let ends: Vec<f64> = bars.split(['M', 'L', ' ']).filter_map(|x| x.parse().ok()).collect();
    let value = |row: usize| number(&rows[row], "inv_xi_disorder");
    let scale = (heights[2] - heights[0]) / (value(0) - value(2));
    assert!((heights[1] - heights[0] - scale * (value(0) - value(1))).abs() < 0.03);
    assert!(
        (ends[1] - ends[3] - 2.0 * scale * number(&rows[0], "inv_xi_disorder_err")).abs() < 0.03
    );
}

#[test]
fn what_cannot_be_drawn_is_named() {
    let sandbox = run();
    plot(&sandbox, "--x p --y free_energy --log-y").code(2).says(&["14 of 14", "nothing to draw"]);
    plot(&sandbox, "--x p --y inv_xi --where M=5").code(2).says(&["only 4, 6"]);
    plot(&sandbox, "--x scan --y inv_xi").code(2).says(&["`scan` is text"]);
    plot(&sandbox, "--x p --y tension").code(2).says(&["`tension`", "inv_xi_disorder"]);
    assert!(!sandbox.path("figures").exists());
    let over_results = ["plot", "out", "--x=p", "--y=chi", "--out=out/results.h5"];
    sandbox.rbim(&over_results).code(2).says(&["must end in .svg"]);

    let negative = sandbox.rows("out").iter().filter(|row| row["chi"] == -1).count();
    let ended = plot(&sandbox, "--x p --y signed_epsilon1 --log-y").code(0);
    ended.says(&[&format!("{negative} of 14 points"), "not positive", "correlations"]);
}

const RATES: &str = "[[scan]]
code = 'rotated'
d = [3, 5, 9]
p = { from = 0.01, to = 0.14, count = 6, geometric = true }
samples = 2e4";

fn rates() -> Sandbox {
    let sandbox = Sandbox::with_job(RATES);
    sandbox.run("out");
    sandbox
}

#[test]
fn a_figure_of_rates_has_words_and_arrows() {
    let sandbox = rates();
    plot(&sandbox, "--x p --y failure_rate --log-x --log-y --y-limits 1e-5:1").code(0);
    assert!(texts(&sandbox, "middle").ends_with("physical error rate p | logical failure rate"));
    assert_eq!(
        legend(&sandbox),
        "d = 3 | d = 5 | d = 9 | upper bound | rotated code | optimal decoder"
    );

    // Each arrow starts at the table's bound, with a stroke of 1.4 pixels. The last is the legend's.
    let svg = svg(&sandbox);
    let arrows = svg.lines().filter(|line| line.ends_with("stroke-width=\"1.4\"/>"));
    let heights: Vec<f64> =
        arrows.map(|line| line.split([' ', 'L']).nth(2).unwrap().parse().unwrap()).collect();
    let mut rows = sandbox.rows("out");
    rows.retain(|row| number(row, "failure_rate") * 2e4 < 10.0);
    assert!(rows.len() >= 3);
    assert_eq!(svg.matches("class=\"bound\"").count(), rows.len() + 1);
    for row in &rows {
        let height = -72.0 * number(row, "failure_rate_bound").log10();
        assert!(
            heights.iter().any(|drawn| (drawn - height).abs() < 0.01),
            "{height} in {heights:?}"
        );
    }
}

#[test]
fn the_user_sets_the_size_the_limits_and_every_text() {
    let sandbox = rates();
    let options = "--x p --y failure_rate --x-limits 0.05:0.15 --size 8.6x6.5cm --title <b>&\"T\" \
        --x-label -ε --y-label P_{fail} --legend </text> --legend= --legend nine --note 2e4";
    plot(&sandbox, options).code(0).says(&["6 points on 3 curves"]);
    assert!(svg(&sandbox).contains(r#"width="86mm" height="65mm""#));
    assert!(texts(&sandbox, "middle").ends_with("0.14 | -ε | Pfail | &lt;b&gt;&amp;&quot;T&quot;"));
    assert_eq!(legend(&sandbox), "&lt;/text&gt; | nine | 2e4");
    plot(&sandbox, "--x p --y failure_rate --legend-at none").code(0);
    assert_eq!(legend(&sandbox), "");

    for (option, cause) in [
        ("--x-limits 0.2:0.1", "lower end comes first"),
        ("--x-limits 0.1:0.1", "must differ"),
        ("--y-limits 0:inf", "LOW:HIGH"),
        ("--y-limits 0:1 --log-y", "must be positive"),
        ("--x-limits 0.5:", "nothing to draw within the limits"),
        ("--size 6x4", "add a unit"),
        ("--size 6x4ft", "86x65mm"),
        ("--size nanx4in", "from 35 to 900 mm"),
        ("--legend one", "3 curves. Give it once for each, in this order: `d = 3`, `d = 5`"),
    ] {
        plot(&sandbox, &format!("--x p --y failure_rate {option}")).code(2).says(&[cause]);
    }
}

#[test]
fn every_column_of_every_measure_has_words() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = 4\np = 0.1\np_along = 0.2\nerasure = 0.1\nT = 2\nL = 2000\nmeasure = 'free-energy'
         [[scan]]\nM = 4\ndisorder = 'gaussian'\nsigma = 1\nmean = 2\nT = 2\nL = 2000\nmeasure = 'free-energy'
         [[scan]]\nM = 4\np = 0.1\nT = 2\nL = 2000\nmeasure = 'chain'
         [[scan]]\nM = 4\np = 0.1\nT = 2\nsamples = 16\nmeasure = 'correlations'
         [[scan]]\nM = 4\np = 0.1\nT = 2\nsamples = 16\nmeasure = 'along'
         [[scan]]\nd = 3\np = 0.1\ncode = 'planar'\nsamples = 1000",
    );
    sandbox.run("out");
    let mut seen =
        std::collections::BTreeSet::from(["samples", "disorder", "code", "scan"].map(String::from));
    for measure in ["chain", "correlations", "along", "free-energy", "code"] {
        let table =
            sandbox.rbim(&["show", "out", "--format=csv", "--measure", measure]).code(0).stdout;
        let columns =
            table.lines().next().unwrap().split(',').filter(|name| !name.ends_with("_err"));
        for column in columns.filter(|&column| seen.insert(column.to_owned())) {
            plot(&sandbox, &format!("--measure {measure} --x M --y {column}")).code(0);
            let texts = texts(&sandbox, "middle");
            let label = texts.rsplit(" | ").next().unwrap();
            assert!(label != column.replace('_', " ") && !label.contains('_'), "{column}: {label}");
        }
    }
    assert!(seen.len() > 40);
}
