use super::axis::Axis;
use super::draw::USUAL_FRAME;
use super::typeset::typeset;
use super::{Arrow, Band, FigureSize, Mark, Plot, Style, Subject};

const WIDTH: f64 = USUAL_FRAME.0;
const HEIGHT: f64 = USUAL_FRAME.1;

fn labels(low: f64, high: f64, logarithmic: bool) -> String {
    let ticks = Axis::around(&[(low, 0.0), (high, 0.0)], logarithmic).ticks(8).labelled;
    ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
}

#[test]
fn ticks_are_round_and_share_their_decimals() {
    assert_eq!(labels(0.1032, 0.1152, false), "0.104 0.106 0.108 0.110 0.112 0.114");
    assert_eq!(labels(-0.5, 1.0, false), "−0.4 −0.2 0.0 0.2 0.4 0.6 0.8 1.0");
    assert_eq!(labels(1.0, 3.0, false), "1 2 3");
    assert_eq!(labels(0.0, 2e-9, false), "0 0.5×10^(−9) 1.0×10^(−9) 1.5×10^(−9) 2.0×10^(−9)");
    assert_eq!(labels(4.0, 128.0, true), "5 10 20 50 100");
    assert_eq!(labels(1e-7, 1e-4, true), "10^(−7) 10^(−6) 10^(−5) 10^(−4)");
}

#[test]
fn every_range_gets_labels_that_name_their_places() {
    let read = |label: &str| {
        let plain = label.replace('−', "-").replace("×10^(", "e").replace("10^(", "1e");
        plain.trim_end_matches(')').parse::<f64>().unwrap()
    };
    for size in [1e-200, 3e-9, 0.0007, 0.1093, 1.0, 47.0, 2e8, 1e200] {
        for ratio in
            [1.0, 1.0 + 1e-15, 1.0 + 1e-9, 1.003, 1.7, 4.2, 5.1, 9.0, 40.0, 180.0, 1e7, 1e90]
        {
            for (sign, logarithmic) in [(1.0, true), (1.0, false), (-1.0, false)] {
                let axis = Axis::around(&[(sign * size, 0.0), (size * ratio, 0.0)], logarithmic);
                let ticks = axis.ticks(8).labelled;
                assert!((2..=8).contains(&ticks.len()), "{size} × {ratio}: {ticks:?}");
                for (value, label) in &ticks {
                    let share = axis.share(*value);
                    assert!((-1e-5..1.00001).contains(&share), "{size} × {ratio}: {label}");
                    assert!((axis.share(read(label)) - share).abs() < 1e-5, "{value}: {label}");
                }
            }
        }
    }
}

#[test]
fn only_symbols_get_subscripts() {
    let html = |text| typeset(text, ("<", ">"), ("{", "}"));
    assert_eq!(html("(p − p_c) M^(1/ν_T)"), "(p − p<c>) M{1/ν<T>}");
    assert_eq!(html("[⟨σσ⟩^k], sigma_c, ξ_bulk"), "[⟨σσ⟩{k}], sigma<c>, ξ<bulk>");
    assert_eq!(html("P_{fail}, x^{2 + k}"), "P<fail>, x{2 + k}");
    for name in ["P_{open", "inv_xi_1d", "p_along", "my_c", "p_cold", "a^", "^(open", "_"] {
        assert_eq!(html(name), name);
    }
}

fn centres(svg: &str) -> Vec<(f64, f64)> {
    let centre = |line: &str| {
        let parts: Vec<_> = line.strip_prefix("<circle ")?.split('"').collect();
        Some((parts[1].parse().ok()?, parts[3].parse().ok()?))
    };
    svg.lines().filter_map(centre).collect()
}

#[test]
fn marks_and_bars_lie_where_their_values_say() {
    let mut plot = Plot::new("", "", "x", "y").logarithmic(true, false);
    let marks =
        [Mark::new(1.0, 0.0, f64::NAN), Mark::new(10.0, 3.0, 1.0), Mark::new(1e3, 7.0, 0.0)];
    plot.add("", Style::Points, marks);
    let svg = plot.svg();
    let place = |x: f64, y: f64| (WIDTH * (x + 0.15) / 3.3, HEIGHT * (7.35 - y) / 7.7);
    let expected = [place(0.0, 0.0), place(1.0, 3.0), place(3.0, 7.0)];
    assert_eq!(centres(&svg).len(), 3);
    for (drawn, expected) in centres(&svg).into_iter().zip(expected) {
        assert!((drawn.0 - expected.0).abs() + (drawn.1 - expected.1).abs() < 0.011, "{drawn:?}");
    }
    assert!(svg.contains(&super::svg::steps(&[place(1.0, 2.0), place(1.0, 4.0)])));
    assert!(!svg.contains("NaN"));
}

#[test]
fn the_legend_never_covers_data() {
    let legend_at = |points: &[(f64, f64)]| {
        let mut plot = Plot::new("", "", "x", "y");
        plot.add(
            "<data> & \u{1b}",
            Style::Joined,
            points.iter().map(|&(x, y)| Mark::new(x, y, 0.0)),
        );
        let svg = plot.svg();
        assert!(svg.contains("&lt;data&gt; &amp;  <"));
        *centres(&svg).last().unwrap()
    };
    assert!(legend_at(&[(0.0, 0.0), (1.0, 1.0)]).0 < WIDTH / 2.0);
    assert!((WIDTH / 2.0..WIDTH).contains(&legend_at(&[(0.0, 1.0), (1.0, 0.0)]).0));
    let zigzag: Vec<_> = (0..20).map(|k| (f64::from(k), f64::from(k % 2))).collect();
    assert!(legend_at(&zigzag).0 > WIDTH);
}

/// A plot whose frame goes from 0 to 1 both ways.
fn unit_square() -> Plot {
    let mut plot = Plot::new("", "", "x", "y");
    plot.limits = [[Some(0.0), Some(1.0)]; 2];
    plot
}

/// The numbers in an attribute of the first element that has `words`.
fn attribute(svg: &str, words: &str, name: &str) -> Vec<f64> {
    let element = svg.lines().find(|line| line.contains(words)).expect(words);
    let value = element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap();
    value.split(['M', 'L', 'Z', ' ']).filter_map(|number| number.parse().ok()).collect()
}

#[test]
fn limits_cut_lines_and_leave_out_points() {
    let mut plot = unit_square();
    let marks = [(-0.5, 0.0), (0.5, 0.5), (1.0, 1.5)].map(|(x, y)| Mark::new(x, y, 0.0));
    plot.add("", Style::Joined, marks);
    let svg = plot.svg();
    assert_eq!(centres(&svg), [(240.0, 180.0)]);
    assert_eq!(attribute(&svg, "stroke-opacity", "d"), [0.0, 270.0, 240.0, 180.0, 360.0, 0.0]);
}

#[test]
fn a_band_spans_one_error_on_either_side() {
    let mut plot = unit_square();
    plot.band("", Band::at_x(0.25, 0.125));
    let svg = plot.svg();
    let sides = ["x", "width", "height"].map(|name| attribute(&svg, "\"band\"", name)[0]);
    assert_eq!(sides, [60.0, 120.0, HEIGHT]);
    assert_eq!(attribute(&svg, "dasharray", "d"), [120.0, 0.0, 120.0, HEIGHT]);
}

#[test]
fn a_bar_that_reaches_zero_on_a_logarithmic_axis_is_an_arrow() {
    let mut plot = Plot::new("", "", "x", "y");
    let marks = [(1.0, 0.0, 1e-5), (2.0, 1e-3, 1e-4), (3.0, 0.1, 1e-3)];
    plot.add("", Style::Joined, marks.map(|(x, y, error)| Mark::new(x, y, error)));
    plot.logarithmic_if_wide();
    assert_eq!(plot.logarithmic, [false, true]);
    let bound = Mark::new(1.0, 0.0, 1e-5).on_axes(plot.logarithmic).unwrap();
    assert_eq!((bound.y, bound.y_error, bound.bound), (2e-5, 0.0, Some(Arrow::Down)));

    let svg = plot.svg();
    let head = attribute(&svg, "\"bound\"", "d");
    assert!(head[1] < head[3] && head[3] < HEIGHT, "it points down, inside the frame: {head:?}");
    assert_eq!((centres(&svg).len(), attribute(&svg, "stroke-opacity", "d").len()), (2, 4));
    assert!(svg.contains("upper bound"));
}

#[test]
fn a_name_stands_in_its_region_or_nowhere() {
    let mut plot = unit_square();
    plot.line("", [(0.0, 0.8), (0.8, 0.0)]);
    plot.region(&["below"], |x, y| x + y < 0.8);
    plot.region(&["a name that is too long", "short"], |x, _| x > 0.8);
    plot.region(&["sliver"], |x, _| x < 0.02);
    let svg = plot.svg();
    let [x, y] = ["x", "y"].map(|name| attribute(&svg, "below", name)[0]);
    assert!(x / WIDTH + 1.0 - y / HEIGHT < 0.65);
    assert!(attribute(&svg, "short", "x")[0] > 0.85 * WIDTH);
    assert!(!svg.contains("too long") && !svg.contains("sliver"));
}

#[test]
fn a_figure_has_the_size_that_is_asked_for_with_text_of_8_points() {
    let mut plot = unit_square();
    plot.title = "A title".into();
    plot.add("a legend outside", Style::Joined, [Mark::new(0.5, 0.5, 0.0)]);
    plot.legend = super::LegendPlace::Outside;
    plot.size = Some(FigureSize::Millimetres([86.0, 65.0]));
    let svg = plot.svg();
    assert!(svg.contains(r#"width="86mm" height="65mm""#));
    let points_per_pixel = 86.0 / 25.4 * 72.0 / attribute(&svg, "viewBox", "viewBox")[2];
    assert!((super::frame::NUMBERS * points_per_pixel - 8.0).abs() < 0.01);
}

#[test]
fn any_key_gets_words() {
    for (subject, key, label) in [
        (Subject::Code, "p", "physical error rate p"),
        (Subject::Code, "1/M", "inverse code distance 1/d"),
        (Subject::Code, "plain_failure_rate", "logical failure rate, without controls"),
        (Subject::Code, "failure_rate_err", "standard error of the logical failure rate"),
        (Subject::Magnet, "M*inv_xi", "scaled inverse localisation length M/ξ"),
        (Subject::Magnet, "1/inv_xi", "localisation length ξ"),
        (Subject::Magnet, "M*free_energy", "M × free energy per spin"),
        (Subject::Magnet, "specific_heat", "specific heat"),
    ] {
        assert_eq!(subject.axis_label(key), label);
    }
}
