//! What a report says of a chip's crosstalk, gathered as the rows stream past.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::chip::CoupledChip;
use super::links::CouplingCounts;
use super::sink::SinkCrosstalk;
use crate::base::ranking::{Scored, TopK};

/// The victims in each ranking, in the text and on a page.
const RANKED_VICTIMS: usize = 10;
const RANKED_ON_PAGE: usize = 100;

/// A victim's worst row.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct RankedSink {
    pub net: String,
    /// The ramp, if there are several.
    pub case: Option<String>,
    pub node: String,
    pub edge: &'static str,
    pub noise_pct: Option<f64>,
    pub late_delta_s: Option<f64>,
    pub early_delta_s: Option<f64>,
    /// Gate and wire, with coupling grounded.
    pub stage_delay_s: Option<f64>,
    pub aggressor: Option<String>,
    #[serde(skip)]
    net_index: usize,
}

/// One reported row, as it streams past.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VictimRow<'a> {
    pub case: &'a str,
    pub figures: &'a SinkCrosstalk,
    pub stage_delay: Option<f64>,
}

impl RankedSink {
    fn new(chip: &CoupledChip, row: VictimRow) -> Self {
        let figures = row.figures;
        let net = chip.net(figures.victim.net);
        Self {
            net: net.name.clone(),
            case: (!row.case.is_empty()).then(|| row.case.to_owned()),
            node: net.node_name(figures.sink),
            edge: figures.victim.edge.label(),
            noise_pct: figures.noise_pct,
            late_delta_s: figures.delta.late,
            early_delta_s: figures.delta.early,
            stage_delay_s: row.stage_delay,
            aggressor: figures.aggressor.map(|net| chip.name(net).to_owned()),
            net_index: figures.victim.net,
        }
    }

    /// The net, and its case if there are several.
    pub fn group(&self) -> String {
        match &self.case {
            Some(case) => format!("{} {case}", self.net),
            None => self.net.clone(),
        }
    }
}

/// Each net stands once, by its worst row.
fn rank(ranking: &mut TopK<RankedSink>, score: f64, net: usize, row: impl FnOnce() -> RankedSink) {
    ranking.offer_for_group(score, |kept| kept.net_index == net, row);
}

#[derive(Clone, Debug)]
pub(crate) struct CrosstalkReport {
    pub max_noise: Option<f64>,
    pub rows: usize,
    /// Rows that have a switching neighbour.
    pub disturbed_rows: usize,
    /// Rows with no late delta, since noise can undo their edge.
    pub unbounded_rows: usize,
    /// Rows above `max_noise`, or whose noise is not known.
    pub over_max_noise: usize,
    /// Victims that were left out, whole or in part.
    pub skipped_nets: usize,
    pub counts: CouplingCounts,
    /// The nets that have a switching neighbour.
    pub victims: usize,
    last_victim: Option<usize>,
    by_delay: TopK<RankedSink>,
    by_noise: TopK<RankedSink>,
}

impl CrosstalkReport {
    pub fn new(max_noise: Option<f64>, is_for_page: bool) -> Self {
        let places = if is_for_page { RANKED_ON_PAGE } else { RANKED_VICTIMS };
        let ranking = TopK::new(places);
        Self {
            max_noise,
            rows: 0,
            disturbed_rows: 0,
            unbounded_rows: 0,
            over_max_noise: 0,
            skipped_nets: 0,
            counts: CouplingCounts::default(),
            victims: 0,
            last_victim: None,
            by_delay: ranking.clone(),
            by_noise: ranking,
        }
    }

    #[inline]
    pub fn add(&mut self, chip: &CoupledChip, row: VictimRow) {
        let figures = row.figures;
        let noise = figures.noise_score();
        self.rows += 1;
        self.over_max_noise += usize::from(self.max_noise.is_some_and(|limit| noise > limit));
        self.unbounded_rows += usize::from(figures.is_converged && figures.delta.late.is_none());
        self.disturbed_rows += usize::from(figures.aggressor.is_some());
        if noise == 0.0 {
            return;
        }
        let net = figures.victim.net;
        self.victims += usize::from(self.last_victim != Some(net));
        self.last_victim = Some(net);
        rank(&mut self.by_delay, figures.delay_score(), net, || RankedSink::new(chip, row));
        rank(&mut self.by_noise, noise, net, || RankedSink::new(chip, row));
    }

    /// Adds the rows that came after this report's.
    pub fn merge(&mut self, later: Self) {
        self.rows += later.rows;
        self.disturbed_rows += later.disturbed_rows;
        self.unbounded_rows += later.unbounded_rows;
        self.over_max_noise += later.over_max_noise;
        self.victims += later.victims;
        for Scored { score, item } in later.by_delay {
            rank(&mut self.by_delay, score, item.net_index, || item);
        }
        for Scored { score, item } in later.by_noise {
            rank(&mut self.by_noise, score, item.net_index, || item);
        }
    }

    pub fn with_counts(self, counts: CouplingCounts) -> Self {
        Self { counts, ..self }
    }

    /// The victims with the most added delay. Those with no switching neighbour are left out.
    pub fn by_delay(&self) -> Vec<&RankedSink> {
        self.by_delay.iter().collect()
    }

    pub fn by_noise(&self) -> Vec<&RankedSink> {
        self.by_noise.iter().collect()
    }

    /// Whether `--max-noise` holds. A check of nothing is no pass, nor is one that lacks a net.
    pub fn passes(&self) -> bool {
        let is_whole = self.rows > 0 && self.skipped_nets == 0 && self.counts.to_damaged == 0;
        self.max_noise.is_none() || (is_whole && self.over_max_noise == 0)
    }
}

/// As many of a ranking as the text and the JSON have.
pub(crate) fn leading<T>(ranking: &[T]) -> &[T] {
    &ranking[..ranking.len().min(RANKED_VICTIMS)]
}

impl Serialize for CrosstalkReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("CrosstalkReport", 7)?;
        fields.serialize_field("disturbed_rows", &self.disturbed_rows)?;
        fields.serialize_field("unbounded_rows", &self.unbounded_rows)?;
        fields.serialize_field("max_noise_pct", &self.max_noise)?;
        fields.serialize_field("over_max_noise", &self.over_max_noise)?;
        fields.serialize_field("couplings", &self.counts)?;
        fields.serialize_field("by_delay", leading(&self.by_delay()))?;
        fields.serialize_field("by_noise", leading(&self.by_noise()))?;
        fields.end()
    }
}
