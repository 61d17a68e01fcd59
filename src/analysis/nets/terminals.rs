//! Which pins of a net drive it, which listen, and what load each adds.

use super::cell_tally::CellTally;
use super::cells::PinCell;
use super::rules::{Drivers, NetRules};
use crate::analysis::driver::PortConditions;
use crate::base::diagnostic::{Location, Message, WarningKind, Warnings, clip, list_some};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::library::PinDirection;
use crate::model::parasitics::{GROUND, NetPin, ParasiticNet, PinRole};

const GUESSED_DRIVER: WarningKind = WarningKind::listed("guessed driver");
const GUESSED_SINK: WarningKind = WarningKind::listed("guessed sink");
const SEVERAL_DRIVERS: WarningKind = WarningKind::listed("several drivers");

/// What is settled about one pin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terminal<'a> {
    pub cell: PinCell<'a>,
    /// What lies outside it, if it is a port of a design that was timed.
    pub port: Option<&'a PortConditions<'a>>,
    role: PinRole,
    /// In farads.
    pub load: ByEdge<f64>,
}

/// Every number is a position in [`ParasiticNet::pins`].
#[derive(Debug, Default)]
pub(super) struct Terminals<'a> {
    pub pins: Vec<Terminal<'a>>,
    pub drivers: Vec<usize>,
    pub sinks: Vec<usize>,
    spelled: String,
}

impl<'a> Terminals<'a> {
    pub fn assign(&mut self, net: &ParasiticNet, rules: &NetRules<'a>, tally: &mut CellTally) {
        self.pins.clear();
        for pin in &net.pins {
            let (cell, port) = match &rules.drivers {
                Drivers::Ideal => (PinCell::default(), None),
                Drivers::Cells(cells) if pin.is_port => {
                    (PinCell::default(), cells.port(net, pin, &mut self.spelled))
                }
                Drivers::Cells(cells) => (cells.find(net, pin, &mut self.spelled, tally), None),
            };
            let role = role_of(net, pin, cell, tally);
            self.pins.push(Terminal { cell, port, role, load: ByEdge::default() });
        }
        self.choose_drivers(net);

        self.sinks.clear();
        for (index, pin) in net.pins.iter().enumerate() {
            let is_sink = self.drivers.binary_search(&index).is_err();
            if is_sink {
                self.sinks.push(index);
            }
            self.pins[index].load = load_of(pin, &self.pins[index], is_sink, rules);
        }
    }

    /// The outputs. If there is none, one pin that may be an output: a port before a cell's pin.
    fn choose_drivers(&mut self, net: &ParasiticNet) {
        self.drivers.clear();
        for (index, pin) in net.pins.iter().enumerate() {
            if self.pins[index].role == PinRole::Driver && pin.node != GROUND {
                self.drivers.push(index);
            }
        }
        if self.drivers.is_empty() {
            let chosen = self.undecided(net).min_by_key(|&index| !net.pins[index].is_port);
            self.drivers.extend(chosen);
        }
    }

    /// The pins that could either drive or listen.
    fn undecided(&self, net: &ParasiticNet) -> impl Iterator<Item = usize> {
        (0..self.pins.len()).filter(move |&index| {
            matches!(self.pins[index].role, PinRole::Bidirectional | PinRole::Unknown)
                && net.pins[index].node != GROUND
        })
    }

    /// Farads by node.
    #[inline]
    pub fn loads(&self, net: &ParasiticNet, edge: Edge) -> impl Iterator<Item = (u32, f64)> {
        net.pins.iter().zip(&self.pins).map(move |(pin, terminal)| (pin.node, terminal.load[edge]))
    }

    /// The sum of the loads, on the edge where it is larger.
    pub fn pin_farads(&self) -> f64 {
        let on = |edge| self.pins.iter().map(|terminal| terminal.load[edge]).sum::<f64>();
        on(Edge::Rise).max(on(Edge::Fall))
    }

    /// Says what was assumed in choosing the drivers. There must be one.
    pub fn warn_of_guesses(
        &self,
        net: &ParasiticNet,
        drivers: &Drivers,
        locate: impl Fn() -> Option<Location>,
        warnings: &mut Warnings,
    ) {
        let name_of = |index: usize| net.pin_name(&net.pins[index]);
        let message = |detail: String, remedy: &str| {
            Message::new(format!("net `{}` {detail}", clip(&net.name)), remedy).at(locate())
        };
        let driver = self.drivers[0];
        let is_guess = match self.pins[driver].role {
            PinRole::Unknown => true,
            PinRole::Bidirectional => self.undecided(net).count() > 1,
            PinRole::Driver | PinRole::Sink => false,
        };
        if is_guess {
            warnings.add(GUESSED_DRIVER, || {
                let driver = clip(name_of(driver));
                let detail =
                    format!("has no output pin or input port, so `{driver}` is taken to drive it");
                message(detail, "to choose the driver, mark a pin O or a port I")
            });
        } else if let Some(&sink) =
            self.sinks.iter().find(|&&sink| self.pins[sink].role == PinRole::Unknown)
        {
            warnings.add(GUESSED_SINK, || {
                let sink = clip(name_of(sink));
                let detail = format!("gives `{sink}` no direction, so it is taken to be a sink");
                message(detail, "mark each pin and port I, O or B")
            });
        }
        if self.drivers.len() > 1 && matches!(drivers, Drivers::Ideal) {
            warnings.add(SEVERAL_DRIVERS, || {
                let drivers = list_some(self.drivers.iter().map(|&driver| name_of(driver)));
                let detail = format!("has several drivers, which all switch together: {drivers}");
                message(detail, "that is wrong for a tri-state bus; --lib takes them one at a time")
            });
        }
    }
}

/// The library's direction holds where it is input or output.
#[inline]
fn role_of(net: &ParasiticNet, pin: &NetPin, cell: PinCell, tally: &mut CellTally) -> PinRole {
    let role = match cell.pin.map(|known| known.direction) {
        Some(PinDirection::Input) => PinRole::Sink,
        Some(PinDirection::Output) => PinRole::Driver,
        Some(PinDirection::Inout) if pin.role == PinRole::Unknown => PinRole::Bidirectional,
        _ => pin.role,
    };
    if role != pin.role && matches!(pin.role, PinRole::Driver | PinRole::Sink) {
        tally.other_direction.add(|| format!("`{}`", clip(net.pin_name(pin))));
    }
    role
}

#[inline]
fn load_of(pin: &NetPin, terminal: &Terminal, is_sink: bool, rules: &NetRules) -> ByEdge<f64> {
    if let Some(port) = terminal.port {
        return ByEdge::from_fn(|edge| port.load[edge].late);
    }
    let from_file = if rules.adds_file_loads { pin.load } else { 0.0 };
    match terminal.cell.pin {
        Some(known) if is_sink && rules.adds_library_loads => known.capacitance,
        Some(_) => ByEdge::default(),
        None if is_sink => ByEdge::both(from_file + rules.drive.load),
        None => match rules.drivers {
            Drivers::Ideal => ByEdge::both(from_file),
            // A cell's tables already hold its own output's capacitance.
            Drivers::Cells(_) => ByEdge::default(),
        },
    }
}
