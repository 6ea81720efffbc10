//! What a figure calls the columns and parameters, in place of their keys.

use crate::model::Model;

/// A code and a magnet have different words for the same parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Magnet,
    Code,
}

/// A key, its words, and its symbol if it has one.
type Term = (&'static str, &'static str, &'static str);

const OF_CODES: &[Term] = &[
    ("p", "physical error rate", "p"),
    ("p_along", "error rate of the second set of qubits", "p_{along}"),
    ("sigma", "noise strength", "σ"),
    ("erasure", "erasure rate", ""),
    ("T", "decoder’s temperature", "T"),
    ("M", "code distance", "d"),
    ("samples", "shots", ""),
];

const TERMS: &[Term] = &[
    ("p", "share of antiferromagnetic bonds", "p"),
    ("p_along", "antiferromagnetic share along the strip", "p_{along}"),
    ("sigma", "disorder strength", "σ"),
    ("mean", "mean coupling", ""),
    ("erasure", "share of missing bonds", ""),
    ("T", "temperature", "T"),
    ("M", "width", "M"),
    ("d", "code distance", "d"),
    ("L", "length", "L"),
    ("samples", "samples", ""),
    ("chi", "sign of the first exponent", "χ"),
    ("free_energy", "free energy per spin", "−ln Z/(LM)"),
    ("signed_epsilon1", "signed inverse localisation length", "χ/ξ"),
    ("inv_xi", "inverse localisation length", "1/ξ"),
    ("inv_xi_disorder", "interfacial tension", "1/ξ_{μμ}"),
    ("inv_xi_spin", "inverse spin correlation length", "1/ξ_{σσ}"),
    ("inv_xi_1d", "sensitivity to the boundary condition", "1/ξ_{1D}"),
    ("inv_xi_connected", "inverse connected correlation length", "1/ξ_{conn}"),
    ("index", "index of the exponent", ""),
    ("even", "Lyapunov exponent, periodic spins", ""),
    ("odd", "Lyapunov exponent, antiperiodic spins", ""),
    ("r", "separation", "r"),
    ("n", "separation along the strip", "n"),
    ("k", "power", "k"),
    ("spin_moment", "spin correlation", "[⟨σσ⟩^k]"),
    ("spin_log", "typical spin correlation", "[ln |⟨σσ⟩|]"),
    ("disorder_power", "power", "q"),
    ("disorder_moment", "disorder correlation", "[⟨μμ⟩^q]"),
    ("disorder_log", "typical disorder correlation", "[ln ⟨μμ⟩]"),
    ("coherent_information", "coherent information (bits)", ""),
    ("failure_rate", "logical failure rate", ""),
    ("failures", "logical failures", ""),
    ("few_samples", "carried by few samples (1 if so)", ""),
    ("unresolved", "shots that no precision decoded", ""),
    ("populations", "populations of guided shots", ""),
    ("rounding", "rounding error", ""),
    ("worst_defect", "largest rounding defect", ""),
    ("recomputed", "bins or samples computed again", ""),
    ("bins", "independent bins", ""),
    ("cuts", "times that the strip was cut in two", ""),
    ("bits", "bits of precision", ""),
];

/// What a prefix or a suffix adds to the words for the rest of a key.
const AFFIXES: [(&str, &str, &str); 4] = [
    ("", "_err", "standard error of the {}"),
    ("", "_bound", "upper bound on the {}"),
    ("", "_rounding", "rounding error of the {}"),
    ("plain_", "", "{}, without controls"),
];

impl Subject {
    /// The label of an axis for a column or a parameter, also as `M*COLUMN` or `1/COLUMN`.
    pub fn axis_label(self, key: &str) -> String {
        let (words, symbol) = self.term(key);
        format!("{words} {symbol}").trim_end().to_owned()
    }

    /// Its symbol, or its words if it has none.
    pub fn short_name(self, key: &str) -> String {
        let (words, symbol) = self.term(key);
        if symbol.is_empty() { words } else { symbol }
    }

    /// A parameter with its value, for a legend.
    pub fn setting(self, key: &str, value: &str) -> String {
        match (key, value) {
            ("T", "nishimori") if self == Self::Code => "optimal decoder".to_owned(),
            ("T", "nishimori") => "Nishimori line".to_owned(),
            ("disorder", _) => {
                let name = value.replace("gkp", "GKP").replace("gaussian", "Gaussian");
                let noun = if self == Self::Code { "noise" } else { "disorder" };
                format!("{} {noun}", name.replace("bimodal", "±J"))
            }
            _ if Model::words(key).is_some() => format!("{value} {key}"),
            _ => format!("{} = {value}", self.short_name(key)),
        }
    }

    /// The words and the symbol. A key that is not listed is spelt out from what is known of it.
    fn term(self, key: &str) -> (String, String) {
        if let Some((size, column)) = key.split_once('*') {
            let (size, (words, symbol)) = (self.short_name(size), self.term(column));
            return match symbol.split_once('/') {
                Some(("1", length)) => (format!("scaled {words}"), format!("{size}/{length}")),
                _ => (format!("{size} × {words}"), String::new()),
            };
        }
        if let Some(column) = key.strip_prefix("1/") {
            let (words, symbol) = self.term(column);
            let words =
                words.strip_prefix("inverse ").map_or(format!("inverse {words}"), Into::into);
            return match symbol.strip_prefix("1/") {
                Some(length) => (words, length.to_owned()),
                None if symbol.chars().count() == 1 => (words, format!("1/{symbol}")),
                None => (words, String::new()),
            };
        }
        let own: &[Term] = if self == Self::Code { OF_CODES } else { &[] };
        if let Some((_, words, symbol)) = own.iter().chain(TERMS).find(|term| term.0 == key) {
            return ((*words).to_owned(), (*symbol).to_owned());
        }
        for (prefix, suffix, pattern) in AFFIXES {
            if let Some(rest) = key.strip_prefix(prefix).and_then(|key| key.strip_suffix(suffix)) {
                return (pattern.replace("{}", &self.term(rest).0), String::new());
            }
        }
        match Model::meaning(key) {
            Some(meaning) => (meaning.trim_start_matches("the ").to_owned(), key.to_owned()),
            None => (key.replace('_', " "), String::new()),
        }
    }
}
