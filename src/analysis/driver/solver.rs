//! Solves one net after another in the same storage.

use super::cell::{CellDrive, FullLoads};
use super::timing::{Driver, NetDrive, RampSource, SinkTiming, StageTiming};
use crate::engine::estimate::{Depth, Moments, gain_frequencies};
use crate::engine::kernel::{Inverter, LevelTime, RampResponse, RcWire, SearchHints};
use crate::model::parasitics::RcNet;
use crate::model::thresholds::EdgeLevels;

/// The relative accuracy that a converged sink is known to have.
const ACCURACY: f64 = 1e-6;
/// A wire delay below this share of the pin's own is lost in the rounding of the two crossings.
/// The wire is then as good as instant, and its delay is its first moment.
const INSTANT_WIRE: f64 = 1e-10;
/// Sinks have crossed their last threshold this many Elmore delays after the ramp, as a rule.
const ELMORES_TO_FINISH: f64 = 3.5;

/// When a node reaches the start of its transition, the delay threshold, and the end.
type LevelTimes = [LevelTime; 3];

/// Holds the net that it was last connected to, and solves it under any loads and drivers.
#[derive(Debug, Default)]
pub(crate) struct StageSolver {
    wire: RcWire,
    inverter: Inverter,
    full_loads: FullLoads,
    timing: StageTiming,
    drive: NetDrive,
}

impl StageSolver {
    /// Takes a net, with no loads. Each of the drivers will be behind a resistor of its own.
    pub fn connect(&mut self, net: &RcNet, drivers: &[u32]) {
        self.drive.drivers.clear();
        self.drive.drivers.extend_from_slice(drivers);
        self.drive.loads.clear();
        self.wire.connect(net, drivers);
    }

    /// Whether a path of resistors leads from a driver to this node.
    #[inline]
    pub fn is_reached(&self, node: u32) -> bool {
        self.wire.is_reached(node)
    }

    /// Farads by node, in place of any earlier loads.
    pub fn set_loads(&mut self, loads: impl IntoIterator<Item = (u32, f64)>) {
        self.drive.loads.clear();
        self.drive.loads.extend(loads);
        self.wire.set_loads(self.drive.loads.iter().copied());
    }

    /// `Ctot`: all the capacitance to ground that the drivers reach, with the loads.
    pub fn total_capacitance(&self) -> f64 {
        self.wire.total_capacitance()
    }

    /// The first moment at each of `nodes`, behind a source of this resistance. Nothing is simulated.
    pub fn elmore_delays(&mut self, resistance: f64, nodes: &[u32]) -> impl Iterator<Item = f64> {
        self.wire.drive(resistance, Depth::First);
        let wire = &self.wire;
        nodes.iter().map(|&node| if wire.swing(node) == 0.0 { 0.0 } else { wire.elmore(node) })
    }

    /// Simulates one edge. Every sink must be reached. With no `depth` only the Elmore delay is
    /// found beside the simulated figures.
    pub fn solve(
        &mut self,
        driver: &Driver,
        sinks: &[u32],
        levels: EdgeLevels,
        depth: Option<Depth>,
    ) -> &StageTiming {
        let total = self.total_capacitance();
        self.timing.ceff = total;
        self.timing.gate_delay = None;
        // Probe `sinks.len()` is the driver pin.
        let pin = self.wire.first_driver();
        match *driver {
            Driver::Ideal { resistance, ramp } => {
                self.timing.source = RampSource { resistance, ramp };
                self.wire.set_probes(sinks.iter().copied());
                self.time_from_source(sinks, levels, depth);
            }
            Driver::Port { resistance, transition } => {
                self.timing.source = RampSource { resistance, ramp: transition / levels.span() };
                self.wire.set_probes(sinks.iter().copied().chain([pin]));
                self.time_from_pin(sinks, levels, depth, None);
            }
            Driver::Cell(arc) => {
                let full_load = self.full_loads.on(levels);
                let cell = CellDrive::new(arc, total, full_load);
                self.timing.source = cell.source;
                self.wire.set_probes(sinks.iter().copied().chain([pin]));
                self.time_from_pin(sinks, levels, depth, Some(cell));
            }
        }
        self.drive.source = self.timing.source;
        self.drive.levels = levels;
        self.drive.pin_crossing = levels.delay * self.timing.source.ramp + self.timing.pin_delay;
        self.drive.is_ideal = matches!(driver, Driver::Ideal { .. });
        &self.timing
    }

    /// What drove and loaded the net in the last [`Self::solve`].
    pub fn drive(&self) -> &NetDrive {
        &self.drive
    }

    fn time_from_source(&mut self, sinks: &[u32], levels: EdgeLevels, depth: Option<Depth>) {
        let RampSource { resistance, ramp } = self.timing.source;
        self.timing.input_transition = levels.span() * ramp;
        self.timing.pin_delay = 0.0;
        let has_bounds = ramp == 0.0 && depth.is_some();
        self.find_transfers(sinks, resistance, depth.unwrap_or(Depth::First).max(Depth::Second));
        if has_bounds {
            self.wire.find_bound_times();
            for (timing, &sink) in self.timing.sinks.iter_mut().zip(sinks) {
                timing.moments.tree = self.wire.bound_times(sink);
            }
        }
        let time_scale = self.start_inversion(sinks.len());
        let guesses = Guesses::new(levels, ramp, time_scale);
        for probe in 0..sinks.len() {
            if self.timing.sinks[probe].swings {
                let elmore = self.timing.sinks[probe].moments.first;
                let times = self.edge_times(probe, levels, guesses.for_elmore(elmore));
                let timing = &mut self.timing.sinks[probe];
                record(timing, &times, levels.span() * ramp);
                timing.is_converged &= !is_too_sharp(&timing.moments);
            }
        }
    }

    fn time_from_pin(
        &mut self,
        sinks: &[u32],
        levels: EdgeLevels,
        depth: Option<Depth>,
        cell: Option<CellDrive>,
    ) {
        // The estimates see the wire alone, as if its driver pin were the source.
        self.find_transfers(sinks, 0.0, depth.unwrap_or(Depth::First));
        let resistance = self.timing.source.resistance;
        if resistance > 0.0 {
            self.wire.drive(resistance, Depth::First);
            self.wire.find_jumps();
        }
        let time_scale = self.start_inversion(sinks.len() + 1);
        let pin = sinks.len();
        let pin_swings = self.wire.swing(self.wire.first_driver()) != 0.0;
        let mut is_driver_converged = pin_swings;
        let mut elmore_guess = self.wire.moments(pin).first;
        if let Some(mut cell) = cell {
            if resistance > 0.0 && pin_swings {
                let mut response = self.inverter.response(&mut self.wire, pin, 0.0);
                is_driver_converged = cell.match_pin(&mut response);
                elmore_guess = resistance * cell.capacitance;
            }
            self.timing.source = cell.source;
            self.timing.ceff = cell.capacitance;
            self.timing.gate_delay = Some(cell.gate_delay());
        }

        let ramp = self.timing.source.ramp;
        let guesses = Guesses::new(levels, ramp, time_scale);
        let mut pin_times = LevelTimes::default();
        if resistance > 0.0 && pin_swings {
            pin_times = self.edge_times(pin, levels, guesses.for_elmore(elmore_guess));
            if pin_times[1].offset > 0.0 {
                // Each wire delay is a small difference from this crossing, so it is refined again.
                let hints = self.hints(pin);
                let mut response = self.inverter.response(&mut self.wire, pin, ramp);
                pin_times[1] = response.crossing(levels.delay, pin_times[1].offset, hints);
            }
        }
        let mut pin_timing = SinkTiming::default();
        record(&mut pin_timing, &pin_times, levels.span() * ramp);
        is_driver_converged &= pin_timing.is_converged;
        self.timing.input_transition = pin_timing.transition;
        self.timing.pin_delay = pin_timing.delay;

        for probe in 0..sinks.len() {
            if !self.timing.sinks[probe].swings {
                continue;
            }
            let elmore = self.timing.sinks[probe].moments.first;
            let mut offsets = guesses.for_elmore(elmore);
            if pin_timing.delay > 0.0 && elmore >= 0.0 {
                let wire_offsets = if elmore < pin_timing.delay { [elmore; 3] } else { offsets };
                for (level, offset) in offsets.iter_mut().enumerate() {
                    *offset = (pin_times[level].offset + wire_offsets[level])
                        .max(1e-3 * pin_timing.delay);
                }
            }
            let times = self.edge_times(probe, levels, offsets);
            let timing = &mut self.timing.sinks[probe];
            record(timing, &times, levels.span() * ramp);
            timing.delay -= pin_timing.delay;
            if timing.delay.abs().max(elmore.abs()) < INSTANT_WIRE * pin_timing.delay {
                timing.delay = elmore;
            }
            timing.is_converged &= is_driver_converged;
        }
    }

    /// Starts each sink's timing with its moments behind this resistance, and its gains if wanted.
    fn find_transfers(&mut self, sinks: &[u32], resistance: f64, depth: Depth) {
        let StageSolver { wire, timing, .. } = self;
        wire.drive(resistance, depth);
        wire.find_jumps();
        timing.sinks.clear();
        for (probe, &sink) in sinks.iter().enumerate() {
            let swings = wire.swing(sink) != 0.0;
            let moments = if swings { wire.moments(probe) } else { Moments::default() };
            timing.sinks.push(SinkTiming {
                moments,
                swings,
                is_converged: true,
                ..SinkTiming::default()
            });
        }
        timing.frequencies.clear();
        if depth == Depth::Gains {
            timing.frequencies = gain_frequencies(wire.slowest_time(), wire.fastest_time());
            wire.real_lags(&timing.frequencies, &mut timing.gains);
            for gain in &mut timing.gains {
                *gain = 1.0 - *gain;
            }
        }
    }

    /// Returns a time that is typical of the net.
    fn start_inversion(&mut self, probes: usize) -> f64 {
        let mut time_scale = self.wire.slowest_time();
        if time_scale == 0.0 {
            time_scale = self.wire.fastest_time();
        }
        self.drive.time_scale = time_scale;
        self.inverter.reset(probes, self.timing.source.ramp + ELMORES_TO_FINISH * time_scale);
        time_scale
    }

    fn hints(&self, probe: usize) -> SearchHints {
        SearchHints {
            at_once: self.wire.moments(probe).at_once,
            scan_from: (!self.wire.is_monotone()).then(|| self.wire.fastest_time()),
        }
    }

    fn edge_times(&mut self, probe: usize, levels: EdgeLevels, guesses: [f64; 3]) -> LevelTimes {
        let ramp = self.timing.source.ramp;
        if self.wire.follows_source(probe) {
            return [LevelTime { is_jump: ramp == 0.0, ..LevelTime::default() }; 3];
        }
        let hints = self.hints(probe);
        let mut response: RampResponse = self.inverter.response(&mut self.wire, probe, ramp);
        response.crossings([levels.start, levels.delay, levels.end], guesses, hints)
    }
}

/// Whether an edge is sharper than the kernel's error bound allows for. `n` equal poles in a row have
/// the variance `m₁² / n`, and only a ladder that is tapered over many decades comes near them.
fn is_too_sharp(moments: &Moments) -> bool {
    (0.0..0.3 * moments.first * moments.first).contains(&moments.variance())
}

/// First guesses at the offsets of the three levels, from one exponential.
struct Guesses {
    /// `−ln(1 − level)`
    under_step: [f64; 3],
    levels: [f64; 3],
    ramp: f64,
    time_scale: f64,
}

impl Guesses {
    fn new(levels: EdgeLevels, ramp: f64, time_scale: f64) -> Self {
        let levels = [levels.start, levels.delay, levels.end];
        Self { under_step: levels.map(|level| -(1.0 - level).ln()), levels, ramp, time_scale }
    }

    /// Under a slow ramp every level comes one Elmore delay late; between the two, a blend.
    fn for_elmore(&self, elmore: f64) -> [f64; 3] {
        let elmore = if elmore > 0.0 { elmore } else { self.time_scale };
        std::array::from_fn(|index| {
            let elapsed = self.levels[index] * self.ramp;
            let ramp_share = elapsed / (elapsed + 0.6 * elmore);
            elmore * (ramp_share + (1.0 - ramp_share) * self.under_step[index])
        })
    }
}

/// `source_transition` is the time that the source takes between the slew thresholds.
fn record(timing: &mut SinkTiming, [start, middle, end]: &LevelTimes, source_transition: f64) {
    timing.delay = middle.offset;
    timing.transition = source_transition + (end.offset - start.offset);
    timing.jumps = middle.is_jump;
    timing.starts_in_step = start.is_jump;
    timing.is_converged = middle.error <= ACCURACY * timing.delay.abs()
        && start.error + end.error <= ACCURACY * timing.transition;
    if !timing.is_converged {
        log::debug!(
            "a sink did not converge: its delay is {:e} s, give or take {:e} s",
            timing.delay,
            middle.error
        );
    }
}
