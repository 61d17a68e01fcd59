//! The waveforms, the tree and the working of one net, from its circuit.
//!
//! A circuit is timed from its source, and knows only the models' estimates. So what it gives is
//! then put in the terms of the net's own rows: timed from the driver pin under a library, and with
//! the SDF's delays in an audit.

use super::circuit::NetCircuit;
use super::edge_drive::EdgeDrive;
use super::rules::Drivers;
use super::solver::{NetSolver, SinkRow};
use crate::analysis::deck::{
    Explanation, Nodes, PrunedTree, RowQuery, Solution, Waveforms, telling_nodes,
};
use crate::analysis::shared::{Options, Row};
use crate::base::diagnostic::Result;
use crate::model::circuit::NodeId;
use crate::model::parasitics::ParasiticNet;

#[derive(Default)]
pub(crate) struct NetPictures {
    /// `None` under a library, whose rows leave out the driver's part of this sum.
    pub explanation: Option<Explanation>,
    /// `None` unless the net is an RC tree.
    pub tree: Option<PrunedTree>,
    pub waveforms: Option<Waveforms>,
}

/// The net that a solver has just solved, under one of its drives.
pub(super) struct NetView<'a> {
    net: &'a ParasiticNet,
    solver: &'a NetSolver<'a>,
    drive: &'a EdgeDrive,
    built: NetCircuit,
    options: Options,
    /// The rows' estimates are not those of the circuit.
    has_own_estimates: bool,
}

impl<'a> NetView<'a> {
    pub fn new(
        net: &'a ParasiticNet,
        solver: &'a NetSolver<'a>,
        drive: &'a EdgeDrive,
        options: &Options,
    ) -> Self {
        let rules = solver.rules;
        Self {
            net,
            solver,
            drive,
            built: solver.driven(net, drive).circuit(),
            options: Options { thresholds: drive.thresholds, ..options.clone() },
            has_own_estimates: matches!(rules.drivers, Drivers::Cells(_))
                || rules.settings().sdf.is_some(),
        }
    }

    /// `focus` is the node to explain. Without `draws`, only its working is found.
    pub fn pictures(&self, focus: Option<u32>, draws: bool) -> Result<NetPictures> {
        let solution = Solution::new(&self.built.circuit, &self.options)?;
        let drivers = &self.solver.rules.drivers;
        let has_working = matches!(drivers, Drivers::Ideal);
        let mut wanted: Vec<NodeId> =
            self.solver.reported.iter().map(|&pin| self.node_of(pin)).collect();
        let focus = focus.map(|node| self.built.nodes[node as usize]);
        wanted.extend(focus);

        let mut pictures = NetPictures::default();
        if let Some(node) = focus.filter(|&node| !solution.is_held(node))
            && (draws || has_working)
        {
            let explanation = solution.explain(self.built.circuit.node_name(node))?;
            if draws {
                pictures.tree = solution.pruned_tree(&explanation)?;
            }
            pictures.explanation = has_working.then_some(explanation);
        }
        if !draws {
            return Ok(pictures);
        }

        let query = RowQuery::new(&self.options);
        let comparison = RowQuery { nodes: Nodes::Listed(&wanted), ..query }.run_on(&solution)?;
        let mut nodes = telling_nodes(&comparison);
        let mut pin_delay = 0.0;
        if let Drivers::Cells(_) = drivers {
            // Beside the driver's own edge, more sinks would lie on top of each other.
            let slowest = self.solver.slowest_row().map(|row| self.node_of(row.sink));
            nodes = focus.or(slowest).into_iter().collect();
            let pin = [self.node_of(self.solver.driver_pin(self.drive))];
            let at_pin = RowQuery { nodes: Nodes::Listed(&pin), ..query }.run_on(&solution)?;
            if let Some(row) = at_pin.rows().next() {
                pin_delay = row.delay().unwrap_or(0.0);
                nodes.extend(pin);
            }
        }
        let mut waveforms = solution.waveforms_of(&comparison, &nodes)?;
        if self.has_own_estimates {
            self.restate_waveforms(&mut waveforms, &nodes, pin_delay);
            if let Some(tree) = &mut pictures.tree {
                self.restate_tree(tree, pin_delay);
            }
        }
        pictures.waveforms = Some(waveforms);
        Ok(pictures)
    }

    fn node_of(&self, pin: usize) -> NodeId {
        self.built.nodes[self.net.pins[pin].node as usize]
    }

    fn row_at(&self, node: NodeId) -> Option<Row<'_>> {
        let is_of_drive = |row: &SinkRow| {
            let drive = &self.solver.drives[row.drive];
            drive.edge == self.drive.edge && drive.driver == self.drive.driver
        };
        let row = self
            .solver
            .rows
            .iter()
            .find(|row| self.node_of(row.sink) == node && is_of_drive(row))?;
        Some(Row::new("", &row.figures))
    }

    fn restate_waveforms(&self, waveforms: &mut Waveforms, nodes: &[NodeId], pin_delay: f64) {
        for series in &mut waveforms.nodes {
            series.elmore = None;
        }
        for mark in waveforms.panels.iter_mut().flat_map(|panel| &mut panel.delays) {
            let row = self.row_at(nodes[mark.node]);
            mark.input_crossing += pin_delay;
            mark.delay = row.map_or(mark.delay.map(|delay| delay - pin_delay), |row| row.delay());
            mark.estimate = row.and_then(|row| row.delay_estimate_if_any());
        }
    }

    fn restate_tree(&self, tree: &mut PrunedTree, pin_delay: f64) {
        for node in &mut tree.nodes {
            let row = self.row_at(node.node);
            node.delay = row.map_or(node.delay.map(|delay| delay - pin_delay), |row| row.delay());
            node.elmore = row.map(|row| row.elmore());
            node.error = row.and_then(|row| row.delay_error_pct());
        }
    }
}
