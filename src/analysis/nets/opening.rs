//! Keeps copies of the few nets that will be looked at closely once the stream has passed.

use foldhash::HashMap;

use super::solver::NetSolver;
use super::victim::VictimSolver;
use crate::analysis::shared::RunScope;
use crate::base::names::{LetterCase, NameList};
use crate::base::ranking::{Scored, TopK};
use crate::model::parasitics::ParasiticNet;

/// How many nets open on the page: by their delay, by the estimate's miss in seconds, and by each
/// of the delay and the noise that their neighbours add.
const SLOWEST_OPENED: usize = 12;
const WORST_MISSED_OPENED: usize = 6;
const VICTIMS_OPENED: usize = 5;

/// What `--explain` names in a net. A name may be several of these, and the first kind wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Explained {
    /// By its position among the pins.
    Sink(usize),
    /// The net itself or one of its drivers.
    Net,
    InnerNode(u32),
}

impl Explained {
    fn rank(self) -> u8 {
        match self {
            Self::Sink(_) => 0,
            Self::Net => 1,
            Self::InnerNode(_) => 2,
        }
    }
}

pub(super) struct OpenedNet {
    pub net: ParasiticNet,
    /// Its position in the coupled chip, in a run with crosstalk.
    pub position: usize,
}

pub(super) struct OpenedNets {
    /// The first that was solved, in case it is the only one.
    pub first: Option<OpenedNet>,
    pub explained: Option<(Explained, OpenedNet)>,
    pub for_page: PageNets,
    pub directory: PinDirectory,
}

pub(super) struct PageNets {
    slowest: TopK<OpenedNet>,
    worst_missed: TopK<OpenedNet>,
    most_delayed: TopK<OpenedNet>,
    noisiest: TopK<OpenedNet>,
}

impl PageNets {
    fn new(is_page: bool) -> Self {
        let best = |places: usize| TopK::new(if is_page { places } else { 0 });
        Self {
            slowest: best(SLOWEST_OPENED),
            worst_missed: best(WORST_MISSED_OPENED),
            most_delayed: best(VICTIMS_OPENED),
            noisiest: best(VICTIMS_OPENED),
        }
    }

    fn merge(&mut self, later: Self) {
        self.slowest.merge(later.slowest);
        self.worst_missed.merge(later.worst_missed);
        self.most_delayed.merge(later.most_delayed);
        self.noisiest.merge(later.noisiest);
    }

    /// Each net once.
    pub fn into_list(self) -> Vec<OpenedNet> {
        let mut nets: Vec<OpenedNet> = Vec::new();
        for ranking in [self.slowest, self.worst_missed, self.most_delayed, self.noisiest] {
            for Scored { item: opened, .. } in ranking {
                if nets.iter().all(|known| known.net.name != opened.net.name) {
                    nets.push(opened);
                }
            }
        }
        nets
    }
}

impl OpenedNets {
    pub fn new(scope: &RunScope) -> Self {
        Self {
            first: None,
            explained: None,
            for_page: PageNets::new(scope.extent.page),
            directory: PinDirectory::default(),
        }
    }

    /// Whether the run looks closely at any net.
    pub fn are_wanted(scope: &RunScope) -> bool {
        scope.extent.page || scope.settings.explain.is_some() || scope.settings.emit_deck.is_some()
    }

    /// Takes a net that `solver` and `victim` have just solved.
    pub fn offer(
        &mut self,
        net: &ParasiticNet,
        position: usize,
        solver: &NetSolver,
        victim: &VictimSolver,
    ) {
        let copy = || OpenedNet { net: net.clone(), position };
        self.first.get_or_insert_with(copy);
        if let Some(name) = &solver.rules.settings().explain
            && let Some(part) = find_explained(net, solver, name)
            && self.is_better(part)
        {
            self.explained = Some((part, copy()));
        }
        if let Some(delay) = solver.slowest_row().and_then(|row| row.figures.delay.get()) {
            self.for_page.slowest.offer(delay, copy);
        }
        let misses = solver.rows.iter().filter_map(|row| {
            Some((row.figures.delay_estimate.get()? - row.figures.delay.get()?).abs())
        });
        if let Some(miss) = misses.reduce(f64::max) {
            self.for_page.worst_missed.offer(miss, copy);
        }
        if let Some(worst) = victim.worst_of(&solver.rows).filter(|worst| worst.aggressor.is_some())
        {
            self.for_page.most_delayed.offer(worst.delay_score(), copy);
            self.for_page.noisiest.offer(worst.noise_score(), copy);
        }
    }

    fn is_better(&self, part: Explained) -> bool {
        self.explained.as_ref().is_none_or(|(known, _)| part.rank() < known.rank())
    }

    pub fn merge(&mut self, later: Self) {
        self.first = self.first.take().or(later.first);
        if later.explained.as_ref().is_some_and(|&(part, _)| self.is_better(part)) {
            self.explained = later.explained;
        }
        self.for_page.merge(later.for_page);
        self.directory.merge(&later.directory);
    }
}

fn find_explained(net: &ParasiticNet, solver: &NetSolver, typed: &str) -> Option<Explained> {
    let case = net.naming.case;
    if let Some(pin) = net.pins.iter().position(|pin| is_typed(net.pin_name(pin), typed, case)) {
        let is_sink = solver.terminals.sinks.contains(&pin);
        return Some(if is_sink { Explained::Sink(pin) } else { Explained::Net });
    }
    if is_typed(&net.name, typed, case) {
        return Some(Explained::Net);
    }
    let mut name = String::new();
    for node in 1..net.node_count() as u32 {
        name.clear();
        net.push_node_name(node, &mut name);
        if is_typed(&name, typed, case) {
            return Some(Explained::InnerNode(node));
        }
    }
    None
}

/// The backslashes of a name may be left out.
fn is_typed(name: &str, typed: &str, case: LetterCase) -> bool {
    case.same(name, typed) || (name.contains('\\') && case.same(&name.replace('\\', ""), typed))
}

/// The names of all nets and pins, kept only to name neighbours and to suggest from.
#[derive(Default)]
pub(super) struct PinDirectory {
    nets: NameList,
    pins: NameList,
    /// By pin, its position in `nets`.
    owners: Vec<u32>,
}

impl PinDirectory {
    pub fn add(&mut self, net: &ParasiticNet) {
        let owner = self.nets.push(&net.name);
        for pin in &net.pins {
            self.pins.push(net.pin_name(pin));
            self.owners.push(owner);
        }
    }

    pub fn merge(&mut self, later: &Self) {
        let offset = self.nets.len() as u32;
        for net in later.nets.iter() {
            self.nets.push(net);
        }
        for (pin, owner) in later.pins.iter().zip(&later.owners) {
            self.pins.push(pin);
            self.owners.push(offset + owner);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.nets.iter().chain(self.pins.iter())
    }

    /// The net at the far end of each coupling of `nets`, by the name of that end. An end whose net
    /// was not read stands for itself.
    pub fn neighbours<'a>(&'a self, nets: &[&'a ParasiticNet]) -> HashMap<&'a str, &'a str> {
        let mut owners = HashMap::default();
        for net in nets {
            for coupling in &net.couplings {
                let end = net.text(coupling.far_end);
                let numbered = end
                    .rsplit_once(net.naming.delimiter)
                    .filter(|(_, number)| number.bytes().all(|byte| byte.is_ascii_digit()));
                owners.insert(end, numbered.map_or(end, |(owner, _)| owner));
            }
        }
        for (pin, &owner) in self.pins.iter().zip(&self.owners) {
            if let Some(entry) = owners.get_mut(pin) {
                *entry = self.nets.get(owner);
            }
        }
        owners
    }
}
