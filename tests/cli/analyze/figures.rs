//! The reports' figures: what they say, and where they say it.

use super::run;

/// A figure's texts, each with its place.
struct Figure(Vec<(String, [f64; 2])>);

impl Figure {
    fn new(svg: &str) -> Self {
        let text = |line: &str| {
            let quoted: Vec<_> = line.strip_prefix("<text ")?.split('"').collect();
            let words = line.split(['<', '>']).step_by(2).collect();
            Some((words, [quoted[1].parse().ok()?, quoted[3].parse().ok()?]))
        };
        Self(svg.lines().filter_map(text).collect())
    }

    fn has(&self, words: &str) -> bool {
        self.0.iter().any(|(text, _)| text.contains(words))
    }

    #[track_caller]
    fn place(&self, words: &str) -> [f64; 2] {
        self.0.iter().find(|(text, _)| text == words).expect(words).1
    }

    /// Where a text stands in the units of the data, from the numbers on two linear axes.
    fn coordinates(&self, words: &str) -> [f64; 2] {
        [0, 1].map(|k| {
            let ticks = self.0.iter().filter(|(_, at)| (at[0] < 0.0) == (k == 1));
            let ticks: Vec<(f64, f64)> =
                ticks.filter_map(|(text, at)| Some((text.parse().ok()?, at[k]))).collect();
            let [(a, from), (b, to)] = [ticks[0], ticks[1]];
            a + (b - a) * (self.place(words)[k] - from) / (to - from)
        })
    }
}

#[test]
fn a_phase_diagram_has_one_curve_with_each_phase_on_its_side() {
    let sandbox = run(
        "[[scan]]\nM = [6, 8, 12, 16]\np = [0, 0.04, 0.08]\nT = { from = 1.2, to = 2.4, step = 0.15 }\nL = 2e4",
    );
    sandbox.analyze("boundary out --out report").code(0);
    sandbox.analyze("threshold out --out report").code(0);
    for name in ["boundary-diagram", "threshold-curve-p-T"] {
        let svg = sandbox.text(&format!("report/{name}.svg"));
        let figure = Figure::new(&svg);
        // To within 0.04, the boundary is at T = 2.28 − 8.5p.
        let height = |[p, t]: [f64; 2]| t - (2.28 - 8.5 * p);
        assert!(height(figure.coordinates("ferromagnet")) < -0.1, "{name}");
        assert!(height(figure.coordinates("paramagnet")) > 0.1, "{name}");
        assert!(figure.has("temperature T") && figure.has("share of antiferromagnetic bonds p"));
        assert!(
            !["Merz", "crossings", "zeros", "trajectory"].iter().any(|words| figure.has(words))
        );
        // Three points and the legend's, all of one shape.
        assert_eq!((svg.matches("<circle").count(), svg.matches("Z\" fill").count()), (4, 0));
    }
    sandbox.analyze("boundary out --published --out report").code(0);
    assert!(sandbox.text("report/boundary-diagram.svg").contains("Merz and Chalker"));
}

#[test]
fn a_threshold_has_its_error_band_on_logarithmic_axes() {
    let sandbox = run("[[scan]]\ncode = 'rotated'\nd = [3, 5, 7, 9]\nsamples = 5e4\n\
         p = { from = 0.02, to = 0.2, count = 10, geometric = true }");
    let found = sandbox.analyze("threshold out --out report").json();
    let [threshold, error] = ["threshold", "threshold_err"].map(|key| found[key].as_f64().unwrap());
    let svg = sandbox.text("report/threshold-failure-rate.svg");
    let figure = Figure::new(&svg);
    assert!(figure.has("logical failure rate") && figure.has("physical error rate p"));

    let below_the_frame =
        |tick: &str| figure.0.iter().find(|(text, at)| text == tick && at[0] > 0.0).unwrap().1[0];
    let (left, right) = (below_the_frame("0.02"), below_the_frame("0.2"));
    let place = |p: f64| left + (right - left) * (p / 0.02).log10();
    let band: Vec<_> =
        svg.lines().find(|line| line.contains("\"band\"")).unwrap().split('"').collect();
    let [start, width] = [band[3], band[7]].map(|number| number.parse::<f64>().unwrap());
    assert!((start - place(threshold - error)).abs() < 0.05);
    assert!((start + width - place(threshold + error)).abs() < 0.05);
    assert!(figure.place("correctable")[0] < start && figure.place("fails")[0] > start + width);
}
