//! One pass through time that takes one kind of reading for many nodes.
//!
//! Time is the outer loop, a few segments at once, and nodes the inner one. So the samples that
//! the nodes share stay in the cache, the cost is linear in the corners of the inputs, and the
//! pass ends as soon as every node has its answer.

use rayon::prelude::*;

use super::breakpoints::{Breakpoints, Segment};
use super::measure::Measure;
use super::modal_grid::ModalGrid;
use super::modal_state::ModalState;
use super::node_waveform::{NodeWaveform, WaveformRoom};
use crate::base::progress::Progress;
use crate::engine::equations::{Probe, System};
use crate::engine::pole_residue::{PoleResidueModel, RowReader};

/// One edge of a pulse, or one whole period, fits in this many.
const SEGMENTS_PER_BATCH: usize = 8;
const PROBES_PER_TASK: usize = 256;
/// For a model that computes its rows a few hundred at a time.
const PROBES_PER_ORDERED_TASK: usize = 1280;
/// With fewer probes than this, keeping a cell's samples costs more than it saves.
const PROBES_TO_SHARE: usize = 12;

/// What confirms a reading.
#[derive(Clone, Copy)]
pub(super) enum Confirmation<'a> {
    /// The model is exact but for rounding.
    Exact,
    /// A second model gives the same, to this relative tolerance.
    Agreement { other: &'a PoleResidueModel, tolerance: f64 },
    /// The model's lag is right to a relative `error`, and the reading can bear that.
    ErrorBound { error: f64, tolerance: f64 },
}

pub(super) struct Pass<'a, M> {
    pub measure: &'a M,
    pub system: &'a System<'a>,
    pub model: &'a PoleResidueModel,
    pub confirmation: Confirmation<'a>,
    pub probes: &'a [Probe],
    pub progress: Option<&'a Progress>,
}

/// The probes that one thread reads together.
struct Task<'a, M: Measure> {
    /// Positions in [`Pass::probes`].
    indices: &'a [u32],
    values: Vec<M::Value>,
    /// Searches that go on into the next batch: a position in `indices`, and one for each model.
    open: Vec<(usize, [M::Search; 2])>,
}

/// A model, with its samples over the present batch of segments.
struct SampledModel<'a> {
    model: &'a PoleResidueModel,
    grid: ModalGrid<'a>,
}

impl<M: Measure> Pass<'_, M> {
    /// Reads the probes at `indices` into `readings`, and says whether any search was cut short by
    /// the limit on repeats.
    pub fn read(&self, mut indices: Vec<u32>, readings: &mut [M::Value]) -> bool {
        let mut task_size = PROBES_PER_TASK;
        if self.model.has_reading_order() {
            indices.par_sort_by_cached_key(|&index| {
                self.model.reading_position(self.probes[index as usize].state)
            });
            task_size = PROBES_PER_ORDERED_TASK;
        }
        let mut tasks: Vec<Task<M>> = indices
            .chunks(task_size)
            .map(|indices| Task { indices, values: Vec::new(), open: Vec::new() })
            .collect();
        let is_cut_short = self.run(&mut tasks, indices.len() >= PROBES_TO_SHARE);
        for task in tasks {
            for (&index, value) in task.indices.iter().zip(task.values) {
                readings[index as usize] = value;
            }
        }
        is_cut_short
    }

    fn run(&self, tasks: &mut [Task<M>], shared: bool) -> bool {
        let mut models = vec![self.model];
        if let Confirmation::Agreement { other, .. } = self.confirmation {
            models.push(other);
        }
        let drives = self.measure.drives();
        let frame = self.measure.frame();
        let mut states: Vec<_> =
            models.iter().map(|model| ModalState::of_model(model, drives)).collect();
        let mut breakpoints = Breakpoints::new(drives, frame);
        while breakpoints.now() < frame.start
            && let Some(segment) = breakpoints.next()
        {
            advance(&mut states, &[segment]);
        }
        loop {
            let batch: Vec<Segment> = breakpoints.by_ref().take(SEGMENTS_PER_BATCH).collect();
            if batch.is_empty() {
                // The frame has no length, or lies beyond the repeats that are followed.
                for task in tasks {
                    let nothing = self.measure.value(&self.measure.begin(), &self.probes[0]);
                    task.values = vec![nothing; task.indices.len()];
                }
                return breakpoints.is_cut_short();
            }
            let goes_on = !breakpoints.is_finished();
            let mut sampled = Vec::with_capacity(models.len());
            for (&model, state) in models.iter().zip(&states) {
                sampled.push(SampledModel { model, grid: ModalGrid::new(&batch, state, shared) });
            }
            let open: usize = match tasks {
                [only] => self.run_task(only, &sampled, goes_on),
                _ => tasks.par_iter_mut().map(|task| self.run_task(task, &sampled, goes_on)).sum(),
            };
            if open == 0 || !goes_on {
                return open > 0 && breakpoints.is_cut_short();
            }
            if self.progress.is_some_and(|progress| progress.check_cancelled().is_err()) {
                return false;
            }
            advance(&mut states, &batch);
        }
    }

    /// Follows a task's probes through one batch, and returns how many searches are not over.
    fn run_task(&self, task: &mut Task<M>, sampled: &[SampledModel], goes_on: bool) -> usize {
        let mut readers: Vec<_> = sampled.iter().map(ModelReader::new).collect();
        let is_first_batch = task.values.is_empty();
        task.values.resize(task.indices.len(), M::UNREAD);
        let earlier = std::mem::take(&mut task.open);
        let count = if is_first_batch { task.indices.len() } else { earlier.len() };
        let mut open = 0;
        // The node before is usually a neighbour, and so a good guess.
        let mut near = M::UNREAD;
        for turn in 0..count {
            // In the first batch nothing is left from earlier, and every search begins.
            let (position, mut searches) = match earlier.get(turn) {
                Some(&open_search) => open_search,
                None => (turn, [self.measure.begin(); 2]),
            };
            let probe = &self.probes[task.indices[position] as usize];
            let mut is_over = true;
            for (reader, search) in readers.iter_mut().zip(&mut searches) {
                let waveform = reader.waveform_of(self.system, probe);
                is_over &= self.measure.follow(search, waveform, probe, &near);
                near = self.measure.value(search, probe);
            }
            open += usize::from(!is_over);
            if is_over || !goes_on {
                task.values[position] = self.confirmed(&searches, probe, &near);
            } else {
                task.open.push((position, searches));
            }
        }
        open
    }

    /// The reading of the first model. `last` is that of the last one.
    #[inline]
    fn confirmed(&self, searches: &[M::Search; 2], probe: &Probe, last: &M::Value) -> M::Value {
        let mut value = self.measure.value(&searches[0], probe);
        let is_converged = match self.confirmation {
            Confirmation::Exact => true,
            Confirmation::Agreement { tolerance, .. } => {
                self.measure.agree(&value, last, tolerance)
            }
            Confirmation::ErrorBound { error, tolerance } => {
                self.measure.bears(&searches[0], &value, error, tolerance)
            }
        };
        M::set_converged(&mut value, is_converged);
        value
    }
}

fn advance(states: &mut [ModalState], segments: &[Segment]) {
    for state in states {
        for segment in segments {
            state.advance(segment);
        }
    }
}

/// One thread's view of a model.
struct ModelReader<'a> {
    rows: RowReader<'a>,
    room: WaveformRoom<'a>,
}

impl<'a> ModelReader<'a> {
    fn new(sampled: &'a SampledModel<'a>) -> Self {
        let room = WaveformRoom::new(&sampled.grid, sampled.model.noise);
        Self { rows: sampled.model.reader(), room }
    }

    /// The probe's voltage, as a share of its swing.
    #[inline]
    fn waveform_of(&mut self, system: &System, probe: &Probe) -> &mut NodeWaveform<'a> {
        self.room.load(probe.swing.recip(), |weights| {
            for (input, excitation) in system.excitations.iter().enumerate() {
                weights.push(system.dc_gain_at(excitation, probe.node, probe.state as usize));
                self.rows.append_coordinates(input, probe.state, weights);
            }
        })
    }
}
