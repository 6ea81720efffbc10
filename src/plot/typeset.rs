//! Subscripts and superscripts, which the reports' texts write as p_c and M^(1/ν).

/// Wraps the subscripts and superscripts of the reports' symbols in the given tags.
pub fn typeset(text: &str, low: (&str, &str), high: (&str, &str)) -> String {
    let mut text = text.to_owned();
    for power in ["(1/ν_T)", "(1/ν)", "(−1/ν)", "(−ν)", "(−ω)", "(−κ)", "k"] {
        let bare = power.trim_matches(['(', ')']);
        text = text.replace(&format!("^{power}"), &format!("{}{bare}{}", high.0, high.1));
    }
    for symbol in ["p_c", "x_c", "T_c", "p_M", "T_N", "ν_T", "η_k", "c_eff", "ξ_bulk"] {
        text = text.replace(symbol, &format!("{}{}", symbol.replace('_', low.0), low.1));
    }
    text
}
