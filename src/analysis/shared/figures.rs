//! The numbers of one row, and the rules that give it its notes. Every engine's results become
//! rows here.

use super::note::{Note, Notes};
use crate::engine::estimate::{Bounds, Estimate, InputRamp, Model, NodeTransfer};
use crate::model::circuit::{Edge, InputEdge, NodeId};
use crate::model::thresholds::EdgeLevels;

/// One exponential is then within 5% of its level.
const ELMORES_TO_SETTLE: f64 = 3.0;

/// An `Option<f64>` in half the room, which keeps a million rows small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PackedOption(f64);

impl PackedOption {
    pub const NONE: Self = Self(f64::NAN);

    #[inline]
    pub fn get(self) -> Option<f64> {
        self.0.is_finite().then_some(self.0)
    }
}

impl From<Option<f64>> for PackedOption {
    #[inline]
    fn from(figure: Option<f64>) -> Self {
        figure.map_or(Self::NONE, Self)
    }
}

/// What an engine found at one node on one edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SimulatedEdge {
    /// Tells the nodes of one circuit or net apart.
    pub node: NodeId,
    pub input_edge: InputEdge,
    pub edge: Edge,
    pub levels: EdgeLevels,
    /// The transition of the edge that the delay is timed from, between the same levels.
    pub input_transition: f64,
    /// On the trailing edge, the time since the leading one.
    pub pulse_width: Option<f64>,
    pub delay: Option<f64>,
    pub transition: Option<f64>,
    pub is_converged: bool,
    /// It passes the delay threshold in the input's step itself.
    pub jumps: bool,
    /// It passes its first slew threshold in that step.
    pub starts_in_step: bool,
    /// In percent of the swing; `None` in a plain RC network.
    pub overshoot_pct: Option<f64>,
    pub rings: bool,
}

/// A row without its name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    pub node: NodeId,
    pub input_edge: InputEdge,
    pub edge: Edge,
    pub starts_in_step: bool,
    /// No tolerance is held against the estimate: it is an SDF's, and absent or right to its digits.
    pub is_excused: bool,
    pub notes: Notes,
    pub elmore: f64,
    pub second_moment: f64,
    pub third_moment: f64,
    pub delay_estimate: PackedOption,
    pub delay: PackedOption,
    pub transition_estimate: PackedOption,
    pub transition: PackedOption,
    pub lower_bound: PackedOption,
    pub upper_bound: PackedOption,
    pub overshoot_pct: PackedOption,
}

impl Figures {
    /// Puts the estimate of `model` beside the simulation.
    #[inline]
    pub fn new(simulated: &SimulatedEdge, transfer: &NodeTransfer, model: Model) -> Self {
        let moments = &transfer.moments;
        let estimate = Estimate::new(model, transfer, simulated.input());
        let mut notes = simulated.notes();
        let settling_time = ELMORES_TO_SETTLE * moments.first;
        notes.add_if(
            simulated.pulse_width.is_some_and(|width| width < settling_time),
            Note::ShortPulse,
        );
        match estimate.map(|estimate| estimate.model) {
            None => notes.add(Note::NoEstimate),
            Some(used) if used == model => {}
            Some(Model::TwoPole) => notes.add(Note::UsesTwoPole),
            Some(Model::D2m) => notes.add(Note::UsesD2m),
            Some(_) => notes.add(Note::UsesLn2),
        }
        let bounds = Bounds::new(moments, simulated.levels.delay).map(|bounds| bounds.tightest());
        Self {
            node: simulated.node,
            input_edge: simulated.input_edge,
            edge: simulated.edge,
            starts_in_step: simulated.starts_in_step,
            is_excused: false,
            notes,
            elmore: moments.first,
            second_moment: moments.second,
            third_moment: moments.third,
            delay_estimate: estimate.map(|estimate| estimate.delay).into(),
            delay: simulated.delay.into(),
            transition_estimate: estimate.map(|estimate| estimate.transition).into(),
            transition: simulated.transition.into(),
            lower_bound: bounds.map(|[lower, _]| lower).into(),
            upper_bound: bounds.map(|[_, upper]| upper).into(),
            overshoot_pct: simulated.overshoot_pct.into(),
        }
    }

    /// Empties what the simulation gave, which means nothing here for the reason in `note`.
    pub fn withdraw_simulation(&mut self, note: Note) {
        self.notes = Notes::default();
        self.notes.add(note);
        self.delay = PackedOption::NONE;
        self.transition = PackedOption::NONE;
        self.overshoot_pct = PackedOption::NONE;
    }

    /// No capacitor slows the node at all.
    #[inline]
    pub fn has_no_lag(&self) -> bool {
        self.elmore == 0.0 && self.delay.get() == Some(0.0)
    }
}

impl SimulatedEdge {
    #[inline]
    fn input(&self) -> InputRamp {
        InputRamp { levels: self.levels, transition: self.input_transition }
    }

    #[inline]
    fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        if !self.is_converged {
            notes.add(Note::NotConverged);
        } else if self.delay.is_none() {
            notes.add(Note::NoDelay.at(self.levels));
        } else if self.transition.is_none() {
            notes.add(Note::NoTransition.at(self.levels));
        }
        notes.add_if(self.jumps, Note::Jumps.at(self.levels));
        notes.add_if(self.delay == Some(0.0) && !self.jumps, Note::FollowsInput);
        notes.add_if(self.delay.is_some_and(|delay| delay < 0.0), Note::Leads.at(self.levels));
        notes.add_if(self.rings, Note::Rings);
        notes
    }
}

/// The delay error of each of [`Model::ALL`] on one row, in percent; NaN where a model has no estimate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ModelErrors(pub [f32; Model::ALL.len()]);

impl ModelErrors {
    /// `None` if there is no delay to hold the models against.
    #[inline]
    pub fn new(simulated: &SimulatedEdge, transfer: &NodeTransfer) -> Option<Self> {
        let delay = simulated.delay.filter(|&delay| delay != 0.0)?;
        Some(Self(Model::ALL.map(|model| {
            let estimate = Estimate::new(model, transfer, simulated.input());
            estimate.map_or(f32::NAN, |estimate| error_percent(estimate.delay, delay) as f32)
        })))
    }
}

#[inline]
pub(crate) fn error_percent(estimate: f64, simulated: f64) -> f64 {
    100.0 * (estimate - simulated) / simulated
}
