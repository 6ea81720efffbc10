use super::{Column, Condition, Table, export, layout};

/// The rows that meet `condition`, and the notes.
fn rows(condition: &str, column: &Column) -> Result<(Vec<usize>, String), String> {
    let mut notes = Vec::new();
    let kept = condition.parse::<Condition>()?.test(column, &mut notes)?;
    Ok(((0..kept.len()).filter(|&row| kept[row]).collect(), notes.concat()))
}

#[test]
fn typed_digits_stand_for_one_value_or_none() {
    let values = [0.953_310_268_1, 0.1093, 0.1 + 0.2, 1.261_11, 1.261_14, 2.0, 2.000_4, f64::NAN];
    let column = Column::Real(values.into());
    let kept = |condition| rows(condition, &column).unwrap().0;
    for condition in ["T=0.95", "T = .953", "T==0.9533103", "T=0.9533102", "T=9.533e-1"] {
        let (kept, notes) = rows(condition, &column).unwrap();
        assert!(kept == [0] && notes.contains("to mean 0.9533102681"), "{condition}");
    }
    for condition in ["T=1", "T=0.9", "T=0.11", "T=0.1", "T=0.9534", "T=0.95000", "T=1.26110"] {
        let (kept, notes) = rows(condition, &column).unwrap();
        assert!(kept.is_empty() && notes.contains("only 0.1093, 0.3, 0.9533103"), "{condition}");
    }
    assert_eq!(rows("T=0.3,2.000", &column), Ok((vec![2, 5], String::new())));
    assert!(rows("T=1.261", &column).unwrap_err().contains("1.26111, 1.26114"));
    assert_eq!(kept("T!=2"), [0, 1, 2, 3, 4, 6, 7]);
    assert_eq!(kept("T>2"), [6]);
    assert_eq!(kept("T<=0.3"), [1, 2]);
    assert_eq!(kept("T<0.9533103"), [1, 2]);
    assert_eq!(kept("T>=0.9533103"), [0, 3, 4, 5, 6]);
    assert_eq!(kept("T>0.95"), [0, 3, 4, 5, 6]);
    assert!(rows("L=1.20e6", &Column::Whole(vec![1_200_001])).unwrap().0.is_empty());
    for bad in ["T", "=1", "T!1", "T=", "T=nan", "T<1,2", "T=cold"] {
        assert!(rows(bad, &column).is_err(), "{bad}");
    }
}

fn texts(texts: &[&str]) -> Column {
    Column::Text(texts.iter().map(ToString::to_string).collect())
}

#[test]
fn a_name_with_commas_or_signs_is_one_name() {
    let column = texts(&["a,b", "a", "b", "=T<1", "A"]);
    let kept = |condition| rows(condition, &column).unwrap().0;
    assert_eq!(kept("scan=a,b"), [0]);
    assert_eq!(kept("scan=B, =T<1"), [2, 3]);
    assert_eq!(kept("scan==T<1"), [3]);
    assert_eq!(kept("scan=a"), [1]);
    assert!(rows("scan>a", &column).is_err());
}

fn printed(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn names_stay_text_and_steer_no_terminal() {
    let cases = [
        ("cold", "cold"),
        ("", ""),
        ("marginal 2", "marginal 2"),
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "' @SUM(A1)"),
        ("-x", "'-x"),
        ("007", "'007"),
        ("1e5", "'1e5"),
        ("SEPT2", "'SEPT2"),
        ("True", "'True"),
        ("a, \"b\"\r\nc", "a, \"b\"\nc"),
        ("a\u{1b}[2J\u{9b}\u{202e}\r.", "a [2J   ."),
    ];
    let columns = vec![("scan".to_owned(), texts(&cases.map(|case| case.0)))];
    let table = Table { columns, rows: cases.len(), keys: Vec::new() };
    let csv = printed(|out| export::csv(out, &table));
    let read: Vec<_> = csv::Reader::from_reader(csv.as_bytes()).into_records().flatten().collect();
    assert_eq!(read.iter().map(|row| &row[0]).collect::<Vec<_>>(), cases.map(|case| case.1));

    let json = printed(|out| export::json(out, &table));
    let read: Vec<serde_json::Value> = serde_json::from_str(&json).unwrap();
    assert!(read.iter().map(|row| row["scan"].as_str().unwrap()).eq(cases.map(|case| case.0)));

    let aligned = printed(|out| layout::readable(out, &table, &["scan"], 80));
    assert_eq!(aligned.lines().count(), 1 + cases.len());
    assert!(![csv, json, aligned].concat().contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r', '\t']));
}

#[test]
fn csv_quotes_what_any_reader_might_split_at_and_nothing_else() {
    let names = ["a b", "a; b", "a #1", "a; #1", "a,b", "a\"b", "a\nb", ""];
    let scan = ("scan".to_owned(), texts(&names));
    let numbers = ("x".to_owned(), Column::Real(vec![0.5; names.len()]));
    let csv = |columns| {
        let table = Table { columns, rows: names.len(), keys: Vec::new() };
        printed(|out| export::csv(out, &table))
    };
    let quoted =
        ["a b", r#""a; b""#, r#""a #1""#, r#""a; #1""#, r#""a,b""#, r#""a""b""#, "\"a\nb\""];
    assert_eq!(
        csv(vec![scan.clone(), numbers]),
        format!("scan,x\n{},0.5\n,0.5\n", quoted.join(",0.5\n"))
    );
    // Readers skip an empty line, so a lone empty cell has quotes.
    assert_eq!(csv(vec![scan]), format!("scan\n{}\n\"\"\n", quoted.join("\n")));
}

#[test]
fn a_narrow_terminal_gets_every_cell_beside_its_keys() {
    let columns = [
        ("scan", texts(&["冷", "冷"])),
        ("M", Column::Whole(vec![8, 16])),
        ("L", Column::Whole(vec![2_000_000_000; 2])),
        ("x", Column::Real(vec![0.5, 2.5e-9])),
        ("x_err", Column::Real(vec![0.012, 1e-10])),
        ("y", Column::Real(vec![1234.5678, f64::NAN])),
        ("", texts(&["", "!"])),
    ];
    let columns = columns.map(|(name, column)| (name.to_owned(), column)).into();
    let table = Table { columns, rows: 2, keys: vec!["M".to_owned()] };
    let lines = |line_width| {
        let text =
            printed(|out| layout::readable(out, &table, &table.names_of_values(), line_width));
        text.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let wide = [
        "scan   M    L            x         y",
        "  冷   8  2e9    0.500(12)  1234.568",
        "  冷  16  2e9  2.50(10)e-9         -  !",
    ];
    assert_eq!(lines(39), wide);
    assert_eq!(lines(38)[..2], ["scan = 冷, L = 2e9", " M            x         y"]);
    let split = [
        " M            x",
        " 8    0.500(12)",
        "16  2.50(10)e-9  !",
        "",
        " M         y",
        " 8  1234.568",
        "16         -  !",
    ];
    assert_eq!(lines(27)[1..], split);
}
