//! The `description` attribute of each dataset of a results file.

use crate::measure::Measure;
use crate::model::Model;

/// For a column of a measure's table.
pub fn of_column(measure: &dyn Measure, name: &str) -> String {
    let common = match name {
        "T" => Some("the temperature, in units of the coupling"),
        "M" => Some("the sites around the cylinder, or the distance of the code"),
        "scan" => Some("the names of the scans that asked for the point"),
        "rounding" => Some("the measured rounding error, on the high side"),
        "worst_defect" => Some("the largest sign of lost digits in the work that was kept"),
        "recomputed" => Some("bins or samples that were done again with safer settings"),
        "bits" => Some("the highest precision used"),
        _ => Model::meaning(name),
    };
    let error = || Some(format!("the standard error of {}", name.strip_suffix("_err")?));
    measure.id().meaning(name).or(common).map(str::to_owned).or_else(error).unwrap_or_default()
}

/// For any other dataset.
pub fn of_dataset(path: &str) -> &'static str {
    match path {
        "jobs" => "the text of each job that contributed",
        "spectra/start" => "where the exponents of each row of /points begin",
        "spectra/even" => "the M exponents of the periodic sector, the signed one first",
        "spectra/odd" => "the M exponents of the antiperiodic sector, likewise",
        "spectra/even_err" => "the standard error of spectra/even",
        "spectra/odd_err" => "the standard error of spectra/odd",
        "descriptions/measure" => "the name of the measure",
        "descriptions/model" => "the model's parameters that are not at their defaults, as JSON",
        "descriptions/averages" => "the names of a block's entries in /blocks/mean and scatter",
        "descriptions/joint" => "how many of the first averages have entries in /blocks/cross",
        "descriptions/parts" => "the datasets of /parts that a block fills",
        "descriptions/totals" => "the names of a block's entries in /blocks/totals",
        "blocks/description" => "the block's row in /descriptions",
        "blocks/measure" => "the number of the block's measure",
        "blocks/p" => "the model's p, or NaN if it has none",
        "blocks/T" => "the temperature",
        "blocks/M" => "the width, or the distance of the code",
        "blocks/seed" => "the seed",
        "blocks/independent" => "1 if the task has random numbers of its own",
        "blocks/index" => "the block's place in its task, or that of a span's first block",
        "blocks/stays_single" => {
            "1 for a block of format 1 or 2, which is never joined into a span"
        }
        "blocks/length" | "parts/length" => "slices or samples",
        "blocks/bins" => "bins or samples; 0 for a stub that counts in means but not in errors",
        "blocks/rounding" | "blocks/worst_defect" | "blocks/recomputed" | "blocks/bits" => {
            "as the column of this name in the tables, for one block"
        }
        "blocks/start" => "where the block's entries in mean and scatter begin",
        "blocks/mean" => "the averages of each block, laid end to end",
        "blocks/scatter" => "the sum of weight * (x - mean)^2 over the block's bins",
        "blocks/cross" => "likewise for products, in the order (0,1), (0,2), (1,2), (0,3), ...",
        "blocks/totals" => "counts and sums of each block, laid end to end",
        "blocks/parts" => "how many rows of /parts are the block's own",
        _ => "the mean over each part, or NaN in parts of a measure that lacks it",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::Listing;

    #[test]
    fn every_column_of_every_measure_has_a_description() {
        for &measure in crate::measure::ALL {
            let table = measure.tabulate(&[], Listing::Full).table;
            let mut names: Vec<&str> =
                table.columns.iter().map(|(name, _)| name.as_str()).collect();
            names.extend(Model::keys());
            names.push("scan");
            names.retain(|name| of_column(measure, name).is_empty());
            assert!(names.is_empty(), "{} does not describe {names:?}", measure.id().name);
        }
    }
}
