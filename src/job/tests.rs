//! Scans to tasks.

use std::path::Path;

use super::Job;

fn parse(keys: &str) -> Result<Job, String> {
    Job::parse(Path::new("job"), format!("[[scan]]\n{keys}")).map_err(|error| error.to_string())
}

fn lengths(keys: &str) -> Vec<(usize, u64)> {
    let job = parse(&format!("p = 0.1\nT = 1\n{keys}")).unwrap();
    job.tasks.iter().map(|(task, &length)| (task.point.width, length)).collect()
}

#[test]
fn each_width_can_have_its_own_length() {
    assert_eq!(lengths("M = [16, 8]\nL = [1e3, 2e3]"), [(8, 2000), (16, 1000)]);
    assert_eq!(lengths("M = [16, 8]\nL = { 8 = 5, 16 = 7 }"), [(8, 5), (16, 7)]);
    for (keys, message) in [
        ("M = [8, 16]\nL = [1, 2, 3]", "line 3: `L`: 3 lengths for 2 widths"),
        ("M = [8, 16]\nL = { 8 = 5 }", "the width 16 has no length"),
        ("M = 8\nL = { 8 = 5, 32 = 5 }", "unknown key `32`"),
    ] {
        let error = parse(&format!("{keys}\np = 0.1\nT = 1")).err().unwrap();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn geometric_ranges_give_the_numbers_that_one_would_type() {
    let widths =
        |range| lengths(&format!("L = 1\nM = {range}")).iter().map(|m| m.0).collect::<Vec<_>>();
    assert_eq!(widths("{ from = 8, to = 100, factor = 2 }"), [8, 16, 32, 64]);
    assert_eq!(widths("{ from = 8, to = 32, count = 5, geometric = true }"), [8, 11, 16, 23, 32]);
    let job = parse("M = 4\nT = 1\nL = 1\np = { from = 0.1, to = 1e-5, factor = 0.1 }").unwrap();
    let ps: Vec<f64> = job.tasks.keys().map(|task| task.point.p()).collect();
    assert_eq!(ps, [1e-5, 1e-4, 1e-3, 1e-2, 0.1]);
    for (range, cause) in [
        ("from = 0, to = 1, factor = 2", "above zero"),
        ("from = 0.1, to = 1, factor = 1", "a `factor` that leads"),
        ("from = 0.1, to = 1, factor = -2", "a `factor` that leads"),
    ] {
        let error = parse(&format!("M = 4\nT = 1\nL = 1\np = {{ {range} }}")).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn written_tasks_are_read_back_as_they_were() {
    let job = parse(
        "code = 'planar'\nd = [3, 5]\np = [0, 0.1, 0.11000000000000001]\nsamples = [7, 9]\n\
         seed = [1, 2, 18446744073709551615]\n\
         [[scan]]\ncode = 'planar'\nd = 5\np = 0.1\nT = [0.5, 'nishimori']\nsamples = 11\n\
         [[scan]]\ndisorder = 'gaussian'\nsigma = 1e-7\nM = [4, 6]\nT = [1, 2]\nL = 5\n\
         lattice = ['square', 'honeycomb']\nerasure = [0, 0.2]\nindependent = true",
    );
    let (tasks, name) = (job.unwrap().tasks, "a \"b\"\n[[scan]] \\ \u{7f}");
    let text = super::job_text(&tasks, |_| Some(name.to_owned()));
    let again = Job::parse(Path::new("job"), text.clone()).unwrap();
    assert!(again.tasks == tasks && again.scans.len() <= 9, "{text}");
    assert!(again.scans.iter().all(|scan| scan.name.as_deref() == Some(name)));
}
