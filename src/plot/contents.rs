//! What a plot shows, in the units of its data.

#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub x_error: f64,
    pub y_error: f64,
    /// Drawn hollow, and explained so in the legend.
    pub left_out: bool,
}

impl Mark {
    pub fn new(x: f64, y: f64, y_error: f64) -> Self {
        Self { x, y, y_error, ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Points,
    /// Points, with lines to guide the eye.
    Joined,
    /// A fit or an exact result.
    Line,
}

pub(super) struct Series {
    pub label: String,
    pub style: Style,
    pub marks: Vec<Mark>,
}

pub struct Plot {
    /// Part of a file's name.
    pub name: String,
    pub caption: String,
    pub(super) labels: [String; 2],
    pub(super) logarithmic: [bool; 2],
    pub(super) series: Vec<Series>,
    /// Each with its place, as shares of the frame from the left and from the bottom.
    pub(super) texts: Vec<(String, (f64, f64))>,
    pub(super) remarks: Vec<String>,
    pub(super) hollow_means: &'static str,
}

impl Plot {
    pub fn new(name: impl Into<String>, caption: impl Into<String>, x: &str, y: &str) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            labels: [x.into(), y.into()],
            logarithmic: [false; 2],
            series: Vec::new(),
            texts: Vec::new(),
            remarks: Vec::new(),
            hollow_means: "not fitted",
        }
    }

    #[must_use]
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// What the legend says of hollow marks, in place of "not fitted".
    #[must_use]
    pub fn hollow_means(self, hollow_means: &'static str) -> Self {
        Self { hollow_means, ..self }
    }

    /// A series with no label has no entry in the legend. Marks that the axes cannot show are
    /// dropped.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        style: Style,
        marks: impl IntoIterator<Item = Mark>,
    ) {
        let shown =
            |value: f64, axis: usize| value.is_finite() && (value > 0.0 || !self.logarithmic[axis]);
        let marks: Vec<_> =
            marks.into_iter().filter(|mark| shown(mark.x, 0) && shown(mark.y, 1)).collect();
        if !marks.is_empty() {
            self.series.push(Series { label: label.into(), style, marks });
        }
    }

    pub fn line(&mut self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(label, Style::Line, points.into_iter().map(|(x, y)| Mark::new(x, y, 0.0)));
    }

    /// Draws `f` from `from` to `to`.
    pub fn function(
        &mut self,
        label: impl Into<String>,
        (from, to): (f64, f64),
        f: impl Fn(f64) -> f64,
    ) {
        self.line(
            label,
            (0..=200).map(|k| from + (to - from) * f64::from(k) / 200.0).map(|x| (x, f(x))),
        );
    }

    /// Centres `text` at a place in the frame, given as shares from the left and from the bottom.
    pub fn text(&mut self, text: impl Into<String>, place: (f64, f64)) {
        self.texts.push((text.into(), place));
    }

    /// A short line under the legend, such as the widths that the points come from.
    pub fn remark(&mut self, text: impl Into<String>) {
        self.remarks.push(text.into());
    }
}
