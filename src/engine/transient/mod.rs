//! RC networks with many differently timed inputs, solved by stepping through time.
//!
//! A pole-residue model has a set of modes for each input, and a search visits every corner of
//! every input with all of them, so its cost grows as the square of the inputs. Here all inputs
//! act on one state, which is carried from corner to corner by an exponential integrator
//! ([`stepper`], [`lanczos`]). Within a step the solution is again a sum of exponentials, so the
//! same searches find the crossings and peaks ([`readings`]) and the same intervals make the
//! waveforms ([`recording`]).

mod lanczos;
mod readings;
mod recording;
mod step_grid;
mod stepper;

pub(crate) use readings::simulate;
pub(crate) use recording::{RecordedSum, StepLog, SteppedSignal, record};

use self::stepper::Stepper;
use crate::base::diagnostic::Result;
use crate::engine::equations::{EdgeGroup, System};
use crate::engine::rc::shifted_pattern;
use crate::engine::response::{DriveView, Response};
use crate::linalg::Work;
use crate::model::circuit::Shape;

/// With fewer inputs, one model for each is quicker.
const LEAST_INPUTS: usize = 6;
/// A model for each input costs about the product of unknowns and inputs. Up to this product, what
/// stepping cannot confirm is solved again that way.
const MOST_MODEL_WORK: usize = 200_000;

/// Whether stepping suits this component. It takes only inputs made of straight lines.
pub(crate) fn is_quicker(system: &System) -> bool {
    system.excitations.len() >= LEAST_INPUTS
        && system.slowest > 0.0
        && system.component.fastest_time_constant().is_some()
        && DriveView::all(system)
            .iter()
            .all(|drive| drive.shape.pieces.iter().all(|piece| piece.shape == Shape::Line))
}

/// Whether what stepping leaves in doubt is worth a model for each input.
pub(crate) fn has_affordable_models(system: &System) -> bool {
    system.component.size() * system.excitations.len() <= MOST_MODEL_WORK
}

/// The response of the group's first node if all inputs made their edges at once, written as a
/// response to the input that it is timed from. It is that of one reduced model.
pub(crate) fn joint_response(system: &System, group: &EdgeGroup) -> Result<Response> {
    let pattern = shifted_pattern(system, &mut Work::default());
    let drives = &system.network.stimulus.drives;
    let own_travel = drives[group.drive].travel(group.input_edge);
    let travels = system
        .excitations
        .iter()
        .map(|each| drives[each.drive].travel(group.input_edge) / own_travel);
    let probe = &group.probes[0];
    let state = probe.state as usize;
    let stepper = Stepper::new(system, &pattern, &DriveView::all(system))?;
    let modes = stepper.modes_after_jumps(travels, state, system.lumped_elmore[state])?;
    let base = system.base_voltage(probe.node);
    Ok(Response::of_drive(group.drive, base, probe.swing / own_travel, modes))
}
