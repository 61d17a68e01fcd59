//! The shortcuts under test. Each sees only a few figures of a node's transfer function, a
//! [`NodeTransfer`], and nothing of the simulation.
//!
//! [`transfers`] works those figures out for a component, [`Estimate::new`] turns them into a
//! delay and a transition, and [`Bounds`] into what can be proved of a tree.

mod bounds;
mod crossing;
mod half_gain;
mod model;
mod moments;
mod own;
mod transfer;
mod two_pole;
mod working;

pub(crate) use crossing::InputRamp;
pub(crate) use half_gain::gain_frequencies;
pub(crate) use model::Estimate;
pub(crate) use moments::{LagMoments, LaggingSystem, RcLags, transfers};
pub(crate) use own::DriverGroups;
pub(crate) use transfer::{Depth, Moments, NodeTransfer, Transfers, TreeTimes};

pub(crate) use crate::model::circuit::Model;
pub(crate) use crate::model::circuit::working::{Bounds, ElmoreBreakdown, Tree};
