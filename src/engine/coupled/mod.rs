//! A victim net and the neighbours that are coupled to it, as one linear network.
//!
//! It is solved as the kernel solves one net: exactly, at 32 complex frequencies, and back to time by
//! the inverse Laplace transform.
//!
//! | Module | Job |
//! |---|---|
//! | [`network`] | The nets of a cluster, their drivers and the capacitors between them. |
//! | [`ports`] | A neighbour as the victim sees it through a few capacitors. |
//! | [`cluster`] | Transfer functions from each driver to the victim's sinks. |
//! | [`peak`] | The highest point of a noise pulse. |
//! | [`outline`] | The whole pulse, as a few straight lines. |

mod cluster;
mod network;
mod outline;
mod peak;
mod ports;

pub(crate) use cluster::{Cluster, ClusterTransfer, DrivenCluster};
pub(crate) use network::{Aggressor, CoupledNetwork, CouplingLink, SwitchingNet, plan_net};
pub(crate) use outline::{Corner, Outline, OutlineTracer};
pub(crate) use peak::{NoisePeak, PeakFinder};
pub(crate) use ports::FactorCache;
