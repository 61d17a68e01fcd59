//! `K` cards, which couple inductors: `Kname L1 L2 [L3 ...] COEFFICIENT`.

use foldhash::HashSet;

use super::flattener::{BlockInstance, Flattener, unexpected};
use super::outline::Named;
use super::state::{ForwardName, PendingCoupling};
use super::token::{CardText, keyword, mark};
use crate::base::diagnostic::{ErrorKind, Result, clip, did_you_mean};
use crate::base::units::trimmed;
use crate::model::circuit::MutualInductance;

/// Every pair on a card is coupled, so the work grows with the square of this.
const MAX_COUPLED: usize = 200;

impl<'a> Flattener<'a> {
    pub fn coupling(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        words.form = "write Kname INDUCTOR INDUCTOR COEFFICIENT, such as K1 L1 L2 0.4";
        let name = words.name().unwrap_or(card.text);
        let mut inductors = Vec::new();
        words.skip_remarks();
        while !words.is_at_key() {
            let mut ahead = words;
            ahead.skip_brackets();
            let Some(written) = ahead.name().filter(|word| word.starts_with(['l', 'L', 'x', 'X']))
            else {
                break;
            };
            if inductors.len() >= 2 && self.scopes.defines(written) {
                break;
            }
            words = ahead;
            words.symbol(')');
            words.skip_remarks();
            inductors.push(ForwardName {
                card,
                written,
                full_name: format!("{}{written}", instance.prefix),
            });
        }
        if inductors.len() < 2 {
            return Err(words.expected("the name of an inductor"));
        }
        if inductors.len() > MAX_COUPLED {
            let cause =
                format!("{} couples more inductors than the limit of {MAX_COUPLED}", clip(name));
            return Err(card.error(ErrorKind::Limit, name, cause, "couple them in pairs"));
        }
        // HSPICE writes K=0.4.
        words.word((keyword("k"), mark('=')));
        if words.at_end() {
            return Err(words.expected("a coupling coefficient"));
        }
        let coefficient = self.listed(card, &mut words)?;
        if !self.is_finished(card, &mut words) {
            return Err(unexpected(card, name, words));
        }
        if coefficient.abs() > 1.0 {
            let cause = format!(
                "the coefficient of {}, {}, is more than any inductors can have",
                clip(name),
                trimmed(coefficient, 6)
            );
            return Err(card.error(ErrorKind::Circuit, name, cause, "give one from -1 to 1"));
        }
        let label = self.label(card, name, instance);
        self.pending.couplings.push(PendingCoupling { label, inductors, coefficient });
        Ok(())
    }

    /// Each inductor's position in the circuit, by its full name.
    pub fn inductors_by_name(&self) -> Named<usize> {
        let mut inductors = Named::default();
        for (position, inductor) in self.circuit.inductors.iter().enumerate() {
            inductors.define(self.circuit.element_name(inductor.label), position);
        }
        inductors
    }

    /// Gives the circuit its mutual inductances, once every inductor is known.
    pub fn resolve_couplings(&mut self) {
        if self.pending.couplings.is_empty() {
            return;
        }
        let inductors = self.inductors_by_name();
        let mut coupled = HashSet::default();
        for coupling in std::mem::take(&mut self.pending.couplings) {
            if self.errors.is_full() {
                return;
            }
            let added = self.add_pairs(&coupling, &inductors, &mut coupled);
            self.errors.keep(added);
        }
    }

    fn add_pairs(
        &mut self,
        coupling: &PendingCoupling,
        inductors: &Named<usize>,
        coupled: &mut HashSet<(usize, usize)>,
    ) -> Result<()> {
        let mut earlier: Vec<(usize, &str)> = Vec::new();
        for named in &coupling.inductors {
            let second = find_inductor(inductors, named)?;
            for &(first, first_name) in &earlier {
                let cause = if first == second {
                    format!("{} is coupled to itself", clip(first_name))
                } else if !coupled.insert((first.min(second), first.max(second))) {
                    format!(
                        "{} and {} are coupled a second time",
                        clip(first_name),
                        clip(named.written)
                    )
                } else {
                    let PendingCoupling { label, coefficient, .. } = *coupling;
                    self.circuit.mutual_inductances.push(MutualInductance {
                        label,
                        inductors: [first, second],
                        coefficient,
                    });
                    continue;
                };
                return Err(named.card.error(
                    ErrorKind::Circuit,
                    named.written,
                    cause,
                    "couple each pair of inductors once",
                ));
            }
            earlier.push((second, named.written));
        }
        Ok(())
    }
}

pub(super) fn find_inductor(inductors: &Named<usize>, named: &ForwardName) -> Result<usize> {
    inductors.get(&named.full_name).copied().ok_or_else(|| {
        let cause = format!("there is no inductor `{}`", clip(named.written));
        let remedy = did_you_mean(
            &named.full_name,
            inductors.names.iter(),
            "name an L card of the same subcircuit",
        );
        named.card.error(ErrorKind::Name, named.written, cause, remedy)
    })
}
