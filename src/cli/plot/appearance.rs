//! The options of `rbim plot` that change how the figure looks.

use crate::error::{Error, Result};
use crate::plot::{FigureSize, LegendPlace, Limits, Plot};
use crate::text::numbers::{counted, short};
use crate::text::{fields, some_of};

#[derive(clap::Args)]
#[command(next_help_heading = "Appearance")]
pub struct Appearance {
    /// Make the x axis logarithmic
    #[arg(long, alias = "logx")]
    pub log_x: bool,
    /// Make the y axis logarithmic
    #[arg(long, alias = "logy")]
    pub log_y: bool,
    /// The ends of the x axis, as in 0.1:0.12. The data set one that you leave out
    #[arg(long, aliases = ["xlim", "x-range"], value_name = "LOW:HIGH", allow_hyphen_values = true, value_parser = limits)]
    x_limits: Option<Limits>,
    /// The ends of the y axis, as in 1e-6:1
    #[arg(long, aliases = ["ylim", "y-range"], value_name = "LOW:HIGH", allow_hyphen_values = true, value_parser = limits)]
    y_limits: Option<Limits>,
    /// The size of the whole figure, as in 86x65mm, 8.6x6.5cm, 3.4x2.6in, 246x180pt or 800x600 (pixels)
    #[arg(long, value_name = "WIDTHxHEIGHT", allow_hyphen_values = true, value_parser = size)]
    size: Option<FigureSize>,
    /// The label of the x axis, with subscripts and powers as in p_c, P_{fail} and M^(1/ν)
    #[arg(long, alias = "xlabel", value_name = "TEXT", allow_hyphen_values = true)]
    x_label: Option<String>,
    /// The label of the y axis
    #[arg(long, alias = "ylabel", value_name = "TEXT", allow_hyphen_values = true)]
    y_label: Option<String>,
    /// A title above the frame
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// A curve's text in the legend. Give it once for each curve, in order; '' leaves one out
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    legend: Vec<String>,
    /// A line under the legend, in place of those on what the curves share. Repeat it for more
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Vec<String>,
    /// Where the legend goes [default: where there are no data, or else outside]
    #[arg(long, value_name = "PLACE")]
    legend_at: Option<LegendAt>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LegendAt {
    TopLeft,
    TopRight,
    BottomLeft,
    BottomRight,
    Outside,
    None,
}

fn limits(text: &str) -> Result<Limits, String> {
    let end = |text: &str| match text.trim() {
        "" => Some(None),
        text => fields::number(text).filter(|x| x.abs() < 1e300).map(Some),
    };
    let ends = text.split_once(':').and_then(|(low, high)| Some([end(low)?, end(high)?]));
    match ends {
        None | Some([None, None]) => Err("expected LOW:HIGH, such as 0.1:0.12, 1e-6: or :1".into()),
        Some([Some(low), Some(high)]) if high < low => Err("the lower end comes first".into()),
        Some([Some(low), Some(high)]) if high - low <= (1e-11 * low.abs()).max(1e-290) => {
            Err("the ends must differ".into())
        }
        Some(ends) => Ok(ends),
    }
}

fn size(text: &str) -> Result<FigureSize, String> {
    let text = text.trim().to_lowercase();
    let unit = &text[text.trim_end_matches(char::is_alphabetic).len()..];
    let length = |text: &str| fields::number(text.trim().trim_end_matches(unit).trim());
    let sides = text.split_once(['x', '×']).and_then(|(a, b)| Some([length(a)?, length(b)?]));
    let form = "expected WIDTHxHEIGHT and then mm, cm, in, pt or px, such as 86x65mm";
    let sides = sides.ok_or(form)?;
    let within = |factor: f64, [least, most]: [f64; 2], unit: &str| {
        let sides = sides.map(|side| (side * factor * 100.0).round() / 100.0);
        let is_within = sides.iter().all(|side| (least..=most).contains(side));
        is_within.then_some(sides).ok_or(format!("each side must be from {least} to {most} {unit}"))
    };
    let millimetres = match unit {
        "" | "px" => {
            let unit = "pixels; for paper add a unit, as in 86x65mm or 6x4in";
            return within(1.0, [200.0, 5000.0], unit).map(FigureSize::Pixels);
        }
        "mm" => 1.0,
        "cm" => 10.0,
        "in" => 25.4,
        "pt" => 25.4 / 72.0,
        _ => return Err(form.into()),
    };
    within(millimetres, [35.0, 900.0], "mm").map(FigureSize::Millimetres)
}

impl Appearance {
    /// A plot with no curves yet. The arguments are what it says unless the user chose other words.
    pub fn plot(&self, x_label: &str, y_label: &str, shared: &[String]) -> Result<Plot> {
        let x_label = self.x_label.as_deref().unwrap_or(x_label);
        let mut plot = Plot::new("", "", x_label, self.y_label.as_deref().unwrap_or(y_label))
            .logarithmic(self.log_x, self.log_y)
            .hollow_means("unreliable");
        plot.limits = [self.x_limits, self.y_limits].map(Option::unwrap_or_default);
        for ((axis, is_log), ends) in [("x", self.log_x), ("y", self.log_y)].iter().zip(plot.limits)
        {
            if let Some(end) = ends.into_iter().flatten().find(|&end| *is_log && end <= 0.0) {
                return Err(Error::Usage(format!(
                    "--{axis}-limits has {}, but the ends of a logarithmic axis must be positive",
                    short(end)
                )));
            }
        }
        plot.title = self.title.clone().unwrap_or_default();
        plot.size = self.size;
        plot.legend = match self.legend_at {
            None => LegendPlace::Free,
            Some(LegendAt::TopLeft) => LegendPlace::Corner { right: false, top: true },
            Some(LegendAt::TopRight) => LegendPlace::Corner { right: true, top: true },
            Some(LegendAt::BottomLeft) => LegendPlace::Corner { right: false, top: false },
            Some(LegendAt::BottomRight) => LegendPlace::Corner { right: true, top: false },
            Some(LegendAt::Outside) => LegendPlace::Outside,
            Some(LegendAt::None) => LegendPlace::Hidden,
        };
        let notes = if self.note.is_empty() { shared } else { &self.note };
        for note in notes {
            plot.remark(note);
        }
        Ok(plot)
    }

    /// The user's texts for the curves that would have these `labels`, if there are any.
    pub fn legend(&self, labels: Vec<String>) -> Result<Vec<String>> {
        match self.legend.len() {
            0 => Ok(labels),
            count if count == labels.len() => Ok(self.legend.clone()),
            count => Err(Error::Usage(format!(
                "--legend is given {} for {}. Give it once for each, in this order: {}",
                counted(count, "time"),
                counted(labels.len(), "curve"),
                some_of(labels.iter().map(|label| format!("`{label}`")))
            ))),
        }
    }
}
