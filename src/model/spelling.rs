//! The one rule by which a name in Verilog, SPEF or SDF is matched with a name in another.
//!
//! Each format has its own hierarchy divider, bus brackets and escapes. The common spelling has
//! `/` between levels, `[` and `]` round a bit, and no backslashes. An escaped divider or bracket
//! keeps its character, so the `a/b` of a flattened netlist matches the `a\/b` of its SPEF.

/// How one file writes names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spelling {
    pub divider: char,
    pub bus_open: char,
    /// SPEF allows a bus to have no closing bracket, as in `data:3`.
    pub bus_close: Option<char>,
}

impl Spelling {
    pub const COMMON: Self = Self { divider: '/', bus_open: '[', bus_close: Some(']') };

    /// Appends the common spelling of an instance, net, pin or port to `common`.
    pub fn push_common(&self, written: &str, common: &mut String) {
        if *self == Self::COMMON && !written.contains('\\') {
            common.push_str(written);
            return;
        }
        let mut is_bus_open = false;
        let mut characters = written.chars();
        while let Some(character) = characters.next() {
            if character == '\\' {
                common.extend(characters.next());
            } else if character == self.divider {
                common.push('/');
            } else if character == self.bus_open {
                common.push('[');
                is_bus_open = true;
            } else if Some(character) == self.bus_close {
                common.push(']');
                is_bus_open = false;
            } else {
                common.push(character);
            }
        }
        if is_bus_open && self.bus_close.is_none() {
            common.push(']');
        }
    }

    pub fn common(&self, written: &str) -> String {
        let mut common = String::with_capacity(written.len());
        self.push_common(written, &mut common);
        common
    }
}

/// A name that a user types, or one to hold it against, with nothing left of any format's spelling:
/// no escapes, one divider and one kind of bracket.
pub(crate) fn loose_spelling(name: &str) -> String {
    let letters = name.trim_end().chars().filter(|&letter| letter != '\\');
    let loose = letters.map(|letter| match letter {
        '.' | ':' | '|' => '/',
        '<' => '[',
        '>' => ']',
        other => other,
    });
    loose.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dividers_brackets_and_escapes_come_out_alike() {
        let dotted = Spelling { divider: '.', bus_open: '<', bus_close: Some('>') };
        assert_eq!(dotted.common(r"core.alu\.sum<3>"), "core/alu.sum[3]");
        assert_eq!(Spelling::COMMON.common(r"core/alu\.sum\[3\]"), "core/alu.sum[3]");
    }

    #[test]
    fn a_bus_with_one_delimiter_is_closed() {
        let open = Spelling { divider: '/', bus_open: ':', bus_close: None };
        assert_eq!(open.common("data:3"), "data[3]");
    }
}
