//! A neighbour as its victim sees it: exactly, through the few capacitors between them.
//!
//! Let `Z` be the neighbour's impedance between those *ports* and `h` its voltage there, both with all
//! its coupling grounded. With the victim's nodes at `v`, the ports are at `h + Z sC v`, so the
//! victim's equations gain
//!
//! ```text
//! a current  Jₚ = sCₚ hₚ      and an admittance  −Mₚ_q = −sCₚ Zₚ_q sC_q
//! ```
//!
//! Neither `Z` nor `h` depends on the victim. So a large neighbour is factored once, and each entry
//! then costs one walk up its elimination tree: about `log n` steps on a wire of `n` nodes.

use std::sync::{Arc, Mutex, PoisonError};

use fearless_simd::prelude::*;

use super::network::{Aggressor, LEAK_SIEMENS};
use crate::base::lists::FlatLists;
use crate::engine::kernel::{BLOCKS, PathStep, Spectrum, Stamps, StarMesh};
use crate::linalg::{ComplexLanes, add_scaled, product, vectorised};

pub(super) const ZERO: Spectrum = [ComplexLanes::ZERO; BLOCKS];
/// The most that kept factorisations may take.
const CACHE_BYTES: usize = 256 << 20;

/// One frequency tells the windows apart.
pub(super) fn window_key(frequencies: &Spectrum) -> u64 {
    frequencies[0].im.0[0].to_bits()
}

/// The factorisations of large nets, shared by all threads. It changes no result.
#[derive(Debug, Default)]
pub(crate) struct FactorCache {
    /// The last used is at the end.
    entries: Mutex<Vec<CachedFactors>>,
}

#[derive(Debug)]
struct CachedFactors {
    net: usize,
    window: u64,
    factors: Arc<StarMesh<BLOCKS>>,
}

impl FactorCache {
    fn find(&self, net: usize, window: u64) -> Option<Arc<StarMesh<BLOCKS>>> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let at = entries.iter().rposition(|entry| entry.net == net && entry.window == window)?;
        entries[at..].rotate_left(1);
        entries.last().map(|entry| Arc::clone(&entry.factors))
    }

    fn keep(&self, entry: CachedFactors) {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        // Another thread may have been as quick.
        entries.retain(|other| other.net != entry.net || other.window != entry.window);
        entries.push(entry);
        let mut bytes: usize = entries.iter().map(|entry| entry.factors.bytes()).sum();
        // One victim needs two edges in two windows, however large the net.
        while bytes > CACHE_BYTES && entries.len() > 4 {
            bytes -= entries.remove(0).factors.bytes();
        }
    }
}

/// `J` and `M` of several neighbours, end to end.
#[derive(Debug, Default)]
pub(super) struct PortModels {
    /// By port.
    pub currents: Vec<Spectrum>,
    /// By port `p`, then by port `q ≤ p` of the same neighbour.
    pub mutuals: Vec<Spectrum>,
}

#[derive(Debug, Default)]
pub(super) struct PortReducer {
    stamps: Stamps,
    factors: StarMesh<BLOCKS>,
    walks: Walks,
}

impl PortReducer {
    /// Appends one neighbour to `models`.
    pub fn reduce(
        &mut self,
        neighbour: &Aggressor,
        frequencies: &Spectrum,
        cache: &FactorCache,
        models: &mut PortModels,
    ) {
        let Some(net) = neighbour.cache_key else {
            factor(neighbour, frequencies, &mut self.stamps, &mut self.factors);
            self.walks.push_model(neighbour, &self.factors, frequencies, models);
            return;
        };
        let window = window_key(frequencies);
        let factors = cache.find(net, window).unwrap_or_else(|| {
            log::debug!(
                "a neighbour of {} nodes is factored, to be kept",
                neighbour.plan.node_count()
            );
            let mut factors = StarMesh::default();
            factor(neighbour, frequencies, &mut self.stamps, &mut factors);
            let factors = Arc::new(factors);
            cache.keep(CachedFactors { net, window, factors: Arc::clone(&factors) });
            factors
        });
        self.walks.push_model(neighbour, &factors, frequencies, models);
    }
}

fn factor(
    neighbour: &Aggressor,
    frequencies: &Spectrum,
    stamps: &mut Stamps,
    factors: &mut StarMesh<BLOCKS>,
) {
    stamps.clear(neighbour.plan, LEAK_SIEMENS);
    neighbour.driven.stamp(neighbour.plan, 0, stamps);
    factors.assemble(neighbour.plan, stamps, frequencies).factor();
}

/// The walks up the elimination tree from a neighbour's ports, and then from its drivers.
#[derive(Debug, Default)]
struct Walks {
    steps: FlatLists<PathStep<BLOCKS>>,
    zeros: Vec<Spectrum>,
}

impl Walks {
    fn push_model(
        &mut self,
        neighbour: &Aggressor,
        factors: &StarMesh<BLOCKS>,
        frequencies: &Spectrum,
        models: &mut PortModels,
    ) {
        let Aggressor { driven, plan, links, .. } = neighbour;
        if self.zeros.len() < plan.node_count() {
            self.zeros.resize(plan.node_count(), ZERO);
        }
        self.steps.clear();
        let ports = links.iter().map(|link| link.far_node);
        vectorised!(simd => {
            for node in ports.chain(driven.drivers.iter().copied()) {
                factors.follow(simd, plan, node, &mut self.zeros, &mut self.steps);
            }
            let squares = product(simd, frequencies, frequencies);
            for (port, link) in links.iter().enumerate() {
                // hₚ = Σ Z(p, driver) / R
                let mut current = ZERO;
                for driver in 0..driven.drivers.len() {
                    let impedance = factors.impedance(simd, &self.steps[port], &self.steps[links.len() + driver]);
                    add_scaled(simd, &mut current, &impedance, link.farads * driven.source_siemens());
                }
                models.currents.push(product(simd, &current, frequencies));
                for (other, other_link) in links[..=port].iter().enumerate() {
                    let impedance = factors.impedance(simd, &self.steps[port], &self.steps[other]);
                    let mutual = scaled(simd, &impedance, link.farads * other_link.farads);
                    models.mutuals.push(product(simd, &mutual, &squares));
                }
            }
        });
    }
}

#[inline(always)]
fn scaled<S: Simd>(simd: S, spectrum: &Spectrum, factor: f64) -> Spectrum {
    let mut result = ZERO;
    add_scaled(simd, &mut result, spectrum, factor);
    result
}
