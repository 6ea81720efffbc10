//! Running a generated scan through the real program.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use super::layout::{FirstScan, Question};
use super::score::Score;

fn rbim(binary: &Path, folder: &Path, arguments: &[&str]) -> Output {
    Command::new(binary).args(arguments).current_dir(folder).output().expect("rbim starts")
}

impl FirstScan {
    /// Runs the job into `folder`, unless that has its results already.
    pub fn run(&self, binary: &Path, folder: &Path) {
        let job = folder.join("job.toml");
        let is_same = fs::read_to_string(&job).is_ok_and(|kept| kept == self.job);
        if is_same && folder.join("run/results.h5").exists() {
            return;
        } else if job.exists() && !is_same {
            fs::remove_dir_all(folder.join("run")).expect("another job's run can be removed");
        }
        fs::create_dir_all(folder).expect("the folder can be made");
        fs::write(job, &self.job).expect("the job can be written");
        let ended = rbim(binary, folder, &["run", "job.toml", "--out", "run", "--threads", "1"]);
        let said = String::from_utf8_lossy(&ended.stderr);
        assert!(ended.status.success(), "{}: {said}", folder.display());
    }

    /// The arguments of `rbim` that ask the question, in the scan's folder.
    fn arguments(&self) -> Vec<&str> {
        let input = if matches!(self.question, Question::Scaling(_)) { "table.csv" } else { "run" };
        let options = self.options.iter().map(String::as_str);
        ["analyze", self.question.kind(), input].into_iter().chain(options).collect()
    }

    /// Analyses the run in `folder`. Gives the command that did so, and its score.
    pub fn score(&self, binary: &Path, folder: &Path) -> (String, Score) {
        if let Question::Scaling(format) = self.question {
            let table = rbim(binary, folder, &["show", "run", "--format", format]).stdout;
            fs::write(folder.join("table.csv"), table).expect("the table can be written");
        }
        let arguments = self.arguments();
        let ended = rbim(binary, folder, &[&arguments[..], &["--json"]].concat());
        (format!("{}: {}", folder.display(), arguments.join(" ")), Score::of(self, &ended))
    }
}
