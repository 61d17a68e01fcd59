//! What is recognised only to be refused by its right name: other elements, and other languages.

use super::token::{CardText, identifier, is_one_of};
use crate::base::diagnostic::{Error, ErrorKind, clip};

/// Commands after which a script no longer runs the circuit as it is written.
pub(super) const ALTERING_COMMANDS: [&str; 5] =
    ["alter", "altermod", "alterparam", "source", "circbyline"];

/// How many terminals a transistor or a diode has. `--skip-devices` leaves these out.
pub(super) fn device_terminals(letter: u8) -> Option<usize> {
    match letter {
        b'm' => Some(4),
        b'q' | b'j' | b'z' => Some(3),
        b'd' => Some(2),
        _ => None,
    }
}

/// The error for an element that is not simulated.
pub(super) fn unsupported_element(card: CardText, letter: u8, has_sources: bool) -> Error {
    let name = card.words().name().unwrap_or(card.text);
    // HSPICE gives some letters another meaning, and writes those elements with named values.
    let has_named_values = card.text.contains('=');
    let line_remedy =
        "write it as sections of R, L and C; a wire with no inductance can be U with a URC model";
    let device_remedy = match letter {
        _ if !has_sources => {
            "add the sources that drive it, or leave it out with --skip-devices and drive the wire with --driver NODE"
        }
        b'm' => "a `Circuit` is linear: give the file to the command, or to `compare_files`",
        _ => "remove it, or model it with R, C and sources",
    };
    let remedy =
        "remove it or model it with R, C, L and sources; if the line is a comment, start it with *";
    let (what, remedy) = match letter {
        b'+' => {
            return card.syntax(
                name,
                "this continuation line follows no card",
                "join it to its card, below the title line",
            );
        }
        b'm' => ("a transistor", device_remedy),
        b'q' | b'j' | b'z' => ("a transistor that is not MOS", device_remedy),
        b'd' => ("a diode", device_remedy),
        b'e'..=b'h' => ("a controlled source", remedy),
        b'b' => ("a controlled source with a formula", remedy),
        b'w' if has_named_values => ("an HSPICE W-element transmission line", line_remedy),
        b's' if has_named_values => ("an HSPICE S-parameter element", remedy),
        b's' | b'w' => ("a switch", remedy),
        b't' => ("a lossless transmission line", line_remedy),
        b'y' => ("a lossy transmission line or a behavioural model", line_remedy),
        b'p' => ("a coupled transmission line or a port", line_remedy),
        b'a' => ("a code model or a logic gate", remedy),
        b'n' => ("a Verilog-A device", remedy),
        _ => ("not an element that is known", remedy),
    };
    let limit = match letter {
        b'm' if has_sources => "only linear elements are read here",
        b'm' => "it is simulated only in a deck that has sources",
        b'd'..=b'h' => "it is simulated only in a deck that has MOS transistors",
        _ => "only R, C, L, K, V, I, X, RC lines and MOS circuits are simulated",
    };
    let cause = format!("{} is {what}; {limit}", clip(name));
    card.error(ErrorKind::Unsupported, name, cause, remedy)
}

/// For a `simulator lang=NAME` card: whether the cards after it are in Spectre's own language.
pub(super) fn switches_to_spectre(card: CardText) -> Option<bool> {
    let mut words = card.words();
    if !words.keyword("simulator") || !words.key()?.eq_ignore_ascii_case("lang") {
        return None;
    }
    Some(words.keyword("spectre"))
}

/// Whether a card has the form `NAME (NODES) vsource ...`.
pub(super) fn is_spectre_element(card: CardText) -> bool {
    let Some((_, after_nodes)) = card.text.split_once(')') else { return false };
    let master = after_nodes.split_whitespace().next().unwrap_or_default();
    is_one_of(master, &["vsource", "isource", "resistor", "capacitor", "inductor"])
}

pub(super) fn spectre_error(card: CardText) -> Error {
    let cause = "this is Spectre's own netlist language, which is not read";
    let remedy = "export the netlist as SPICE (CDL or HSPICE), or its parasitics as DSPF or SPEF";
    card.error(ErrorKind::Unsupported, card.words().next_word(), cause, remedy)
}

/// Whether text that may be prose has the form of a card.
pub(super) fn looks_like_card(card: CardText, letter: u8) -> bool {
    let mut words = card.words();
    if letter == b'.' {
        let directive = words.directive();
        return directive.len() > 1
            && directive[1..].starts_with(char::is_alphabetic)
            && !directive.eq_ignore_ascii_case(".end");
    }
    let has_value = card.text.contains(|letter: char| letter.is_ascii_digit() || letter == '{');
    b"rclkviuoxmdq".contains(&letter) && card.text.split_whitespace().count() >= 4 && has_value
}

/// ngspice runs a comment that starts with `*#` as a command. These are the first words of those
/// that could change the circuit or the run.
pub(super) fn commands_in_comments(text: &str) -> impl Iterator<Item = &str> {
    memchr::memmem::find_iter(text.as_bytes(), "\n*#").filter_map(|at| {
        let (_, word) = identifier(text[at + 3..].trim_start_matches([' ', '\t'])).ok()?;
        let could_change =
            is_one_of(word, &ALTERING_COMMANDS) || is_one_of(word, &["option", "tran", "meas"]);
        could_change.then_some(word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_banner_is_no_command() {
        let text =
            "t\n*#### wires ####\n*# plot v(a)\n*#alter r1 2k\n* # tran\n*# OPTION temp=5\n*#";
        assert_eq!(commands_in_comments(text).collect::<Vec<_>>(), ["alter", "OPTION"]);
    }
}
