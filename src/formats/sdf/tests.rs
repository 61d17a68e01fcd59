use super::{Entries, read};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::text::TextFile;
use crate::model::annotation::Annotation;
use crate::model::corner::ProcessCorner;

fn file(header: &str, instance: &str, entries: &str) -> String {
    format!(
        "(DELAYFILE (SDFVERSION \"3.0\") {header}\n(CELL (CELLTYPE \"top\") {instance}\n\
         (DELAY (ABSOLUTE\n{entries}))))"
    )
}

fn parse(text: &str, corner: ProcessCorner) -> Result<Annotation> {
    read(&TextFile::in_memory("t.sdf", text), corner, Entries::Wires, &mut Warnings::default())
}

/// Rise and fall in whole femtoseconds.
fn femtoseconds(delays: &Annotation, source: &str, sink: &str) -> [Option<i64>; 2] {
    let found = delays.find_wire(source, sink, |_| {}).unwrap();
    [found.rise, found.fall].map(|delay| delay.map(|delay| (1e15 * delay.late).round() as i64))
}

#[test]
fn every_form_of_value_gives_rise_and_fall() {
    let cases = [
        ("(2)", ProcessCorner::Typical, [Some(2), Some(2)]),
        ("(1:2:3) (4:5:6)", ProcessCorner::Typical, [Some(2), Some(5)]),
        ("(1:2:3) (4:5:6)", ProcessCorner::Min, [Some(1), Some(4)]),
        ("(1::3) ( 6 : : 4 )", ProcessCorner::Typical, [Some(3), Some(6)]),
        ("(:2:) (4::)", ProcessCorner::Max, [Some(2), Some(4)]),
        ("(inf::inf) (-nan::5)", ProcessCorner::Min, [None, Some(5)]),
        ("() (-1.0e1)", ProcessCorner::Typical, [None, Some(-10)]),
        ("(::) (.7E+1) (9)", ProcessCorner::Typical, [None, Some(7)]),
        ("((3) (1) (2)) ((4) (1))", ProcessCorner::Typical, [Some(3), Some(4)]),
    ];
    for (values, corner, expected) in cases {
        let text = file("(TIMESCALE 1 fs)", "(INSTANCE)", &format!("(INTERCONNECT a b {values})"));
        assert_eq!(femtoseconds(&parse(&text, corner).unwrap(), "a", "b"), expected, "{values}");
    }
}

#[test]
fn the_timescale_is_one_nanosecond_unless_it_is_given() {
    for (header, expected) in
        [("", 500_000), ("(timescale 100ps)", 50_000), ("(TIMESCALE 10.0 PS)", 5000)]
    {
        let delays = parse(&file(header, "(INSTANCE)", "(PORT b (0.5))"), ProcessCorner::Max);
        assert_eq!(femtoseconds(&delays.unwrap(), "any", "b")[0], Some(expected), "{header}");
    }
}

#[test]
fn paths_are_joined_and_respelled() {
    let entries = r"(INTERCONNECT r\[0\].Q a\.b\(1\).D[2] (1)) // (PORT x (1))";
    let text = file("(DIVIDER .)", "(INSTANCE core.alu) (INSTANCE add)", &format!("{entries}\n"));
    let delays = parse(&text, ProcessCorner::Typical).unwrap();
    assert_eq!(delays.wire_count(), 1);
    assert_eq!(delays.wire_pins(0).to_string(), "core/alu/add/r[0]/Q -> core/alu/add/a.b(1)/D[2]");
}

#[test]
fn later_entries_replace_or_add_to_earlier_ones() {
    let entries = "(PORT s (1) (2)) (INTERCONNECT a s () (5)) (COND (A==1) (IOPATH A \\) (9))))
                   (INCREMENT (INTERCONNECT a s (10))";
    let delays =
        parse(&file("(TIMESCALE 1fs)", "(INSTANCE)", entries), ProcessCorner::Min).unwrap();
    assert_eq!(femtoseconds(&delays, "a", "s"), [Some(11), Some(15)]);
    assert_eq!(femtoseconds(&delays, "b", "s"), [Some(1), Some(2)]);
}

#[test]
fn rounding_is_that_of_the_longest_number() {
    let half_step = |entries: &str, seconds: f64| {
        let delays = parse(&file("", "(INSTANCE)", entries), ProcessCorner::Min).unwrap();
        delays.rounding.half_step(seconds)
    };
    let decimals = "(PORT a (0) (0.1)) (PORT b (0.0026))";
    assert!((half_step(decimals, 0.0) / 0.05e-12 - 1.0).abs() < 1e-9);
    let digits = "(PORT a (1.234e-6) (5.678e-2))";
    assert!((half_step(digits, 5.678e-11) / 0.0005e-11 - 1.0).abs() < 1e-9);
}

#[test]
fn damage_is_refused_with_its_line() {
    let cases = [
        (file("", "", "(INTERCONECT a b (1))"), 4, "did you mean `INTERCONNECT`"),
        (file("", "", "(INTERCONNECT a (1))"), 4, "expected a sink pin"),
        (file("", "", "(INTERCONNECT a b (1:2))"), 4, "expected `:`"),
        (file("", "", "(INTERCONNECT a b (1,5))"), 4, "expected a number or `)`"),
        (file("", "", "(INTERCONNECT a b (1e999))"), 4, "too large"),
        (file("", "", "(IOPATH a b (1) (PORT c (1))"), 1, "DELAYFILE is never closed"),
        (file("", "", "(PORT c (1)))"), 4, "expected the end of the file"),
        (file("(TIMESCALE 1 week)", "", ""), 1, "a unit of time"),
        ("*SPEF".to_owned(), 1, "expected `(DELAYFILE`"),
    ];
    for (text, line, words) in cases {
        let error = parse(&text, ProcessCorner::Typical).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn wire_delays_that_cannot_be_checked_are_named() {
    let text = file("", "(INSTANCE *)", "(PORT A (1)) (NETDELAY n (1))");
    let mut warnings = Warnings::default();
    let result = read(
        &TextFile::in_memory("t.sdf", &text),
        ProcessCorner::Min,
        Entries::Wires,
        &mut warnings,
    );
    assert!(result.unwrap_err().to_string().contains("no INTERCONNECT or PORT"));
    assert_eq!(warnings.as_slice().len(), 2);
}

/// From `u/A` to `u/Y`, late and in whole nanoseconds: rise to rise, rise to fall, fall to rise and
/// fall to fall. -1 stands for none.
fn path_delays(entries: &str) -> Result<[i64; 4]> {
    let text = TextFile::in_memory("t.sdf", &file("", "(INSTANCE u)", entries));
    let delays = read(&text, ProcessCorner::Max, Entries::WiresAndCells, &mut Warnings::default())?;
    let path = delays.find_path("u/A", "u/Y").unwrap().delays;
    let each = [path.rise.rise, path.rise.fall, path.fall.rise, path.fall.fall];
    Ok(each.map(|delay| delay.map_or(-1, |delay| (1e9 * delay.late).round() as i64)))
}

#[test]
fn a_cell_path_has_the_longest_of_its_arcs_and_conditions() {
    let later_cell = "))) (CELL (CELLTYPE \"x\") (INSTANCE u) (DELAY (ABSOLUTE";
    let cases = [
        ("(IOPATH A Y (1) (2))", [1, 2, 1, 2]),
        ("(IOPATH A Y (5) (2)) (IOPATH A Y (1) (3))", [5, 3, 5, 3]),
        ("(IOPATH (posedge A) Y (1) ()) (iopath (10 A) Y (3))", [1, -1, 3, 3]),
        ("(COND B==1'b1 (IOPATH A Y (4) (1))) (CONDELSE (IOPATH A Y (2)))", [4, 2, 4, 2]),
        ("(COND \"n)\" !(B&&(C))||IOPATH_D (IOPATH A Y (RETAIN (9) (9)) (1) (2)))", [1, 2, 1, 2]),
        ("(IOPATH A Y () () (3) (4) (6) (5))", [4, 6, 4, 6]),
        ("(IOPATH A Y (1) (5) (3))", [3, 5, 3, 5]),
        ("(IOPATH A Y (1) (2))) (INCREMENT (IOPATH A Y (10) ())", [11, 2, 11, 2]),
        (&format!("(IOPATH A Y (7) (7)) {later_cell} (IOPATH A Y (1) ())"), [1, 7, 1, 7]),
    ];
    for (entries, expected) in cases {
        assert_eq!(path_delays(entries).unwrap(), expected, "{entries}");
    }
}

#[test]
fn a_damaged_cell_path_is_refused_with_its_line() {
    let cases = [
        ("(IOPATH (upedge A) Y (1))", "`posedge` or `negedge`"),
        ("(IOPATH A (1))", "an output pin"),
        ("(IOPATH A Y)", "expected `(`"),
        ("(COND B (1))", "`(IOPATH`"),
    ];
    for (entries, words) in cases {
        let error = path_delays(entries).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(error.line(), Some(4), "{error}");
    }
}
