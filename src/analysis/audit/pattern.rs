//! Looks for what most of a timer's misses have in common: one kind of driver, or one ratio.

use std::f64::consts::LN_2;

use super::tally::{AuditTally, CheckedDelay};
use crate::base::statistics::median;

/// Fewer misses make no pattern.
const FEWEST_MISSES: usize = 3;
/// Two ratios this close, beyond the file's rounding, are the same one.
const SAME_RATIO: f64 = 0.05;
/// A delay of fewer half-steps of the file's last place gives no usable ratio.
const HALF_STEPS_FOR_A_RATIO: f32 = 20.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DriverKind {
    Ports,
    Cell(String),
    Any,
}

/// What is known to give a certain ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LikelyCause {
    /// Under a slow edge the delay is Elmore's; ln 2 x Elmore holds for a step alone.
    Ln2OnSlowEdge,
    /// The other way round.
    ElmoreOnFastEdge,
    /// A power of ten.
    Units,
    /// The file says zero.
    NoParasitics,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MissPattern {
    pub drivers: DriverKind,
    /// The misses that fit the pattern.
    pub count: usize,
    /// The file's delay over the truth, if they share one.
    pub ratio: Option<f64>,
    pub cause: Option<LikelyCause>,
}

/// The pattern that more than half of the misses fit, if there is one.
pub(super) fn find(tally: &AuditTally, miss_percent: f64) -> Option<MissPattern> {
    let all_misses = misses(tally.all(), miss_percent);
    if all_misses.len() < FEWEST_MISSES {
        return None;
    }
    let (drivers, suspects) = match suspect_drivers(tally, all_misses.len(), miss_percent) {
        Some(found) => found,
        None => (DriverKind::Any, all_misses),
    };
    let sharing = sharing_the_median_ratio(&suspects);
    if 2 * sharing.len() <= suspects.len() || long_delays_scatter(&suspects) {
        let has_kind = drivers != DriverKind::Any;
        return has_kind.then_some(MissPattern {
            drivers,
            count: suspects.len(),
            ratio: None,
            cause: None,
        });
    }
    // Sums weigh the long delays, which rounding disturbs least.
    let simulated = sum(&sharing, |delay| delay.simulated);
    let ratio = sum(&sharing, |delay| delay.annotated) / simulated;
    let truth_over_elmore = simulated / sum(&sharing, |delay| delay.elmore);
    let cause = likely_cause(ratio, truth_over_elmore);
    Some(MissPattern { drivers, count: sharing.len(), ratio: Some(ratio), cause })
}

/// The ports, or one cell, if it has most of the misses and misses more than twice as often as the
/// other drivers do.
fn suspect_drivers(
    tally: &AuditTally,
    miss_count: usize,
    miss_percent: f64,
) -> Option<(DriverKind, Vec<CheckedDelay>)> {
    let checked_count = tally.all().count();
    let cells = tally.by_cell.iter().filter(|(cell, _)| !cell.is_empty());
    let kinds = cells.map(|(cell, delays)| (DriverKind::Cell(cell.clone()), delays));
    for (kind, delays) in kinds.chain([(DriverKind::Ports, &tally.by_ports)]) {
        let own = misses(delays, miss_percent);
        let other_misses = miss_count - own.len();
        let other_checked = checked_count - delays.len();
        // own / delays > 2 × other_misses / other_checked
        let misses_more_often = own.len() * other_checked > 2 * other_misses * delays.len();
        let is_only_ports = other_checked == 0 && kind == DriverKind::Ports;
        if own.len() > other_misses && (misses_more_often || is_only_ports) {
            return Some((kind, own));
        }
    }
    None
}

fn misses<'a>(
    delays: impl IntoIterator<Item = &'a CheckedDelay>,
    miss_percent: f64,
) -> Vec<CheckedDelay> {
    delays.into_iter().filter(|delay| delay.is_miss(miss_percent)).copied().collect()
}

fn sharing_the_median_ratio(delays: &[CheckedDelay]) -> Vec<CheckedDelay> {
    let Some(median) = MedianRatio::of(delays.iter()) else { return Vec::new() };
    let ratio = median.of_long.unwrap_or(median.of_all);
    let mut sharing = Vec::new();
    for delay in delays {
        let expected = ratio * f64::from(delay.simulated);
        let allowed = SAME_RATIO * expected.abs() + f64::from(delay.rounding);
        if delay.simulated > 0.0 && (f64::from(delay.annotated) - expected).abs() <= allowed {
            sharing.push(*delay);
        }
    }
    sharing
}

/// A delay of a few steps of the file's last place fits almost any ratio, so the longer must agree.
fn long_delays_scatter(delays: &[CheckedDelay]) -> bool {
    let long: Vec<CheckedDelay> = delays.iter().copied().filter(gives_a_ratio).collect();
    long.len() >= FEWEST_MISSES && 2 * sharing_the_median_ratio(&long).len() <= long.len()
}

fn gives_a_ratio(delay: &CheckedDelay) -> bool {
    delay.simulated >= HALF_STEPS_FOR_A_RATIO * delay.rounding
}

fn likely_cause(ratio: f64, truth_over_elmore: f64) -> Option<LikelyCause> {
    let nearest_power_of_ten = 10f64.powf(ratio.log10().round());
    if ratio == 0.0 {
        Some(LikelyCause::NoParasitics)
    } else if is_near(ratio, LN_2) && is_near(truth_over_elmore, 1.0) {
        Some(LikelyCause::Ln2OnSlowEdge)
    } else if ratio > 1.2 && is_near(ratio * truth_over_elmore, 1.0) {
        Some(LikelyCause::ElmoreOnFastEdge)
    } else if nearest_power_of_ten != 1.0 && is_near(ratio, nearest_power_of_ten) {
        Some(LikelyCause::Units)
    } else {
        None
    }
}

fn is_near(value: f64, target: f64) -> bool {
    (value / target - 1.0).abs() <= SAME_RATIO
}

fn sum(delays: &[CheckedDelay], figure: impl Fn(&CheckedDelay) -> f32) -> f64 {
    delays.iter().map(|delay| f64::from(figure(delay))).sum()
}

/// The median of the file's delay over the truth, for some wires.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MedianRatio {
    /// Over the `long_count` delays that are at least ten times the file's last place.
    pub of_long: Option<f64>,
    pub long_count: usize,
    /// Over all `count` delays, however much rounding moves them.
    pub of_all: f64,
    pub count: usize,
}

impl MedianRatio {
    pub(super) fn of<'a>(delays: impl Iterator<Item = &'a CheckedDelay> + Clone) -> Option<Self> {
        let delays = delays.filter(|delay| delay.simulated > 0.0);
        let long = delays.clone().filter(|delay| gives_a_ratio(delay));
        Some(Self {
            of_long: median_ratio(long.clone()),
            long_count: long.count(),
            of_all: median_ratio(delays.clone())?,
            count: delays.count(),
        })
    }
}

fn median_ratio<'a>(delays: impl Iterator<Item = &'a CheckedDelay>) -> Option<f64> {
    let ratios = delays.map(|delay| f64::from(delay.annotated) / f64::from(delay.simulated));
    median(&mut ratios.collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds delays of 1, 2, 3... ps under a slow edge, which the timer gives `ratios` of.
    fn add(tally: &mut AuditTally, cell: &str, ratios: &[f32]) {
        for (index, ratio) in ratios.iter().enumerate() {
            let truth = (index + 1) as f32 * 1e-12;
            let delay = CheckedDelay {
                annotated: ratio * truth,
                simulated: truth,
                elmore: truth,
                rounding: 1e-16,
                ends_at_port: false,
            };
            tally.add_checked(cell == "port", cell, delay);
        }
    }

    #[test]
    fn ports_at_ln_2_are_found_among_good_cells() {
        let mut tally = AuditTally::default();
        add(&mut tally, "port", &[0.693; 6]);
        add(&mut tally, "inv", &[1.0, 1.0, 1.3, 1.0, 1.0, 1.0]);
        let pattern = find(&tally, 10.0).unwrap();
        assert_eq!((pattern.drivers, pattern.count), (DriverKind::Ports, 6));
        assert_eq!(pattern.cause, Some(LikelyCause::Ln2OnSlowEdge));
    }

    #[test]
    fn one_cell_is_named_even_if_its_misses_scatter() {
        let mut tally = AuditTally::default();
        add(&mut tally, "buf", &[0.2, 0.5, 1.5, 3.0]);
        add(&mut tally, "inv", &[1.0; 9]);
        let pattern = find(&tally, 10.0).unwrap();
        assert_eq!((pattern.drivers, pattern.ratio), (DriverKind::Cell("buf".into()), None));
    }

    #[test]
    fn a_ratio_that_all_share_blames_no_driver() {
        let mut tally = AuditTally::default();
        add(&mut tally, "inv", &[1000.0; 9]);
        add(&mut tally, "port", &[1000.0; 2]);
        let pattern = find(&tally, 10.0).unwrap();
        assert_eq!((pattern.drivers, pattern.count), (DriverKind::Any, 11));
        assert_eq!(pattern.cause, Some(LikelyCause::Units));
    }

    #[test]
    fn delays_that_rounding_blurs_make_no_pattern_against_longer_ones() {
        let mut tally = AuditTally::default();
        add(&mut tally, "inv", &[0.3, 0.6, 0.8]);
        let blurred = CheckedDelay {
            annotated: 1e-13,
            simulated: 2e-13,
            elmore: 2e-13,
            rounding: 5e-14,
            ends_at_port: false,
        };
        for _ in 0..9 {
            tally.add_checked(false, "inv", blurred);
        }
        assert_eq!(find(&tally, 10.0), None);
    }

    #[test]
    fn scattered_misses_make_no_pattern() {
        let mut tally = AuditTally::default();
        add(&mut tally, "inv", &[0.2, 0.5, 1.5]);
        add(&mut tally, "buf", &[0.7, 2.0, 3.0]);
        assert_eq!(find(&tally, 10.0), None);
    }
}
