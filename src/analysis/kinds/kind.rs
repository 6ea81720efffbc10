//! The kinds of analysis, with the data and the options that each takes.

use clap::ValueEnum;

use super::options::Options;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Analysis {
    /// The transition along whichever parameter was scanned, from codes or strips
    Threshold,
    /// The phase boundary along each scan's line, the phase diagram and the map of χ
    Boundary,
    /// p_c, ν and M/ξ on the Nishimori line
    Nishimori,
    /// The flow along the boundary, and ν_T
    Thermal,
    /// ξ at infinite width on p = ½, and the cut at T = 0.5
    Bulk,
    /// The exponents η_k, and the magnetisation
    Correlations,
    /// c_eff, from the free energy
    CentralCharge,
    /// x_c and ν from any table: of M, x, y and y_err, of shots and failures, or sinter's
    Scaling,
}

impl Analysis {
    /// As it is typed.
    pub fn name(self) -> String {
        self.to_possible_value().expect("no kind is hidden").get_name().to_owned()
    }

    /// The measures whose results it reads.
    pub fn measures(self) -> &'static [&'static str] {
        match self {
            Self::Threshold => &["code", "free-energy", "chain"],
            Self::Correlations => &["correlations"],
            Self::Scaling => &[],
            _ => &["free-energy", "chain"],
        }
    }

    fn takes(self, flag: &str) -> bool {
        use Analysis::{Bulk, CentralCharge, Correlations, Scaling, Thermal, Threshold};
        match flag {
            "--p" | "--sigma" => matches!(self, Thermal | Correlations | CentralCharge),
            "--T" => matches!(self, Correlations | CentralCharge),
            "--x" | "--y" => matches!(self, Scaling | Threshold),
            "--y-exponent" | "--y-err" | "--size" => self == Scaling,
            "--published" => self == Self::Boundary,
            "--measure" => self.measures().len() > 1,
            "--window" => self != CentralCharge,
            "--omega" => self != Bulk,
            _ => true,
        }
    }

    /// Refuses an option that would have no effect.
    pub fn check(self, options: &Options) -> Result<()> {
        let Some((flag, _)) = options.flags().into_iter().find(|(flag, _)| !self.takes(flag))
        else {
            return Ok(());
        };
        let others = Self::value_variants().iter().filter(|kind| kind.takes(flag));
        let instead = if ["--p", "--sigma", "--T"].contains(&flag) && self.takes("--where") {
            format!(". To pick points, use --where {}=VALUE", &flag[2..])
        } else {
            String::new()
        };
        Err(Error::Usage(format!(
            "`analyze {}` has no use for {flag}, which is for {}{instead}",
            self.name(),
            others.map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
        )))
    }
}
