//! The SPICE reader: spellings, warnings, refusals and limits.

use std::io::Write;

use fastrand::Rng;
use rcverify::{Deck, ErrorKind, Options, compare};

use crate::networks::*;
use crate::support::*;

const RC: &str = "V1 in 0 1\nR1 in out 1k\nC1 out 0 1p\n";

fn elmore_at(deck: &str, node: &str) -> f64 {
    let comparison = compare(Deck::parse(deck).unwrap().circuit(), &Options::default()).unwrap();
    comparison.rows().find(|row| row.node() == node).unwrap().elmore()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_example_gives_the_same_numbers_however_it_is_saved() {
    let paths =
        std::fs::read_dir(project_file("netlists")).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|ending| ending == "sp")) {
        let text = std::fs::read_to_string(&path).unwrap().replacen('\n', " à 25 °C\n", 1);
        // Its transistors need a simulator.
        if text.contains("generic.mod") {
            continue;
        }
        let wide = |text: &str, unit: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
        };
        let marked = format!("\u{feff}{text}");
        let encodings = [u16::to_le_bytes, u16::to_be_bytes]
            .into_iter()
            .flat_map(|unit| [wide(&text, unit), wide(&marked, unit)]);
        let layouts = [
            ("\n", "\r\n"),
            ("\n", "\r"),
            ("\n", "\n\n \t"),
            (" ", "\t"),
            (" ", "\u{a0}"),
            ("=", " = "),
            (".end\n", ""),
        ]
        .map(|(from, to)| text.replace(from, to));
        let others = [
            text.chars().map(|letter| letter as u8).collect(),
            gzip(text.as_bytes()),
            marked.clone().into(),
            text.to_uppercase().into(),
            text.to_lowercase().into(),
        ];
        let solve = |bytes: &[u8]| {
            compare(Deck::parse(bytes).unwrap().circuit(), &Options::default()).unwrap()
        };
        for (index, bytes) in
            encodings.chain(layouts.map(String::into_bytes)).chain(others).enumerate()
        {
            assert_same_rows(
                &solve(&bytes),
                &solve(text.as_bytes()),
                1.0,
                0.0,
                format_args!("{path:?}, form {index}"),
            );
        }
    }
}

/// One element in a random spelling, with any cards that it needs after it.
fn spelled(rng: &mut Rng, letter: char, index: usize, part: &Element) -> String {
    let suffixes = [
        ("meg", 1e6),
        ("k", 1e3),
        ("", 1.0),
        ("m", 1e-3),
        ("mil", 25.4e-6),
        ("µ", 1e-6),
        ("u", 1e-6),
        ("n", 1e-9),
        ("p", 1e-12),
        ("f", 1e-15),
    ];
    let (suffix, scale) = rng.choice(suffixes).unwrap();
    let unit = if rng.bool() || suffix.is_empty() {
        ""
    } else if letter == 'R' {
        "Ohm"
    } else {
        "F"
    };
    let value = |factor: f64| format!("{:e}{suffix}{unit}", factor * part.value / scale);
    let [a, b] = part.ends.map(|end| {
        if end == 0 { rng.choice(["0", "gnd", "GND!"]).unwrap().into() } else { name(end) }
    });
    let gap = rng.choice([" ", "\t", "  ", "\n+ ", " ; note\n* more\n\n +", ", "]).unwrap();
    let card = match rng.usize(..7) {
        0 => format!("{letter}{index} {a}{gap}{b}{gap}{}", value(1.0)),
        1 => format!("{letter}{index} {b} {a} {letter} ={}", value(1.0)),
        2 => format!(
            "{letter}{index} {a} {b} {}{gap}m= 4",
            value(if letter == 'R' { 4.0 } else { 0.25 })
        ),
        3 => format!(
            "{letter}{index} {a} {b} {{ 2*(p{letter}{index}) }}\n.param p{letter}{index} = {} / 2",
            value(1.0)
        ),
        4 => format!("{letter}{index} ({a} {b}) 'max({}, 0)' $ note", value(1.0)),
        5 => format!("X{letter}{index} {a} {b} one{letter}{gap}size={}", value(1.0)),
        _ => {
            format!("X{letter}{index} {a} {b} two{letter} params: size={{{}}} // note", value(1.0))
        }
    };
    if rng.bool() { card.to_uppercase() } else { card }
}

#[test]
fn random_circuits_in_random_spellings_read_back_the_same() {
    let library = ".subckt oneR a b size=1\nR1 a b size\n.ends\n.subckt oneC (a b) size=1\nC1 a b {size}\n.ends oneC
.subckt twoR p q size=0\n.param double={2*size}\nX1 p q oneR size=double m=2\n.ends
.subckt twoC p q size=0\nX1 p q oneC size={size/2}\nX2 q p oneC size='size/2'\n.ends";
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let network =
            Network::random(rng, Recipe { nodes: 6, decades: 4.0, extras: 0.3, bare_share: 0.2 });
        let parts = network
            .resistors
            .iter()
            .map(|part| ('R', part))
            .chain(network.capacitors.iter().map(|part| ('C', part)));
        let mut cards: Vec<String> = parts
            .enumerate()
            .map(|(index, (letter, part))| spelled(rng, letter, index, part))
            .collect();
        let source = rng.choice([
            "V1 n7 0 1",
            "v1 n7 gnd dc=1V",
            "V1 0 n7 DC -1",
            "V1 n7 0 pulse(0,1)",
            "V1 n7 0 AC 1 SIN(0 5 1k)",
            "V1 n7 0 PWL (0 0) (1n 0) (1n 1)",
        ]);
        cards.extend([source.unwrap(), library].map(String::from));
        rng.shuffle(&mut cards);
        let text = format!("R1 on the title line\n{}\n", cards.join("\n"));
        let deck = Deck::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_same_rows(
            &compare(deck.circuit(), &Options::default()).unwrap(),
            &network.compare(&Options::default()),
            1.0,
            1e-8,
            text,
        );
    }
}

#[test]
fn expressions_follow_the_usual_rules() {
    let cases = [
        ("1 + 2*3 - 4/8", 6.5),
        ("-2**2 + 5", 1.0),
        ("2^3*2", 16.0),
        ("2**-1", 0.5),
        ("7 % 4", 3.0),
        ("1 < 2 && 2 <= 2 ? 5 : 1/0", 5.0),
        ("if(1 == 2 || !1, 1/0, 3)", 3.0),
        ("pow(2, 3) + sqrt(16) + abs(-1)", 13.0),
        ("ln(exp(2)) + log10(1k)", 5.0),
        ("min(3, 2, 4) + floor(1.9) + ceil(1.1)", 5.0),
        ("limit(9, 1, 4) + sin(pi/2)", 5.0),
        ("area(2, width)", 6.0),
        ("1meg/1k", 1000.0),
        ("(1 <> 2) + (width = 3) + sinh(asinh(2))", 4.0),
    ];
    for (expression, ohms) in cases {
        let deck = format!(
            "t\nV1 in 0 1\nR1 in out {{{expression}}}\nC1 out 0 1\n.func area(a, b) {{a*b}}\n.param width=3 unused={{1/0}}"
        );
        assert_close(elmore_at(&deck, "out"), ohms, 1e-14, expression);
    }
}

#[test]
fn names_and_scopes_mean_what_they_mean_in_spice() {
    // A port called gnd is that port, a global is shared, and an inner default may use the outer value.
    let deck = "t\n.global rail\n.param r=2\nV1 rail 0 1\nX1 out feed\nC1 out 0 1\n.subckt feed gnd r={r*3}\nR1 rail mid r\nR2 mid gnd 1\n.ends";
    assert_eq!((elmore_at(deck, "out"), elmore_at(deck, "X1.mid")), (7.0, 6.0));
    let pspice = "t\nV_V1 $N_1 0 1\nR_R1 $N_1 Net-(R1-Pad2) 2 $ note\nX1 Net-(R1-Pad2) $N_2 cap $note\nR2 $N_2 0 0\n.subckt cap a b\nC1 a b 3 **FLOATING\n.ends";
    assert_eq!(elmore_at(pspice, "Net-(R1-Pad2)"), 6.0);
}

#[test]
fn includes_are_found_beside_the_file_that_names_them() {
    let scratch = Scratch::new();
    scratch.write("Parts/corners.lib", ".lib fast\n.param r=1k\n.endl\n.lib slow\n.param r=3k\n.lib 'corners.lib' loads\n.endl\n.lib loads\n.inc load.gz\n.endl\n");
    scratch.write("Parts/load.gz", gzip(b"C1 out 0 2p\r\n.end\r\n"));
    let deck = |section: &str| {
        scratch.write(
            "deck.sp",
            format!("t\n.lib \"parts\\corners.lib\" {section}\nV1 in 0 1\nR1 in out {{r}}\n"),
        )
    };
    assert_close(
        run(&[&deck("SLOW"), "--csv", "-"]).rows()[0].number("elmore_s"),
        6e-9,
        1e-12,
        "the slow corner",
    );
    run(&[&deck("slwo")]).refused(&["deck.sp:2:", "no section `slwo`", "`slow`"]);
    run(&[&deck("slow"), "--csv", &scratch.path("Parts/load.gz")]).refused(&["is an input"]);
}

#[test]
fn doubtful_spellings_are_read_with_a_warning() {
    let cases = [
        ("R2 out out 5\nC2 out out 1p", "1 more like this"),
        ("C2 out 0 1F", "femto"),
        ("R2 in out 1M", "milli"),
        ("R2 in out 4k7", "4700"),
        ("C2 out 0 1a", "1e-18"),
        ("R2 in out 1x", "1000000"),
        ("R2 in out {log(5)}", "natural"),
        ("V2 p 0 PULSE(0 1 0 1n 1n 0)", "width of 0"),
        ("V2 p 0 PULSE(0 1 0 0 0 5m)\n.tran 20m", "ideal step"),
        (".step param r 1k 10k 2k\nR2 in out {r}", "ends at 9000"),
        (".step temp 0 100 50", "only parameters"),
        ("C2 out afloat 1p", "no DC path"),
        (".lib absent.lib", "absent.lib"),
        ("R2 in out 1k vc1=0.01", "vc1"),
        ("V2 p 0 1 Rser=5", "Rser"),
        (".options rshunt=1meg", "rshunt"),
        (".parm r=1", "`.param`"),
        (".control\nalter R1 2k\n.endc", "alter"),
        (".control\ntran $step 9n\ntran {step} 9n\n.endc", ".tran card"),
        (".option parhier=global", "parhier"),
        ("R2 in out {9+(-2)**3}", "odd power"),
        (".meas tran top max v(out)", "uic"),
        ("V2 p 0 SIN(0 1 1k)\n.meas tran top max v(out)", "not simulated as written"),
        ("V2 p 0 PULSE(0 1)\nC2 out 0 1p ic=1", "uic"),
        ("V2 p 0 PULSE(0 1)\nV3 q 0 SIN(0 1 1k)", "V3 has no edge"),
        (".measure tran x err v(out)", "not answered"),
    ];
    for (cards, word) in cases {
        assert_mentions(
            &run_with_input(&["-"], format!("t\n{RC}{cards}\n")).ok().stderr,
            &["warning: stdin:", word, "help: "],
        );
    }
    let harmless = ".option post reltol=1e-5 cshunt=0\nV2 p 0 5Vdc\n.temp 27\n.op\n.print tran v(out)\n.model n nmos\nR2 out 0 1meg tc=0,0\nC2 out 0 1f\n.control\ntran 1n 9n\nshell false\n.endc\n.end\nSome notes on it";
    assert_eq!(run_with_input(&["-"], format!("t\n{RC}{harmless}\n")).ok().stderr, "");
    assert_mentions(
        &run_with_input(&["-"], format!("R0 in out 5\n{RC}")).ok().stderr,
        &["stdin:1:", "title"],
    );
}

#[test]
fn faults_are_refused_by_line_and_cause() {
    let cases = [
        ("R2 out 0", "R2 has no value"),
        ("R2 out 0 1,5k", "`1,5k`"),
        ("R2 out 0 10 k", "unexpected `k`"),
        ("R2 out 0 1k * 2", "unexpected `*`"),
        ("C2 out 0 -2p", "negative"),
        ("R2 out 0 1e999", "1e999"),
        ("r1 out 0 5k", "stdin:3"),
        ("Q1 a b c n", "Q1 is a transistor that is not MOS"),
        ("E1 out 0 in 0 2", "E1 is a controlled source"),
        ("R2 out 0 {1/(1-1)}", "division by zero"),
        ("R2 out 0 {sqrt(-1)}", "sqrt"),
        ("R2 out 0 {(1}", "`)`"),
        ("R2 out 0 {rlaod}\n.param rload=1", "`rload`"),
        (".param a=b b=a\nR2 out 0 a", "a, b, a"),
        ("X1 out wrie\n.subckt wire a\n.ends", "`wire`"),
        ("X1 out 0 wire\n.subckt wire a\n.ends", "1 port"),
        (".subckt wire a", "never closed"),
        (".control", ".endc"),
        (".include absent.inc", "absent.inc"),
        (".ic v(otu)=1", "`out`"),
        (".if (1)", ".if"),
        ("V2 p 0 PWL(0 0 2n 1 1n 0)", "back in time"),
        ("V2 p 0 PWL(0 0 1n)", "pairs"),
        ("V2 p 0 1,8", "unexpected"),
        ("V2 in 0 2", "V2 closes a loop"),
        ("V2 in 0 0", "V2 closes a loop"),
    ];
    for (cards, word) in cases {
        run_with_input(&["-"], format!("t\n{RC}{cards}\n")).refused(&[
            "error: stdin:5:",
            word,
            "^",
            "help: ",
        ]);
    }
    run_with_input(&["-"], RC).refused(&["stdin:1:", "title"]);
    run_with_input(&["-"], "").refused(&["empty"]);
    run_with_input(&["-"], b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").refused(&["binary"]);
    run_with_input(&["-"], &gzip(RC.repeat(9).as_bytes())[..30]).refused(&["cut short"]);
    run_with_input(&["-"], format!("t\n{RC}D1 a b d\nR2 a\n")).refused(&["stdin:5:", "stdin:6:"]);
    let afloat = format!("t\n{}", RC.replace(" 0 ", " vss "));
    run_with_input(&["-"], &afloat).refused(&["--ground vss"]);
    assert_eq!(run_with_input(&["-", "--ground", "VSS", "--csv", "-"], &afloat).rows().len(), 1);
}

#[test]
fn limits_refuse_with_a_short_message() {
    let doubling: String = (1..=40)
        .map(|level| format!(".subckt s{level} a\nX1 a s{0}\nX2 a s{0}\n.ends\n", level - 1))
        .collect();
    let nesting: String = (1..=5000)
        .map(|level| format!(".subckt s{level} a\nX1 a s{}\n.ends\n", level - 1))
        .collect();
    let bombs = [
        format!("R2 out 0 {{{}1{}}}", "(".repeat(200_000), ")".repeat(200_000)),
        format!("R2 out 0 {{{}1}}", "-".repeat(200_000)),
        format!("X1 out s40\n.subckt s0 a\nR1 a 0 1\n.ends\n{doubling}"),
        format!("X1 out s5000\n.subckt s0 a\n.ends\n{nesting}"),
        ".func f(x) {f(x) + f(x)}\nR2 out 0 {f(1)}".to_owned(),
        ".step param r 1 1e9 1".to_owned(),
    ];
    for bomb in bombs {
        let error = Deck::parse(format!("t\n{RC}{bomb}")).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Limit
                && error.line().is_some()
                && error.to_string().len() < 600,
            "{error}"
        );
    }
    // Length alone is no fault.
    let chain: String =
        (0..20_000).map(|link| format!(".param p{link}={{p{}}}\n", link + 1)).collect();
    assert_eq!(
        elmore_at(
            &format!(
                "t\nV1 in 0 1\nR1 in out p0\nC1 out 0 {{0{}}}\n{chain}.param p20000=2",
                "+1".repeat(100_000)
            ),
            "out"
        ),
        2e5
    );
}

#[test]
fn a_remark_after_a_star_may_end_any_line_of_a_card() {
    let deck = "remarks
.option post * scale=2 is not set
.global a * the source
+ supply
.subckt wire near * driven
+ far * loaded
+ r=1
R1 near * one end
+ far {r}
Rreturn supply 0 1
.ends
V1 in 0 * a step
+ PULSE(0 1 0 1p 1p 10n 20n)
X1 in * near
+ out wire * its name
+ r=1k
C1 out 0 1p
.tran 0.2p 20n
.measure tran * its name follows
+ up * when the output rises
+ trig * from
+ v(in) * the input
+ val=0.5 * half way
+ rise=1 * the first time
+ targ v(out) val=0.5 * to the output
+ rise=1
";
    let done = run_with_input(&["-", "--json", "-"], deck);
    assert_eq!(done.stderr, "");
    let json = done.json();
    let up = json["summary"]["measures"][0]["value"].as_f64().unwrap();
    assert_close(up, 1e-9 * 2f64.ln(), 1e-6, "ln 2 RC");
}
