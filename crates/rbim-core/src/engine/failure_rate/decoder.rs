//! Whether a chosen shot fails, in the fewest digits that settle it.
//!
//! Shots that are as heavy as a failure can lose all their digits with no sign of it. So R is
//! believed only when a sweep from the top and one from the bottom agree. The guide counts as the
//! first sweep from the top, and most shots need only one more.

use crate::engine::Stopped;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision::{self, Double, DoubleDouble, QuadDouble};
use crate::transfer::rare::{Chosen, Layers, Odds, TIE};

const PRECISIONS: [Precision; 3] = [Double, DoubleDouble, QuadDouble];
/// Two values of log₂ R agree if they are this close.
const AGREEMENT: f64 = 1e-5;

/// What became of a shot.
#[derive(Clone, Copy)]
pub struct Verdict {
    /// log₂ R. If no two sweeps agreed, it is the guide's.
    pub height: f64,
    /// The other of the two that did.
    pub twin: Option<f64>,
    pub precision: Precision,
}

pub struct Decoder {
    layers: Layers,
    is_guide_exact: bool,
    is_best: bool,
    instructions: InstructionSet,
    kernels: [Option<Odds>; 3],
}

impl Decoder {
    pub fn new(
        layers: Layers,
        is_guide_exact: bool,
        is_best: bool,
        instructions: InstructionSet,
    ) -> Self {
        Self { layers, is_guide_exact, is_best, instructions, kernels: [None, None, None] }
    }

    pub fn decode(
        &mut self,
        shots: &[Chosen],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Verdict>, Stopped> {
        let open = |shot: &Chosen| Verdict { height: shot.height, twin: None, precision: Double };
        let mut verdicts: Vec<Verdict> = shots.iter().map(open).collect();
        // Each shot's latest value from the top, and from the bottom.
        let mut latest: Vec<[f64; 2]> = shots.iter().map(|shot| [shot.height, f64::NAN]).collect();
        for (kernel, precision) in self.kernels.iter_mut().zip(PRECISIONS) {
            let is_done =
                |is_turned: bool| !is_turned && precision == Double && self.is_guide_exact;
            for is_turned in [true, false].into_iter().filter(|&is_turned| !is_done(is_turned)) {
                let open: Vec<usize> =
                    (0..shots.len()).filter(|&k| verdicts[k].twin.is_none()).collect();
                if open.is_empty() {
                    return Ok(verdicts);
                }
                let odds: Vec<&[f64]> = open.iter().map(|&k| &shots[k].odds[..]).collect();
                let kernel = kernel
                    .get_or_insert_with(|| Odds::new(self.layers, precision, self.instructions));
                let heights = kernel.log2(&odds, is_turned, go_on).ok_or(Stopped)?;
                for (k, height) in open.into_iter().zip(heights) {
                    latest[k][usize::from(is_turned)] = height;
                    verdicts[k].precision = precision;
                    if agree(latest[k], self.is_best) {
                        let twin = Some(latest[k][usize::from(!is_turned)]);
                        verdicts[k] = Verdict { height, twin, precision };
                    }
                }
            }
        }
        Ok(verdicts)
    }
}

/// Whether two values of log₂ R are close enough. Where only the sign counts, they must leave no
/// doubt of that.
fn agree([a, b]: [f64; 2], is_best: bool) -> bool {
    // Where no wall can pass, R is exactly zero.
    let difference = if a == b && a < 0.0 { 0.0 } else { (a - b).abs() };
    let most = if is_best { AGREEMENT } else { (a.abs() / 4.0).clamp(TIE / 4.0, AGREEMENT) };
    difference <= most
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Code, Model};
    use crate::transfer::rare::Population;

    #[test]
    fn shots_that_doubles_spoil_get_more_bits_and_the_others_do_not() {
        let (model, instructions) = (Model::of("code = rotated, p = 0.07"), InstructionSet::best());
        let layers = Layers::new(Code::Rotated, 21).unwrap();
        let mut population = Population::new(model, layers, 4.0, layers.wires(), instructions);
        let shots: Vec<_> =
            (0..30).flat_map(|seed| population.grow([seed, seed], &mut || true).unwrap()).collect();
        let odds: Vec<&[f64]> = shots.iter().map(|shot| &shot.odds[..]).collect();
        let finest = Odds::new(layers, QuadDouble, instructions).log2(&odds, false, &mut || true);
        let verdicts = Decoder::new(layers, true, false, instructions).decode(&shots, &mut || true);

        let (mut spoilt, mut in_doubles) = (0, 0);
        for ((shot, verdict), finest) in shots.iter().zip(verdicts.unwrap()).zip(finest.unwrap()) {
            assert!(verdict.twin.is_some() && (verdict.height - finest).abs() < 2.0 * AGREEMENT);
            spoilt += usize::from((shot.height - finest).abs() > 0.01);
            in_doubles += usize::from(verdict.precision == Double);
        }
        assert!(spoilt >= 3 && 4 * in_doubles > 3 * shots.len(), "{spoilt}, {in_doubles}");
    }
}
