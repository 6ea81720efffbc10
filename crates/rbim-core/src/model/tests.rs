//! The models' couplings against their definitions.

use std::f64::consts::PI;

use super::normals::normal;
use super::parameter::Value;
use super::{Bonds, Direction, Model, StreamKey};

const MODELS: [&str; 7] = [
    "p = 0.11",
    "p = 0.11, p_along = 0.03",
    "p = 0.07, erasure = 0.3",
    "disorder = gaussian, sigma = 0.9, mean = 1",
    "disorder = gaussian, sigma = 1.2, mean = 0.7, erasure = 0.1",
    "disorder = gkp, sigma = 0.6",
    "disorder = gkp, sigma = 1.1",
];

fn bonds(model: &str, width: usize) -> Bonds {
    Bonds::new(Model::of(model), StreamKey::shared(1, width))
}

#[test]
fn a_model_is_its_parameters() {
    for text in MODELS.into_iter().chain(["lattice = honeycomb, p = 0.1", "code = rotated, p = 0"])
    {
        let model = Model::of(text);
        assert_eq!(model.to_string(), text);
        assert_eq!(Model::new(&model.parameters()), Ok(model));
    }
    let spelt_out = "lattice = square, disorder = bimodal, p = 0.2, p_along = 0.2, erasure = 0";
    assert_eq!(Model::of(spelt_out).plain_p(), Some(0.2));
}

#[test]
fn parameters_that_do_not_belong_together_are_refused() {
    let (number, word) = (Value::Number, Value::word);
    let refused = |given: &[(&str, Value)]| Model::new(given).unwrap_err().to_string();
    assert!(refused(&[("sigma", number(1.0))]).contains(r#"disorder = "gaussian" or "gkp""#));
    assert!(refused(&[("disorder", word("gkp"))]).starts_with("`sigma`: this is missing"));
    assert!(refused(&[("p", number(0.0)), ("p_along", number(0.1))]).starts_with("`p_along`"));
    assert!(refused(&[("code", word("rotated")), ("p_along", number(0.1))]).contains("planar"));
    assert!(refused(&[("p", number(f64::NAN))]).contains("from 0 to 1"));
}

#[test]
fn the_normal_numbers_invert_the_error_function() {
    let words = (0..32).map(|k| (1 << k) - 1).chain((1..500).map(|k| k * 4_294_967));
    for word in words {
        let share = libm::erfc(-normal(word) / 2f64.sqrt()) / 2.0 * 2f64.powi(32);
        assert!((share / (f64::from(word) + 0.5) - 1.0).abs() < 3e-14, "word {word}");
        assert_eq!(normal(!word), -normal(word));
    }
}

#[test]
fn a_gkp_coupling_is_half_the_log_odds_of_an_even_shift() {
    for sigma in [0.2, 0.6, 2.0] {
        let model = Model::of(&format!("disorder = gkp, sigma = {sigma}"));
        for z in (-60..=60).map(|k| f64::from(k) / 10.0) {
            let density = |k: i32| (-(z - f64::from(k) * PI.sqrt() / sigma).powi(2) / 2.0).exp();
            let [even, odd] =
                [0, 1].map(|odd| (-20..20).map(|k| density(2 * k + odd)).sum::<f64>());
            assert!((model.coupling(z) - (even / odd).ln() / 2.0).abs() < 1e-13, "{sigma} {z}");
        }
    }
}

#[test]
fn drawn_bonds_have_their_exact_means_and_nishimoris_symmetry() {
    for text in MODELS {
        let (model, sample) = (Model::of(text), bonds(text, 10).couplings(-5000..15_000));
        let t_n = model.nishimori_temperature().unwrap();
        for (direction, layer) in
            [(Direction::Across, sample.across), (Direction::Along, sample.along)]
        {
            for power in [1, 2] {
                let exact = |power| model.average(direction, |j| j.powi(power));
                let mean = layer.iter().map(|j| j.powi(power)).sum::<f64>() / 2e5;
                let error = ((exact(2 * power) - exact(power).powi(2)).max(0.0) / 2e5).sqrt();
                assert!((mean - exact(power)).abs() < 4.0 * error + 1e-9, "{text}: {mean}");
            }
            let moment = |k| model.average(direction, |j| (j / t_n).tanh().powi(k));
            assert!((moment(1) - moment(2)).abs() < 1e-13, "{text}");
            let wrong = |&j: &f64| (model.reliability(direction, j) - (j / t_n).tanh()).abs();
            assert!(layer[..100].iter().map(wrong).all(|error| error < 1e-15), "{text}");
        }
    }
}

#[test]
fn models_share_their_random_numbers_in_any_order_of_reading() {
    let of = |model| bonds(model, 6).couplings(0..500);
    let (plain, erased) = (of("p = 0.2"), of("p = 0.2, erasure = 0.4"));
    assert!(plain.along.iter().zip(&erased.along).all(|(&a, &b)| a == b || b == 0.0));
    assert_eq!(of("p = 0.2, p_along = 0.1").across, plain.across);
    let gaussian = "disorder = gaussian, sigma = 1, mean = 0";
    let (whole, mut again) = (of(gaussian), bonds(gaussian, 6));
    for n in [499, 0, 1, 250] {
        assert_eq!(again.couplings(n..n + 1).along(0), whole.along(n as usize));
    }
    let triangular = bonds("lattice = triangular, p = 0", 2).couplings(-1..1);
    assert_eq!(triangular.along, [1.0, f64::INFINITY, f64::INFINITY, 1.0]);
}
