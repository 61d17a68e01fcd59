//! The crosstalk at the sinks of a net that has just been solved.

use super::solver::{NetSolver, SinkRow};
use crate::analysis::crosstalk::{CoupledChip, CrosstalkSolver, SinkCrosstalk, Victim};
use crate::model::by_edge::ByEdge;

#[derive(Default)]
pub(super) struct VictimSolver {
    solver: CrosstalkSolver,
    /// The sinks of one drive, as pins and as nodes.
    pins: Vec<usize>,
    nodes: Vec<u32>,
    /// By pin. Of several drivers the worst counts, which need not be the slowest.
    found: Vec<ByEdge<Option<SinkCrosstalk>>>,
}

impl VictimSolver {
    /// Forgets the net before.
    pub fn clear(&mut self) {
        self.found.clear();
    }

    /// Takes the rows that one driver has just left in `timed`. `position` is the net's in the chip.
    pub fn add_driver(&mut self, chip: &CoupledChip, position: usize, timed: &NetSolver) {
        let net = chip.net(position);
        self.found.resize(net.pins.len(), ByEdge::both(None));
        let first_drive = timed.rows.iter().map(|row| row.drive).min().unwrap_or(usize::MAX);
        for (index, drive) in timed.drives.iter().enumerate().skip(first_drive) {
            self.pins.clear();
            self.nodes.clear();
            for row in timed.rows.iter().filter(|row| row.drive == index) {
                self.pins.push(row.sink);
                self.nodes.push(net.pins[row.sink].node);
            }
            let driver = net.pins[timed.driver_pin(drive)].node;
            let victim = Victim { net: position, edge: drive.edge, driver };
            for (&pin, &figures) in
                self.pins.iter().zip(self.solver.solve(chip, victim, &self.nodes))
            {
                let known = &mut self.found[pin][drive.edge];
                *known = Some(known.map_or(figures, |known| known.worst(figures)));
            }
        }
    }

    pub fn add_notes(&self, rows: &mut [SinkRow]) {
        for row in rows {
            if let Some(figures) = self.at(row) {
                row.figures.notes.add_all(figures.notes());
            }
        }
    }

    /// `None` in a run without crosstalk.
    #[inline]
    pub fn at(&self, row: &SinkRow) -> Option<&SinkCrosstalk> {
        self.found.get(row.sink)?[row.figures.edge].as_ref()
    }

    /// The worst of each figure over some rows, at the place with the most added delay.
    #[inline]
    pub fn worst_of<'r>(
        &self,
        rows: impl IntoIterator<Item = &'r SinkRow>,
    ) -> Option<SinkCrosstalk> {
        rows.into_iter().filter_map(|row| self.at(row).copied()).reduce(SinkCrosstalk::worst)
    }
}
