//! The transitions on one line of stored points: the first look, what is known exactly, and the fits.

use crate::analysis::finite_size::{
    Bracket, COLD_OMEGAS, Choices, Corrections, Curve, LARGE_EDGE, Look, OMEGAS, SLOW_OMEGAS,
    SMALL_EDGE, WARM_OMEGAS, WIDE_OMEGAS, first_look, list_widths, verdict,
};
use crate::analysis::fitting::{Answer, Finding, whereabouts};
use crate::analysis::routes::{Routes, ScalingFit, Transition, Zeros, inside, rough_nu};
use crate::analysis::study::{Line, Place, Quantity, Study, Temperature};
use crate::error::Result;
use crate::model::{Code, Direction, Geometry, Law};
use crate::text::numbers::{short, with_error};

/// M × tension is π/4 or more at any transition. Far below that, a strip is not ordered.
const NO_TENSION: f64 = 0.1;

/// A line, and what was found on it.
pub struct Scan<'a> {
    pub line: Line<'a>,
    /// Those that the first look was taken at.
    pub curves: Vec<Curve>,
    pub quantity: Quantity,
    pub look: Look,
    /// For a scan in T: whether it shows order at the Nishimori temperature, or shows that there is
    /// none. A model that is disordered there is disordered at every T.
    is_ever_ordered: Option<bool>,
    /// Empty if the scan shows no transition.
    pub points: Vec<CriticalPoint<'a>>,
    /// For a search without one, a transition outside its `between`.
    elsewhere: Option<Finding>,
}

/// One transition on a line.
pub struct CriticalPoint<'a> {
    pub line: Line<'a>,
    /// Each with all its curves, in the order of the transition's.
    pub quantities: Vec<(Quantity, Vec<Curve>)>,
    pub transition: Transition,
    /// Whether the ordered phase lies at smaller values of the line's variable.
    pub is_ordered_below: bool,
}

/// How a line is to be fitted.
#[derive(Clone, Copy)]
pub struct Request {
    pub choices: Choices,
    /// The one quantity to fit, if not all.
    pub only: Option<Quantity>,
    pub has_scaling_fits: bool,
}

/// The quantities whose curves cross at a transition on this line, the clearest first.
pub fn quantities(line: &Line, is_cold: bool) -> Vec<Quantity> {
    use Quantity::{CoherentInformation, FailureRate, RelativeTension, SignedExponent, Tension};
    match (line.is_of_codes(), line.temperature) {
        (true, Temperature::Nishimori) => vec![CoherentInformation, FailureRate],
        // The information belongs to the noise, and knows nothing of the decoder's temperature.
        (true, _) => vec![FailureRate],
        _ if is_cold => vec![Tension, SignedExponent, RelativeTension],
        _ => vec![Tension, SignedExponent],
    }
}

/// The corrections that `quantity` has at a transition near `place`.
fn corrections(line: &Line, place: &Place, quantity: Quantity, choices: Choices) -> Corrections {
    let by_parity = place.model.geometry() == Geometry::Code(Code::Rotated);
    let is_fixed_point = place.is_pure() || line.temperature == Temperature::Nishimori;
    let is_anisotropic = place.is_anisotropic() || line.variable == "p_along";
    let omegas = match quantity {
        _ if is_fixed_point && (by_parity || is_anisotropic) => WIDE_OMEGAS,
        _ if is_fixed_point => OMEGAS,
        Quantity::RelativeTension => OMEGAS,
        _ if line.is_of_codes() => SLOW_OMEGAS,
        _ if place.is_below_nishimori_line() => COLD_OMEGAS,
        _ => WARM_OMEGAS,
    };
    let edge = if by_parity && quantity == Quantity::FailureRate { LARGE_EDGE } else { SMALL_EDGE };
    Corrections { choices, omegas, by_parity, edge }
}

/// Roughly the power of M with which a strip's tension or a code's failure rate changes on the
/// boundary, as measured for ±J at sizes up to 32. It is 0 at the fixed points.
fn flow(line: &Line, place: &Place) -> f64 {
    // Without a Nishimori temperature, the disorder is taken to be of middling strength.
    let coldest = Some(place.most_ordered_temperature()).filter(|t| t.is_normal());
    let ratio = coldest.map_or(2.0, |coldest| place.temperature / coldest);
    match line.is_of_codes() {
        _ if place.is_pure() || line.temperature == Temperature::Nishimori => 0.0,
        true if ratio > 1.0 => (0.55 * (1.0 - ratio)).max(-0.7),
        true => 0.06 * (1.0 - ratio),
        false if ratio > 1.0 => (0.3 * (1.0 - ratio)).max(-0.135 / ratio),
        false => 0.33 * (1.0 - ratio),
    }
}

impl<'a> Scan<'a> {
    /// Fails only if the line has too few sizes.
    pub fn new(study: &Study<'a>, line: Line<'a>, request: Request) -> Result<Self> {
        // M/ξ does not tell the phases apart where ξ exceeds every width, so strips go by the tension.
        let quantity =
            request.only.filter(|_| line.is_of_codes()).unwrap_or(quantities(&line, false)[0]);
        let curves =
            request.choices.select(&study.rough_curves(&line.entries, line.variable, quantity));
        request.choices.check_widths(&curves)?;
        let corrections = corrections(&line, &line.entries[0].place, quantity, request.choices);
        let mut look = first_look(&curves, &corrections, &|x| flow(&line, &line.place(x)));
        // Heat ends all order, even where order still grows with T, as it does below T_N.
        if let Look::OnePhase { rises, ends } = &mut look
            && (line.variable == "T" && *rises == quantity.rises_in_order() && ends[1].is_finite())
        {
            *ends = [ends[1], f64::INFINITY];
        }
        // Deep in the paramagnet the tension is lost in its noise at every size, and gives no verdict.
        if let (Look::OnePhase { rises: true, ends: [low, high] }, Quantity::Tension) =
            (&look, quantity)
        {
            let mut widest = curves[curves.len() - 1].points.iter();
            if widest.any(|(x, y)| !(low..=high).contains(&x) && y.value() < NO_TENSION) {
                look = Look::Nothing;
            }
        }
        let coldest = line.entries[0].place.most_ordered_temperature();
        let is_ever_ordered = match line.variable {
            "T" if coldest.is_infinite() => Some(false),
            "T" => {
                verdict(&curves, &corrections, coldest).map(|up| up == quantity.rises_in_order())
            }
            _ => None,
        };
        let mut scan = Self {
            line,
            curves,
            quantity,
            look,
            is_ever_ordered,
            points: Vec::new(),
            elsewhere: None,
        };
        scan.points = scan
            .look
            .brackets()
            .iter()
            .filter_map(|bracket| scan.fit(study, bracket, request))
            .collect();
        if let Some(between) = scan.line.search().map(|search| search.line.between) {
            scan.keep_one(between);
        }
        Ok(scan)
    }

    /// A search follows one transition. Of two in T, that with order below it is the usual one.
    fn keep_one(&mut self, between: Option<[f64; 2]>) {
        let is_between = |one: &CriticalPoint| {
            let (x, margin) = (one.transition.x_c.value(), 3.0 * one.transition.x_c.error());
            between.is_none_or(|[low, high]| low - margin <= x && x <= high + margin)
        };
        let (inside, outside): (Vec<_>, Vec<_>) = self.points.drain(..).partition(is_between);
        self.points.extend(inside.into_iter().min_by_key(|one| !one.is_ordered_below));
        let outside = outside.into_iter().map(|one| one.transition.x_c).next();
        self.elsewhere = outside.filter(|_| self.points.is_empty());
    }

    /// Fits the transition in one bracket, to the points that lie nearer to it than to any other.
    fn fit(
        &self,
        study: &Study<'a>,
        bracket: &Bracket,
        request: Request,
    ) -> Option<CriticalPoint<'a>> {
        let (line, x) = (&self.line, bracket.crossing.value());
        let (place, mut bracket) = (line.place(x), bracket.clone());
        (!self.is_too_hot(x)).then_some(())?;
        let is_ordered_below = bracket.rises_below == self.quantity.rises_in_order();
        // Order that is seen only below the Nishimori temperature is an effect of small sizes.
        if line.variable == "T" && is_ordered_below {
            let coldest = place.most_ordered_temperature();
            let is_clear = x - bracket.crossing.error() > coldest;
            (x > coldest && self.is_ever_ordered.unwrap_or(is_clear)).then_some(())?;
            bracket.ends[0] = bracket.ends[0].max(coldest);
        }
        let is_near = |at: f64| {
            self.look
                .brackets()
                .iter()
                .all(|other| (at - x).abs() <= (at - other.crossing.value()).abs())
        };
        // The failure rate of a warm decoder falls with the size even on the boundary, and so fast
        // that no fit can allow for it.
        let is_fittable = flow(line, &place) > -0.15;
        let (mut measured, mut routes) = (Vec::new(), Vec::new());
        let mut wanted =
            quantities(line, place.is_below_nishimori_line() || request.only.is_some());
        wanted.retain(|quantity| request.only.is_none_or(|only| only == *quantity));
        for quantity in wanted {
            let curves = study.curves(&line.entries, line.variable, quantity);
            let usable = request.choices.select(&curves);
            let usable: Vec<_> = usable
                .iter()
                .filter_map(|curve| curve.only(|x| is_fittable && is_near(x)))
                .collect();
            let corrections = corrections(line, &place, quantity, request.choices);
            let scaling =
                request.has_scaling_fits.then(|| ScalingFit::find(&usable, x, &corrections));
            routes.push(Routes::new(quantity.name(), usable, corrections, scaling, &bracket));
            measured.push((quantity, curves));
        }
        let transition = Transition::new(routes, bracket);
        let mut found = CriticalPoint {
            line: line.clone(),
            quantities: measured,
            transition,
            is_ordered_below,
        };
        found.allow_for_ties();
        Some(found)
    }

    /// Whether a scan in T shows the model to be disordered at every T.
    pub fn is_never_ordered(&self) -> bool {
        self.is_ever_ordered == Some(false)
    }

    /// Why the scan has no transition, where that is certain.
    pub fn ruled_out(&self) -> Option<String> {
        let never = "the model shows no order at its Nishimori temperature, and so it is in the \
            paramagnet at every T";
        let elsewhere = |x_c: &Finding| {
            let place = with_error(x_c.value(), x_c.error());
            format!("the nearest lies outside `between`, at {} = {place}", self.line.variable)
        };
        self.is_never_ordered().then(|| never.to_owned()).or(self.elsewhere.as_ref().map(elsewhere))
    }

    /// Why the scan cannot locate a transition at any size that can be run, if that is so.
    pub fn obstacle(&self) -> Option<&'static str> {
        let is_hot = |bracket: &Bracket| self.is_too_hot(bracket.crossing.value());
        (self.points.is_empty() && self.look.brackets().iter().any(is_hot)).then_some(
            "the failure rate of so warm a decoder falls with the size even beyond the phase \
             boundary, so its curves do not show that. Strips do",
        )
    }

    /// Only the allowance for the flow then makes a bracket. A wide scan in p can bear that.
    fn is_too_hot(&self, x: f64) -> bool {
        let is_narrow = self.line.variable == "T" || self.line.search().is_some();
        is_narrow && self.line.is_of_codes() && flow(&self.line, &self.line.place(x)) < -0.5
    }

    /// What a scan without a critical point shows instead, and what to run next.
    pub fn instead(&self) -> (Answer, String) {
        if let Some(reason) = self.ruled_out() {
            let advice = if self.is_never_ordered() {
                "Scan the disorder at T = \"nishimori\" instead."
            } else {
                "Widen `between`."
            };
            return (
                Answer::Nothing(format!("no transition is seen: {reason}")),
                advice.to_owned(),
            );
        }
        if let Some(reason) = self.obstacle() {
            return (
                Answer::Nothing(reason.to_owned()),
                "Run the model without `code`.".to_owned(),
            );
        }
        let [ordered, disordered] = if self.line.is_of_codes() {
            ["correctable", "not correctable"]
        } else {
            ["in the ferromagnet", "in the paramagnet"]
        };
        let phase =
            |rises| if rises == self.quantity.rises_in_order() { ordered } else { disordered };
        instead(&self.look, &self.curves, phase)
    }
}

/// The same for any curves. `phase` says where a point is if y rises with the size there.
pub fn instead(
    look: &Look,
    curves: &[Curve],
    phase: impl Fn(bool) -> &'static str,
) -> (Answer, String) {
    match *look {
        Look::Drifting(ends) => {
            let reason =
                "the curves cross, but the crossings may drift out of the scan as the size grows";
            (
                Answer::Bound(ends, reason.to_owned()),
                format!("Run larger sizes, and points {}.", whereabouts(ends)),
            )
        }
        Look::OnePhase { rises, ends } => {
            let (largest, phase) = (short(curves[curves.len() - 1].width), phase(rises));
            let reason =
                format!("no transition is seen, and at sizes up to {largest} the scan is {phase}");
            (Answer::Bound(ends, reason), format!("Run points {}.", whereabouts(ends)))
        }
        _ => {
            let reason = "no transition is seen, since the sizes' curves have no clear crossing";
            (
                Answer::Nothing(reason.to_owned()),
                "Run closer points, a wider range or more samples.".to_owned(),
            )
        }
    }
}

/// A sentence on the sizes that cannot be fitted though the user did not exclude them.
pub fn lost_sizes(all: &[Curve], variable: &str, choices: &Choices) -> Option<String> {
    let is_lost = |curve: &&Curve| {
        choices.allows_width(curve.width) && curve.only(|x| choices.allows_x(x)).is_none()
    };
    let lost: Vec<f64> = all.iter().filter(is_lost).map(|curve| curve.width).collect();
    let within = if choices.window.is_some() { " within --window" } else { "" };
    (!lost.is_empty()).then(|| {
        format!("{} left out, for lack of two values of {variable}{within}.", list_widths(lost))
    })
}

impl CriticalPoint<'_> {
    pub fn place(&self) -> Place {
        self.line.place(self.transition.x_c.value())
    }

    /// Each quantity with all its curves, and what its routes found.
    pub fn each(&self) -> impl Iterator<Item = (Quantity, &[Curve], &Routes)> {
        let both = self.quantities.iter().zip(&self.transition.quantities);
        both.map(|((quantity, curves), routes)| (*quantity, &curves[..], routes))
    }

    pub fn routes(&self, quantity: Quantity) -> Option<&Routes> {
        self.each().find(|(own, ..)| *own == quantity).map(|(.., routes)| routes)
    }

    pub fn widths(&self) -> impl Iterator<Item = f64> {
        let Routes { corrections, .. } = &self.transition.quantities[0];
        let widths = self.quantities[0].1.iter().map(|curve| curve.width);
        widths.filter(|&width| corrections.choices.allows_width(width))
    }

    /// Whether it lies on the boundary above the Nishimori point.
    pub fn is_warm(&self) -> bool {
        self.transition.quantities[0].corrections.are_slow()
            && !self.place().is_below_nishimori_line()
    }

    /// Above the Nishimori point the slopes give only an effective exponent.
    pub fn nu(&self) -> Answer {
        let reason = "above the Nishimori point it drifts with the size, from 1.5 towards 1";
        self.transition.nu.clone().provided(|_| !self.is_warm(), reason)
    }

    /// The route of the zeros of M/ξ. The quantities must include it.
    pub fn zeros(&self) -> Result<Zeros> {
        let Routes { curves, corrections, .. } =
            self.routes(Quantity::SignedExponent).expect("strips have M/ξ");
        let x_c = self.transition.x_c.value();
        let zeros = Zeros::find(
            curves,
            x_c,
            rough_nu(&self.transition.quantities[0].curves, x_c),
            corrections,
        );
        inside(zeros, |found| &found.x_c, &self.transition.bracket)
    }

    /// With bonds of one strength, codes smaller than about exp(1/T) behave as at T = 0, where
    /// errors of one weight tie. Their crossings settle, and rise again at larger sizes: by 1% at
    /// T = 0.3, from d = 20 on. No fit can foresee that, so it is added to the error.
    fn allow_for_ties(&mut self) {
        let (place, largest) = (self.place(), self.widths().last().unwrap_or(1.0));
        let has_ties = matches!(place.model.law(Direction::Across), Law::Signs { .. });
        if has_ties && self.line.is_of_codes() && place.is_below_nishimori_line() {
            let share = 0.01 * ((1.0 / place.temperature).exp() / largest).powi(2).min(1.0);
            let x_c = &mut self.transition.x_c;
            *x_c = x_c.clone().inheriting("the rise at sizes beyond exp(1/T)", share * x_c.value());
        }
    }
}
