//! Tables as their users keep them.

mod counts;

use super::*;

/// M, x, y and y_err of three sizes.
fn rows() -> Vec<[f64; 4]> {
    let row = |m: f64, x: f64| [m, x, 1.0 + (x - 0.25) * m, 1.0 / m];
    [8.0, 16.0, 32.0].into_iter().flat_map(|m| [0.125, 0.25, 0.375].map(|x| row(m, x))).collect()
}

/// The rows that `keep` picks under `header`, with `{M}`, `{x}`, `{y}` and `{e}` in `pattern` filled.
fn some(header: &str, pattern: &str, keep: impl Fn(f64) -> bool) -> String {
    let line = |row: [f64; 4]| {
        let cells = ["{M}", "{x}", "{y}", "{e}", "{TN}"].into_iter();
        let values = row.into_iter().chain([crate::model::nishimori_temperature(row[1])]);
        cells
            .zip(values)
            .fold(format!("{pattern}\n"), |line, (k, x)| line.replace(k, &x.to_string()))
    };
    format!("{header}\n")
        + &rows().into_iter().filter(|row| keep(row[0])).map(line).collect::<String>()
}

fn table(header: &str, pattern: &str) -> String {
    some(header, pattern, |_| true)
}

fn standard() -> String {
    table("M,x,y,y_err", "{M},{x},{y},{e}")
}

/// What was read, with the rows of all groups in one list.
#[derive(Debug)]
pub struct Points {
    pub rows: Vec<[f64; 4]>,
    /// Each group's settings, such as "T = 0.8", and how many rows it has.
    pub groups: Vec<(String, usize)>,
    pub names: [String; 3],
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub fn read_as(files: &[(String, String)], wanted: Wanted) -> Result<Points> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(String, String)| {
        let path = folder.path().join("data").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    };
    let Tables { groups, names, remarks: Remarks { notes, warnings }, .. } =
        read(&files.iter().map(write).collect::<Vec<_>>(), wanted)?;
    let rows = groups.iter().flat_map(|group| group.rows.clone()).collect();
    let groups = groups.iter().map(|group| (group.label(), group.rows.len())).collect();
    Ok(Points { rows, groups, names, notes, warnings })
}

fn read_files(files: &[(String, String)], x: Option<&str>, y: Option<&str>) -> Result<Points> {
    read_as(files, Wanted { x, y, ..Wanted::default() })
}

#[track_caller]
pub fn has_groups(outcome: Result<Points>, expected: &[(&str, usize)]) {
    let found = outcome.unwrap();
    assert_eq!(
        found.groups.iter().map(|(label, rows)| (&**label, *rows)).collect::<Vec<_>>(),
        expected
    );
}

pub fn read_one(text: &str) -> Result<Points> {
    read_files(&[("table.csv".into(), text.into())], None, None)
}

fn per_size(name: &str, header: &str, pattern: &str) -> Vec<(String, String)> {
    let file = |m: f64| {
        let [name, header] = [name, header].map(|text| text.replace("{M}", &m.to_string()));
        (name, some(&header, pattern, |size| size == m))
    };
    [8.0, 16.0, 32.0].map(file).into()
}

#[track_caller]
pub fn has(messages: &[String], words: &[&str]) {
    let found = messages.iter().any(|message| words.iter().all(|word| message.contains(word)));
    assert!(found, "{words:?} in {messages:?}");
}

#[track_caller]
pub fn refused(outcome: Result<Points>, words: &[&str]) {
    has(&[outcome.unwrap_err().to_string()], words);
}

#[test]
fn columns_are_read_by_their_names_in_any_order() {
    for (header, pattern) in [
        ("", "{M} {x} {y} {e}"),
        ("y_err,y,x,M", "{e},{y},{x},{M}"),
        ("L,p,dU,U", "{M},{x},{e},{y}"),
        ("L,P,DU,U", "{M},{x},{e},{y}"),
        ("L,p,U,Delta U", "{M},{x},{y},{e}"),
        ("# L p dU U", "{M} {x} {e} {y}"),
        ("# columns: T, L, err(U), U", "{x} {M} {e} {y}"),
        ("# 1:T 2:L 3:U 4:sigma_U", "{x}\t{M}\t{y}\t{e}"),
        ("Run of 20 May\nT [J],size,Binder ratio,error\nJ,sites,-,-", "{x},{M},{y},{e}"),
        ("L,T,M,err", "{M},{x},{y},{e}"),
        ("M,T,dm,m", "{M},{x},{e},{y}"),
        (",d,p,rate_mean,rate_std,rate_sem,#shots", "0,{M},{x},{y},9,{e},100"),
        ("scan,M,x,y,y_err", "run #2,{M},{x},{y},{e}"),
        ("L,h,T,dT,U,dU", "{M},0,{x},0.001,{y},{e}"),
        ("d,error_rate,p_est,p_se", "{M},{x},{y},{e}"),
        ("d,p,p_est,p_se", "{M},{x},{y},{e}"),
        ("d,error_rate,rate,rate_err", "{M},{x},{y},{e}"),
        ("L,T,U,errors,samples", "{M},{x},{y},{e},1000"),
        ("\"L\" \"my x\" \"U\" \"U err\"", "{M} {x} {y} {e}"),
        ("| L | p | U | ± |\n|---|---|---|---|", "| {M} | {x} | {y} | {e} |"),
    ] {
        let found = read_one(&table(header, pattern)).unwrap_or_else(|e| panic!("{header}: {e}"));
        assert_eq!((found.rows, found.warnings), (rows(), vec![]), "{header}");
    }
    let found = read_one(&table("L,p,dU,U", "{M},{x},{e},{y}")).unwrap();
    assert_eq!(found.names, ["L", "p", "U"]);
    has(&found.notes, &["size from L", "x = p", "y = U", "error dU"]);
    let joined = some("L p U dU", "{M} {x} {y} {e}", |m| m < 10.0)
        + &some("# p dU U L", "{x} {e} {y} {M}", |m| m > 10.0);
    assert_eq!(read_one(&joined).unwrap().rows, rows());
}

#[test]
fn the_user_can_name_every_column() {
    let files = [("table.csv".to_owned(), table("spread,side,drive,order", "{e},{M},{x},{y}"))];
    let (size, x, y, y_error) = (Some("side"), Some("drive"), Some("order"), Some("spread"));
    let wanted = Wanted { size, x, y, y_error, conditions: &[] };
    assert_eq!(read_as(&files, wanted).unwrap().rows, rows());
    refused(read_as(&files, Wanted { y_error: None, ..wanted }), &["error of order", "--y-err"]);
    refused(read_as(&files, Wanted { size: None, ..wanted }), &["--size"]);
    refused(read_as(&files, Wanted { y_error: y, ..wanted }), &["--y-err", "another role"]);
}

#[test]
fn a_header_is_never_ignored() {
    for (header, cause) in [
        ("a,b,c,e", "no column is the error"),
        ("L,T,U,chi", "no column is the error"),
        ("# L T U chi", "no column is the error"),
        ("M,x,y,sigma", "y_err"),
        ("T,h,U,dU", "give the size"),
        ("M,x,y,y_err,y", "two columns are named y"),
    ] {
        refused(read_one(&table(header, "{M},{x},{y},{e}")), &["line 1", cause]);
    }
    let unsure = read_one(&table("# one two three four", "{M} {x} {y} {e}")).unwrap();
    has(&unsure.warnings, &["line 1", "may be a header"]);
    has(&read_one(&table("N,T,U,dU", "{M},{x},{y},{e}")).unwrap().warnings, &["N", "linear size"]);
    let shifted = table("L T U dU cpu time", "{M} {x} {y} {e} 7");
    refused(read_one(&shifted), &["line 2", "5 fields, for the 6 columns"]);
}

#[test]
fn the_size_may_be_in_the_name_or_a_comment() {
    for (name, header) in [
        ("m_L{M}.dat", ""),
        ("m_L{M}.dat", "x y y_err"),
        ("M2_T0.5_L={M}.dat", "# T m dm"),
        ("ising_{M}x{M}.txt", "T M err"),
        ("L{M}/binder.dat", ""),
        ("strip_M0{M}_L1e6.dat", ""),
    ] {
        let found = read_files(&per_size(name, header, "{x} {y} {e}"), None, None).unwrap();
        assert_eq!((found.rows, found.warnings), (rows(), vec![]), "{name}");
        has(&found.notes, &["(M = 16)", "size from the name"]);
    }
    let blocks = per_size("", "\n# d = 2, L = {M}", "{x} {y} {e}").into_iter().map(|file| file.1);
    assert_eq!(read_one(&blocks.collect::<String>()).unwrap().rows, rows());

    let bare = read_files(&per_size("binder{M}.dat", "", "{x} {y} {e}"), None, None).unwrap();
    assert_eq!(bare.rows, rows());
    has(&bare.warnings, &["took the sizes", "(M = 16)"]);
    refused(read_one(&table("", "{x} {y} {e}")), &["m_L64.dat"]);
    let extra = per_size("m_L{M}.dat", "", "{x} {y} {e} 1000");
    refused(read_files(&extra, None, None), &["need a header"]);
    let mut mixed = per_size("m_h0_L{M}.dat", "", "{x} {y} {e}");
    mixed[2].0 = "m_h1_L32.dat".into();
    has(&read_files(&mixed, None, None).unwrap().warnings, &["m_h0_L*", "m_h1_L*"]);
}

const SHOWN: &str = "p,T,M,L,chi,free_energy,free_energy_err,inv_xi,inv_xi_err,bins,rounding";

fn shown(temperature: &str) -> (String, String) {
    let pattern = format!("{{x}},{temperature},{{M}},1000,-1,-1.7,0.01,{{y}},{{e}},9,1e-9");
    (format!("{temperature}.csv"), table(SHOWN, &pattern))
}

#[test]
fn what_show_prints_is_read() {
    let files = [shown("{TN}")];
    refused(read_files(&files, None, None), &["--y", "free_energy, inv_xi"]);
    refused(read_files(&files, None, Some("xi")), &["`xi`", "inv_xi"]);
    let found = read_files(&files, None, Some("M*inv_xi")).unwrap();
    let scaled: Vec<_> = rows().into_iter().map(|[m, x, y, e]| [m, x, m * y, m * e]).collect();
    assert_eq!(found.rows, scaled);
    assert_eq!(found.names, ["M", "p", "M*inv_xi"]);
    has(&found.notes, &["T changes with p"]);
    has(&found.warnings, &["independent = true"]);
    assert_eq!(read_files(&[shown("0.9")], None, Some("inv_xi")).unwrap().rows, rows());
}

#[test]
fn other_parameters_are_never_mixed_in_silence() {
    let read = |files: &[_]| read_files(files, Some("p"), Some("inv_xi"));
    has_groups(read(&[shown("0.9"), shown("0.8")]), &[("T = 0.8", 9), ("T = 0.9", 9)]);
    has_groups(read(&[shown("0.9"), shown("{TN}")]), &[("T = 0.9", 9), ("T = nishimori", 9)]);
    refused(read_files(&[shown("0.9"), shown("0.8")], None, Some("inv_xi")), &["--x", "p, T"]);
    has_groups(read(&[shown("0.{M}")]), &[("T = 0.16", 3), ("T = 0.32", 3), ("T = 0.8", 3)]);
    has(&read(&[shown("{x}")]).unwrap().notes, &["T changes with p"]);

    let with = |name: &str, value: &str, keep: fn(f64) -> bool| {
        let text =
            some(&format!("M,x,y,y_err{name}"), &format!("{{M}},{{x}},{{y}},{{e}}{value}"), keep);
        (format!("table{value}.csv"), text)
    };
    let read = |name, values: [&str; 2]| {
        let other = if values[1].is_empty() { "" } else { name };
        read_files(
            &[with(name, values[0], |m| m < 10.0), with(other, values[1], |m| m > 10.0)],
            None,
            None,
        )
    };
    let overlap = read_one(&table("M,x,y,y_err,q", "{M},{x},{y},{e},{y}")).unwrap();
    has(&overlap.warnings, &["q differs", "taken for a result"]);
    let lattices = read(",lattice", [",square", ",honeycomb"]);
    has_groups(lattices, &[("lattice = honeycomb", 6), ("lattice = square", 3)]);
    has(&read(",erasure", [",0.1", ""]).unwrap().warnings, &["differ in erasure", "`0.1`"]);
    has(&read(",aspect", [",1", ",2"]).unwrap().warnings, &["differ in aspect"]);
    assert!(read(",samples", [",10", ",20"]).unwrap().warnings.is_empty());
    has(
        &read_one(&(standard() + "8,0.25,3,0.125\n")).unwrap().warnings,
        &["lines 3, 11", "11 errors apart"],
    );
}

#[test]
fn repeats_are_counted_once() {
    let file = ("table.csv".to_owned(), standard());
    let twice = read_files(&[file.clone(), file], None, None).unwrap();
    let pasted = read_one(&standard().repeat(2)).unwrap();
    for found in [twice, pasted] {
        assert_eq!(found.rows, rows());
        has(&found.notes, &["counted once", "9 rows"]);
    }
    has(&read_one(&(standard() + "8.0,0.250,1,1.25e-1\n")).unwrap().notes, &["1 row", "line 11"]);
}

#[test]
fn a_row_with_no_error_is_skipped_with_a_warning() {
    for row in ["8,0.5,0,0", "8,0.5,0,nan", "8,0.5,nan,nan", "8,0.5,0,", "8,0.5,0,NA", "8 0.5 0"] {
        let found = read_one(&format!("{}{row}\n", standard())).unwrap();
        assert_eq!(found.rows, rows());
        has(&found.warnings, &["skipped 1 row", "y_err", "line 11"]);
    }
    let exact = read_one(&table("M,x,y,y_err", "{M},{x},{y},0")).unwrap();
    assert_eq!((exact.rows.len(), exact.warnings.len()), (9, 0));
    refused(read_one(&table("M,x,y,y_err", "{M},{x},{y}")), &["y_err is missing"]);
}

#[test]
fn a_faulty_cell_is_refused_by_line() {
    for (row, cause) in [
        ("8,#DIV/0!,0.8,0.1", "x is `#DIV/0!`, which is a spreadsheet's error"),
        ("#REF!,0.1,0.8,0.1", "M is `#REF!`"),
        ("8,0.1,0.8,#N/A", "y_err is `#N/A`"),
        ("#REF!,#REF!,#REF!,#REF!", "M is `#REF!`"),
        ("8,0.1,nan,0.1", "not finite"),
        ("8,0.1,,0.1", "y is missing"),
        ("8,0.1,0.8,-0.1", "negative"),
        ("\"1,000\",0.1,0.8,0.1", "thousands"),
        ("1.024,0.1,0.8,0.1", "thousands"),
        ("0,0.1,0.8,0.1", "positive"),
        ("8,0,1,0,8,0,1", "7 fields"),
        ("8,\"0.1,0.8,0.1", "never closed"),
    ] {
        let lines: Vec<String> = standard().lines().map(str::to_owned).collect();
        for at in [1, 4] {
            let text = [&lines[..at], &[row.to_owned()], &lines[at..]].concat().join("\n");
            refused(read_one(&text), &[&format!("table.csv, line {}", at + 1), cause]);
        }
    }
    refused(read_one(&standard().replacen("16,", "oops\n16,", 1)), &["line 5", "neither a row"]);
}
