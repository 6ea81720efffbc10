//! What a plot shows, in the units of its data. Every pair is x and then y.

/// A point with its standard errors, or a bound.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub x_error: f64,
    pub y_error: f64,
    /// Drawn hollow, and explained so in the legend.
    pub left_out: bool,
    /// If this is only a bound, the side on which the true value lies.
    pub bound: Option<Arrow>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    Down,
    Up,
    Left,
    Right,
}

impl Mark {
    /// Breaks the line through a series.
    pub const GAP: Self =
        Self { x: f64::NAN, y: f64::NAN, x_error: 0.0, y_error: 0.0, left_out: false, bound: None };

    pub fn new(x: f64, y: f64, y_error: f64) -> Self {
        Self { x, y, y_error, ..Self::default() }
    }

    pub fn bound(x: f64, y: f64, arrow: Arrow) -> Self {
        Self { x, y, bound: Some(arrow), ..Self::default() }
    }

    pub fn is_within(self, limits: [Limits; 2]) -> bool {
        [self.x, self.y].into_iter().zip(limits).all(|(value, [low, high])| {
            low.is_none_or(|low| value >= low) && high.is_none_or(|high| value <= high)
        })
    }

    /// This mark as such axes can show it, if they can. A bar that reaches zero, or nearly, has no end on a
    /// logarithmic axis, so it becomes an upper bound, two errors above the value.
    pub fn on_axes(self, logarithmic: [bool; 2]) -> Option<Self> {
        let Self { x, y, x_error, y_error, .. } = self;
        let reaches_zero = |value: f64, error: f64| error.is_finite() && 0.9 * value.abs() <= error;
        let mark = match logarithmic {
            [_, true] if reaches_zero(y, y_error) => Self::bound(x, y + 2.0 * y_error, Arrow::Down),
            [true, _] if reaches_zero(x, x_error) => Self::bound(x + 2.0 * x_error, y, Arrow::Left),
            _ => self,
        };
        let has_place = |value: f64, is_log: bool| value.is_finite() && (value > 0.0 || !is_log);
        (has_place(mark.x, logarithmic[0]) && has_place(mark.y, logarithmic[1])).then_some(mark)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Points,
    /// Points, with lines to guide the eye.
    Joined,
    /// A fit or an exact result.
    Line,
    /// Other people's points, in grey.
    Published,
}

#[derive(Clone)]
pub(super) struct Series {
    pub label: String,
    pub style: Style,
    pub marks: Vec<Mark>,
}

/// A line across the whole frame, shaded to one error on either side.
#[derive(Clone, Copy)]
pub struct Band {
    /// 0 for x, and 1 for y.
    pub(super) axis: usize,
    pub(super) middle: f64,
    pub(super) ends: [f64; 2],
}

impl Band {
    pub fn at_x(value: f64, error: f64) -> Self {
        let error = if error.is_nan() { 0.0 } else { error };
        Self { axis: 0, middle: value, ends: [value - error, value + error] }
    }

    pub fn at_y(value: f64, error: f64) -> Self {
        Self { axis: 1, ..Self::at_x(value, error) }
    }
}

/// A part of the plane, such as a phase.
pub(super) struct Region {
    /// The first that has room is used.
    pub names: &'static [&'static str],
    pub contains: Box<dyn Fn(f64, f64) -> bool + Send + Sync>,
}

/// The low and the high end of an axis. The data set an end that is `None`.
pub type Limits = [Option<f64>; 2];

/// The width and the height of a whole figure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FigureSize {
    Pixels([f64; 2]),
    /// On paper. The numbers along the axes are then in 8 pt.
    Millimetres([f64; 2]),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LegendPlace {
    /// Where there are no data, or else outside.
    #[default]
    Free,
    Corner {
        right: bool,
        top: bool,
    },
    Outside,
    Hidden,
}

#[derive(Default)]
pub struct Plot {
    /// Part of a file's name.
    pub name: String,
    pub caption: String,
    /// Stands above the frame.
    pub title: String,
    pub limits: [Limits; 2],
    pub size: Option<FigureSize>,
    pub legend: LegendPlace,
    pub(super) labels: [String; 2],
    pub(super) logarithmic: [bool; 2],
    pub(super) series: Vec<Series>,
    pub(super) bands: Vec<(String, Band)>,
    pub(super) regions: Vec<Region>,
    pub(super) remarks: Vec<String>,
    pub(super) hollow_means: &'static str,
}

impl Plot {
    pub fn new(name: impl Into<String>, caption: impl Into<String>, x: &str, y: &str) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            labels: [x.into(), y.into()],
            hollow_means: "not fitted",
            ..Self::default()
        }
    }

    #[must_use]
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// Makes y logarithmic if the points so far are rates that span decades, and x too if it is
    /// positive and spans most of one.
    pub fn logarithmic_if_wide(&mut self) {
        let marks = || self.series.iter().flat_map(|series| &series.marks);
        let span = |of: fn(&Mark) -> f64| {
            let positive = || marks().map(of).filter(|&value| value > 0.0);
            positive().fold(0.0, f64::max) / positive().fold(f64::INFINITY, f64::min)
        };
        let can_show = |axes| marks().all(|mark| mark.on_axes(axes).is_some());
        let y = can_show([false, true]) && span(|mark| mark.y) > 50.0;
        self.logarithmic = [y && can_show([true, true]) && span(|mark| mark.x) > 8.0, y];
    }

    /// What the legend says of hollow marks, in place of "not fitted".
    #[must_use]
    pub fn hollow_means(self, hollow_means: &'static str) -> Self {
        Self { hollow_means, ..self }
    }

    /// A series with no label has no entry in the legend.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        style: Style,
        marks: impl IntoIterator<Item = Mark>,
    ) {
        self.series.push(Series { label: label.into(), style, marks: marks.into_iter().collect() });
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

    pub fn band(&mut self, label: impl Into<String>, band: Band) {
        self.bands.push((label.into(), band));
    }

    /// Writes the first of `names` that has room into the emptiest part of a region.
    pub fn region(
        &mut self,
        names: &'static [&'static str],
        contains: impl Fn(f64, f64) -> bool + Send + Sync + 'static,
    ) {
        self.regions.push(Region { names, contains: Box::new(contains) });
    }

    /// A short line under the legend, such as the widths that the points come from.
    pub fn remark(&mut self, text: impl Into<String>) {
        self.remarks.push(text.into());
    }
}
