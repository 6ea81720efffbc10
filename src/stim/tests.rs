//! The parsers on generated models and shots, and on damaged ones. `tests/python/check_decode.py`
//! compares them with Stim's own.

use std::fmt::Write;
use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::{Format, Model, Shape, Shots};
use crate::decode::{BOUNDARY, ErrorModel, Flips, Mechanism};
use crate::error::Result;
use crate::text::lines::Lines;
use crate::transfer::InstructionSet;

struct Random(ChaCha8Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    fn below(&mut self, n: usize) -> usize {
        self.0.next_u32() as usize % n
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

fn read(text: impl Into<Vec<u8>>) -> Result<Model> {
    Model::read(Lines::new("model".as_ref(), Box::new(Cursor::new(text.into())), 10))
}

enum Step {
    Error(f64, Vec<u32>, Vec<u32>),
    Detector(u32),
    Shift(u32),
    Repeat(usize, Vec<Step>),
}

/// Random steps, which it also writes in one of the many ways that Stim allows.
fn steps(random: &mut Random, depth: usize, text: &mut String) -> Vec<Step> {
    let mut all = Vec::new();
    for _ in 0..random.below(6) {
        let (tag, n) = (random.pick(&["", "", "[a # (b) {]"]), random.below(4) as u32);
        let place = random.pick(&["", "(1, -2.5e1)", "()"]);
        text.push_str(random.pick(&["", "    ", "\t", "# error(2) D0\n", "\n"]));
        let step = match random.below(if depth < 3 { 6 } else { 5 }) {
            0..3 => {
                let p = random.pick(&[0.0, 0.5, 1.0, 1e-30, 0.125]);
                let detectors: Vec<u32> = (0..random.below(3) as u32).map(|k| n + 2 * k).collect();
                let observables: Vec<u32> =
                    (0..random.below(3)).map(|_| random.below(3) as u32).collect();
                write!(text, "{}{tag}({p:e})", random.pick(&["error", "ERROR"])).unwrap();
                for d in &detectors {
                    write!(text, " {}{d}", random.pick(&["D", "d"])).unwrap();
                }
                text.push_str(random.pick(&["", "", " D0 ^ D0"]));
                all.extend(text.ends_with("^ D0").then_some(Step::Detector(0)));
                for k in &observables {
                    write!(text, "  L{k}").unwrap();
                }
                Step::Error(p, detectors, observables)
            }
            3 => write!(text, "detector{tag}{place} D{n}").map(|()| Step::Detector(n)).unwrap(),
            4 => write!(text, "shift_detectors{place} {n}").map(|()| Step::Shift(n)).unwrap(),
            _ => {
                write!(text, "repeat{tag} {n}{}", random.pick(&[" {\n", "{", " { # }\n"])).unwrap();
                let body = steps(random, depth + 1, text);
                text.push('}');
                Step::Repeat(n as usize, body)
            }
        };
        all.push(step);
        text.push_str(random.pick(&["\n", " # D7\n", "\r\n"]));
    }
    all
}

fn follow(steps: &[Step], shift: &mut u32, model: &mut ErrorModel) {
    for step in steps {
        let mut count = |n: u32| {
            model.detectors = model.detectors.max((*shift + n + 1) as usize);
            *shift + n
        };
        match step {
            Step::Error(probability, detectors, observables) => {
                let detectors = [0, 1].map(|k| detectors.get(k).map_or(BOUNDARY, |&n| count(n)));
                let observables = Flips::new(observables.clone());
                model.errors.push(Mechanism { probability: *probability, detectors, observables });
            }
            Step::Detector(n) => _ = count(*n),
            Step::Shift(n) => *shift += n,
            Step::Repeat(times, body) => (0..*times).for_each(|_| follow(body, shift, model)),
        }
    }
}

#[test]
fn a_model_is_what_following_its_statements_one_by_one_gives() {
    let (mut random, mut errors) = (Random::new(1), 0);
    for _ in 0..2000 {
        let (mut text, mut expected) =
            ("logical_observable L2\n".to_owned(), ErrorModel::default());
        follow(&steps(&mut random, 0, &mut text), &mut 0, &mut expected);
        errors += expected.errors.len();
        assert_eq!(
            read(&*text).unwrap().errors,
            ErrorModel { observables: 3, ..expected },
            "{text}"
        );
    }
    assert!(errors > 5000);
}

#[test]
fn faults_and_limits_are_named_by_line() {
    let deep = format!("{}error(0.1) D0\n{}", "repeat 1 {\n".repeat(33), "}\n".repeat(33));
    let endless = "repeat 18446744073709551615 {\n";
    for (text, expected) in [
        ("R 0 1\n", "line 1: `R 0 1` is not a statement"),
        ("\nerror D0", "line 2: `error` needs one probability"),
        ("error(0.1, 0.2) D0", "needs one probability"),
        ("error(0,1) D0", "needs one probability"),
        ("error(1.5) D0", "not from 0 to 1"),
        ("error(nan) D0", "`nan` is not a number"),
        ("error(0.1 D0", "a `(` is not closed"),
        ("error(0.1) D0 D", "`D` is not a target"),
        ("error(0.1) D-1", "`D-1` is not a target"),
        ("error(0.1) D0 ^", "between two targets"),
        ("error(0.1) D0 D1 ^ D2 D3 ^ D0", "flips 3 detectors (D1, D2, D3)"),
        ("error(0.1) L10000", "limit of 10000 observables"),
        ("detector D0 D1", "needs one target"),
        ("detector D1000000", "line 1: this makes more detectors than the limit"),
        ("shift_detectors 18446744073709551615\ndetector D9", "line 2: this makes more detectors"),
        ("repeat 2\n{\n}", "needs a `{`"),
        ("\nrepeat 2 {\nerror(0.1) D0\n", "line 2: this `repeat` is never closed"),
        ("error(0.1) D0\n}", "line 2: this `}` closes no"),
        ("# nothing", "no detectors and no observables"),
        (&format!("{endless}{endless}error(0.1) D0\n}}\n}}"), "line 4: this makes more errors"),
        (&deep, "line 33: repeats are nested deeper"),
    ] {
        let found = read(text).err().map(|error| error.to_string()).unwrap_or_default();
        assert!(found.contains(expected), "{text}: {found}");
    }
    let idle = read(format!("{endless}{endless}detector D3\n}}\n}}")).unwrap();
    assert_eq!(idle.errors.detectors, 4);
}

/// `RBIM_FUZZ=1000000 cargo test damaged_models` makes a long run of it.
#[test]
fn damaged_models_are_decoded_or_refused_and_never_panic() {
    let cases = std::env::var("RBIM_FUZZ").map_or(5000, |cases| cases.parse().unwrap());
    let pieces = [
        "{",
        "}",
        "(",
        ")",
        "[",
        "^",
        "#",
        "\n",
        " ",
        "D",
        "L",
        "9",
        "é",
        "\0",
        "e-3",
        " D5",
        "99999999999",
    ];
    let (mut random, mut outcomes) = (Random::new(2), [0; 3]);
    for _ in 0..cases {
        let mut text = "error(0.1) D0 D1\n".to_owned();
        steps(&mut random, 1, &mut text);
        let mut bytes = text.into_bytes();
        for _ in 0..=random.below(3) {
            let place = random.below(bytes.len() + 1);
            let end = bytes.len().min(place + random.pick(&[0, 0, 1, 7]));
            bytes.splice(place..end, random.pick(&pieces).bytes().skip(random.below(2)));
        }
        let outcome = read(bytes).and_then(|model| {
            let (decoder, detectors) = (model.decoder()?, model.errors.detectors);
            let mut shot = vec![0; detectors.div_ceil(8)];
            (0..detectors.min(8)).for_each(|k| shot[0] |= u8::from(random.below(4) == 0) << k);
            Ok(decoder.session(InstructionSet::best()).decode(&shot, 1, true).ok())
        });
        if let Ok(Some(decoded)) = &outcome {
            let own = decoded.confidences[0];
            assert!(
                own.ln_chance < 1e-9 && own.ln_chance.is_finite() && own.ln_odds > -6.0,
                "{own:?}"
            );
        }
        outcomes[outcome.map_or(0, |decoded| 1 + usize::from(decoded.is_some()))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > cases / 50), "{outcomes:?}");
}

fn shots(bytes: Vec<u8>, format: Format, count: usize, appended: usize) -> Result<Vec<u8>> {
    let shape = Shape { count, is_observables: true, appended, option: "--in-format" };
    let mut file = Shots::new("shots".as_ref(), Box::new(Cursor::new(bytes)), None, format, shape)?;
    let mut all = Vec::new();
    while file.append_to(&mut all)?.is_some() {}
    Ok(all)
}

#[test]
fn shots_of_every_length_come_back_as_they_were_written_and_damaged_ones_never_panic() {
    let mut random = Random::new(3);
    for count in 1..70 {
        let bits: Vec<Vec<u8>> =
            (0..5).map(|_| (0..count).map(|_| random.below(2) as u8).collect()).collect();
        let packed = |bits: &[u8]| -> Vec<u8> {
            bits.chunks(8)
                .map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit))
                .collect()
        };
        let first =
            |count: usize| bits.iter().flat_map(|bits| packed(&bits[..count])).collect::<Vec<_>>();
        for format in [Format::Digits, Format::Packed, Format::Dets] {
            let mut file = Vec::new();
            for bits in &bits {
                format.write(&packed(bits), count, &mut file);
            }
            assert_eq!(shots(file.clone(), format, count, 0).unwrap(), first(count));
            if format != Format::Dets {
                let kept = random.below(count);
                assert_eq!(shots(file.clone(), format, kept, count - kept).unwrap(), first(kept));
            }
            let place = random.below(file.len());
            file[place] = random.pick(b"2x\x01\xff");
            let damaged = shots(file, format, count, 0);
            assert!(damaged.is_err() || format != Format::Digits);
        }
    }
}
