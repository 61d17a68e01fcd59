//! The close look at single nets: `--explain`, `--emit-deck`, and those that open on the page.

use foldhash::HashMap;

use super::batch::{ChipWork, NetWorker, PlacedNet};
use super::deck::{DeckFile, write_deck, write_worst_case};
use super::edge_drive::EdgeDrive;
use super::opening::{Explained, OpenedNet, OpenedNets};
use super::pictures::{NetPictures, NetView};
use super::shares::DelayShares;
use super::solver::{NetSolver, SinkRow, slowest_of};
use super::stats::NetStats;
use crate::analysis::audit::AuditTally;
use crate::analysis::crosstalk::SinkDetail;
use crate::analysis::deck::Waveforms;
use crate::analysis::driver::RampSource;
use crate::analysis::shared::{Figures, FileReport, FileRun, RecordSink};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean};
use crate::base::units::count;
use crate::model::circuit::Edge;
use crate::model::parasitics::ParasiticNet;

/// A larger net opens on the page without pictures, which cost several full solutions of it.
const MOST_DRAWN_NODES: usize = 5_000;

/// Another net, and all the capacitance to it.
#[derive(Clone, Debug)]
pub(crate) struct Neighbour {
    pub net: String,
    pub farads: f64,
}

/// Why one node of a net is as slow as it is. Times are in seconds.
pub(crate) struct NetInspection {
    /// The net, and the first case if there are several.
    pub group: String,
    pub node: String,
    pub edge: Edge,
    /// The node was not named, and is the net's slowest sink.
    pub is_slowest_sink: bool,
    pub sinks: usize,
    /// Several only if they are ideal, and switch together.
    pub drivers: Vec<String>,
    /// Empty for a port, or if nothing names it.
    pub driver_cell: String,
    pub source: RampSource,
    pub ceff: f64,
    pub gate_delay: Option<f64>,
    /// `None` at a node that has no row.
    pub figures: Option<Figures>,
    pub shares: DelayShares,
    /// The largest first.
    pub neighbours: Vec<Neighbour>,
    pub pictures: NetPictures,
    /// Of the named sink, or else of the one with the most added delay.
    pub crosstalk: Option<SinkDetail>,
}

#[derive(Default)]
pub(super) struct Inspections {
    pub waveforms: Option<Waveforms>,
    pub explained: Option<NetInspection>,
    pub for_page: Vec<NetInspection>,
}

/// A node of the net that was solved last, and how it was driven.
struct Focus {
    node: u32,
    drive: EdgeDrive,
    row: Option<SinkRow>,
}

pub(super) struct NetExplainer<'a> {
    work: &'a ChipWork<'a>,
    worker: NetWorker<'a>,
}

impl<'a> NetExplainer<'a> {
    pub fn new(work: &'a ChipWork<'a>) -> Self {
        Self { work, worker: work.new_worker() }
    }

    pub fn open(
        mut self,
        opened: OpenedNets,
        stats: &NetStats,
        report: &mut FileReport,
        file_run: &mut FileRun<impl RecordSink>,
    ) -> Result<Inspections> {
        self.check_choice(&opened, stats, file_run).map_err(|error| error.about(self.work.file))?;
        let OpenedNets { first, explained, for_page, directory } = opened;
        let for_page = for_page.into_list();
        let all = for_page.iter().chain(explained.iter().map(|(_, opened)| opened));
        let nets: Vec<&ParasiticNet> = all.map(|opened| &opened.net).collect();
        let owners = directory.neighbours(&nets);

        let mut inspections = Inspections::default();
        for opened in &for_page {
            inspections.for_page.extend(self.inspect_for_page(opened, &owners)?);
        }
        let draws = file_run.scope.extent.page;
        let (part, chosen) = match &explained {
            Some((part, opened)) => {
                let net = &opened.net;
                let focus = self.focus_on(opened, *part)?.ok_or_else(|| self.no_delay(net))?;
                let mut inspection = self.inspect(net, &focus, *part, &owners);
                inspection.pictures = self.view(net, &focus).pictures(Some(focus.node), draws)?;
                inspections.waveforms = inspection.pictures.waveforms.take();
                inspections.explained = Some(inspection);
                (*part, net)
            }
            None => {
                let Some(opened) = first.as_ref().filter(|_| stats.solved_nets == 1) else {
                    return Ok(inspections);
                };
                let net = &opened.net;
                if let Some(focus) = self.focus_on(opened, Explained::Net)?.filter(|_| draws) {
                    inspections.waveforms = self.view(net, &focus).pictures(None, true)?.waveforms;
                }
                (Explained::Net, net)
            }
        };
        report.title = match report.title.as_str() {
            "" => format!("net {}", chosen.name),
            design => format!("net {} of {design}", chosen.name),
        };
        if let Some(path) = &file_run.scope.settings.emit_deck {
            let file = DeckFile { path, title: &report.title };
            match self.crosstalk_detail(part, false) {
                Some(detail) => {
                    write_worst_case(&self.work.chips[0], &detail, file, file_run.output)?
                }
                None => {
                    write_deck(chosen, &self.worker.solver, &report.options, file, file_run.output)?
                }
            }
        }
        Ok(inspections)
    }

    fn inspect_for_page(
        &mut self,
        opened: &OpenedNet,
        owners: &HashMap<&str, &str>,
    ) -> Result<Option<NetInspection>> {
        let net = &opened.net;
        let Some(focus) = self.focus_on(opened, Explained::Net)? else { return Ok(None) };
        let mut inspection = self.inspect(net, &focus, Explained::Net, owners);
        if net.node_count() <= MOST_DRAWN_NODES {
            // A picture that cannot be made must not cost the user the page.
            match self.view(net, &focus).pictures(Some(focus.node), true) {
                Ok(pictures) => inspection.pictures = pictures,
                Err(error) => log::info!("the page has no pictures of net {}: {error}", net.name),
            }
        }
        Ok(Some(inspection))
    }

    fn view<'v>(&'v self, net: &'v ParasiticNet, focus: &'v Focus) -> NetView<'v> {
        NetView::new(net, &self.worker.solver, &focus.drive, &self.work.cases[0].options)
    }

    /// `--explain` and `--emit-deck` each need one net.
    fn check_choice(
        &self,
        opened: &OpenedNets,
        stats: &NetStats,
        file_run: &FileRun<impl RecordSink>,
    ) -> Result<()> {
        let settings = file_run.scope.settings;
        if opened.explained.is_some() {
            return Ok(());
        }
        if let Some(name) = &settings.explain {
            file_run.scope.check_patterns()?;
            let cause = format!("--explain: no net that was solved is or has `{}`", clip(name));
            let otherwise = "name a net or one of its sinks; --all lists them";
            let remedy = if opened.directory.names().any(|known| known == name) {
                "its net is skipped, constant or left out by --net, so it has no delay".to_owned()
            } else {
                did_you_mean(name, opened.directory.names(), otherwise)
            };
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        if settings.emit_deck.is_some() && stats.solved_nets != 1 {
            file_run.scope.check_patterns()?;
            let solved = count(stats.solved_nets, "net");
            let cause = format!("--emit-deck writes one net, and {solved} were solved");
            return Err(Error::new(ErrorKind::Usage, cause, "choose one net with --net"));
        }
        Ok(())
    }

    fn no_delay(&self, net: &ParasiticNet) -> Error {
        let name = self.work.rules.settings().explain.as_deref().unwrap_or(&net.name);
        let cause = format!("--explain: `{}` has no delay", clip(name));
        Error::new(ErrorKind::Usage, cause, "name a net or a sink that has a row")
            .about(self.work.file)
    }

    /// Solves the net again. `None` if that part of it has no row.
    fn focus_on(&mut self, opened: &OpenedNet, part: Explained) -> Result<Option<Focus>> {
        let net = &opened.net;
        let solver = &mut self.worker.solver;
        let placed = PlacedNet { prepared: solver.prepare_again(net), position: opened.position };
        if let Explained::Sink(sink) = part
            && !solver.reported.contains(&sink)
        {
            solver.reported.push(sink);
        }
        // The stream has already audited the net, and written its SDF.
        let (mut tally, mut sdf) = (AuditTally::default(), String::new());
        self.work.solve_case(placed, 0, &mut self.worker, &mut tally, &mut sdf)?;
        let solver = &self.worker.solver;
        let row = match part {
            Explained::Sink(sink) => slowest_of(solver.rows.iter().filter(|row| row.sink == sink)),
            Explained::Net => solver.slowest_row(),
            Explained::InnerNode(node) => {
                let drive = solver.drives[solver.slowest_row().map_or(0, |row| row.drive)];
                return Ok(Some(Focus { node, drive, row: None }));
            }
        };
        Ok(row.map(|&row| Focus {
            node: net.pins[row.sink].node,
            drive: solver.drives[row.drive],
            row: Some(row),
        }))
    }

    fn inspect(
        &self,
        net: &ParasiticNet,
        focus: &Focus,
        part: Explained,
        owners: &HashMap<&str, &str>,
    ) -> NetInspection {
        let Focus { node, drive, row } = focus;
        let driven = self.worker.solver.driven(net, drive);
        let drivers = driven.drivers.iter().map(|&pin| net.pin_name(&net.pins[pin]).to_owned());
        NetInspection {
            group: format!("{} {}", net.name, self.work.cases[0].label).trim_end().to_owned(),
            node: net.node_name(*node),
            edge: drive.edge,
            is_slowest_sink: part == Explained::Net,
            sinks: self.worker.solver.terminals.sinks.len(),
            drivers: drivers.collect(),
            driver_cell: self.worker.solver.cell_name(net, driven.drivers[0]).to_owned(),
            source: drive.source,
            ceff: drive.ceff,
            gate_delay: drive.gate_delay,
            figures: row.map(|row| row.figures),
            shares: DelayShares::new(driven, *node),
            neighbours: neighbours_of(net, owners),
            pictures: NetPictures::default(),
            crosstalk: self.crosstalk_detail(part, self.work.rules.scope.extent.page),
        }
    }

    /// Of the net that was solved last. `None` without crosstalk, or if the net has no row.
    fn crosstalk_detail(&self, part: Explained, draws: bool) -> Option<SinkDetail> {
        let chip = self.work.chips.first()?;
        let rows = self.worker.solver.rows.iter().filter(|row| match part {
            Explained::Sink(sink) => row.sink == sink,
            Explained::Net | Explained::InnerNode(_) => true,
        });
        let worst = self.worker.victim.worst_of(rows)?;
        let mut detail = SinkDetail::new(chip, worst.victim, worst.sink, draws);
        let mut solver = NetSolver::new(self.work.rules);
        for share in &mut detail.neighbours {
            let net = chip.net(share.net_index);
            solver.prepare_again(net);
            if let Some(pin) = net.pins.iter().position(|pin| pin.node == share.driver_node) {
                share.driver_cell = solver.cell_name(net, pin).to_owned();
            }
        }
        Some(detail)
    }
}

fn neighbours_of(net: &ParasiticNet, owners: &HashMap<&str, &str>) -> Vec<Neighbour> {
    let mut farads_to: HashMap<&str, f64> = HashMap::default();
    for coupling in net.couplings.iter().filter(|coupling| coupling.farads > 0.0) {
        *farads_to.entry(owners[net.text(coupling.far_end)]).or_default() += coupling.farads;
    }
    let mut neighbours: Vec<Neighbour> = farads_to
        .into_iter()
        .map(|(net, farads)| Neighbour { net: net.to_owned(), farads })
        .collect();
    neighbours.sort_by(|a, b| b.farads.total_cmp(&a.farads).then_with(|| a.net.cmp(&b.net)));
    neighbours
}
