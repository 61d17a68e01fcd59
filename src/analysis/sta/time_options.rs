//! `--clock`, `--arrival` and `--required`, attached to the nets that they name.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::settings::StaSettings;
use super::values::{ClockSetting, StatedTime, TimeSetting};
use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Result, clip, did_you_mean, list_some,
};
use crate::model::by_edge::ByEdge;
use crate::model::design::{Design, MAX_SECONDS, NetId, Time, TimeUnit};
use crate::model::spelling::loose_spelling;

/// The times of one option.
#[derive(Debug, Default)]
pub(super) struct NetTimes {
    /// For every input, or every output.
    bare: Option<ByEdge<Time>>,
    pub named: BTreeMap<NetId, ByEdge<Time>>,
}

impl NetTimes {
    pub fn of(&self, net: NetId) -> Option<ByEdge<Time>> {
        self.named.get(&net).copied().or(self.bare)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ClockOption {
    /// Of its port.
    pub net: NetId,
    pub period: Time,
}

#[derive(Debug)]
pub(super) struct TimeOptions {
    pub clock: Option<ClockOption>,
    pub arrival: NetTimes,
    pub required: NetTimes,
}

/// The nets that options may name.
pub(super) struct NamedNets<'a> {
    pub design: &'a Design,
    /// All that have rows.
    pub nets: &'a [NetId],
    /// Those that may have an arrival time.
    pub starts: &'a [NetId],
    /// Those that usually have a required time.
    pub ends: &'a [NetId],
}

/// `data`, of `data[3]`.
fn bus_of(net: &str) -> Option<&str> {
    Some(net.strip_suffix(']')?.rsplit_once('[')?.0)
}

impl NamedNets<'_> {
    pub fn time_options(&self, settings: &StaSettings) -> Result<TimeOptions> {
        let mut errors = Diagnostics::default();
        let clock = settings.clock.as_ref().and_then(|clock| errors.keep(self.clock(clock)));
        let arrival = self.attach("--arrival", &settings.arrival, self.starts, &mut errors);
        let required = self.attach("--required", &settings.required, self.ends, &mut errors);
        let mut starts = self.starts.to_vec();
        starts.sort_unstable();
        for &net in arrival.named.keys() {
            let name = clip(self.design.net_name(net));
            if starts.binary_search(&net).is_err() {
                let cause = format!("--arrival: `{name}` is not an input");
                let remedy = format!("choose among {}", list_some(self.names(self.starts)));
                errors.add(Error::new(ErrorKind::Name, cause, remedy));
            } else if clock.is_some_and(|clock| clock.net == net) {
                let cause = format!("--arrival: `{name}` is the clock, which rises at 0");
                errors.add(Error::new(ErrorKind::Usage, cause, "move the other inputs instead"));
            }
        }
        errors.check()?;
        Ok(TimeOptions { clock, arrival, required })
    }

    fn names(&self, nets: &[NetId]) -> impl Iterator<Item = &str> {
        nets.iter().map(|&net| self.design.net_name(net))
    }

    /// A net or a bus as the rows print it, from its name as any format spells it.
    fn as_printed<'n>(&'n self, name: &'n str) -> &'n str {
        let is_plain = !name.contains(['\\', '/', '|', ':', '<', '.']);
        if is_plain || self.names(self.nets).any(|known| known == name) {
            return name;
        }
        let wanted = loose_spelling(name);
        let mut known = self.names(self.nets).flat_map(|net| [net].into_iter().chain(bus_of(net)));
        known.find(|known| loose_spelling(known) == wanted).unwrap_or(name)
    }

    fn time(&self, option: &str, stated: StatedTime) -> Result<Time> {
        let time = match stated {
            StatedTime::Seconds(seconds) => TimeUnit::SECOND.times(seconds),
            StatedTime::Units(units) => self.design.time_unit.times(units),
        };
        time.ok_or_else(|| {
            let cause = format!("{option}: a time is longer than the limit of {MAX_SECONDS} s");
            Error::new(ErrorKind::Limit, cause, "give it a suffix, as in 5n or 200p")
        })
    }

    fn clock(&self, setting: &ClockSetting) -> Result<ClockOption> {
        let period = self.time("--clock", setting.period)?;
        let wanted = self.as_printed(&setting.port);
        if let Some(position) = self.names(self.starts).position(|name| name == wanted) {
            return Ok(ClockOption { net: self.starts[position], period });
        }
        let cause = format!("--clock: {} has no input `{}`", self.design.file_name(), clip(wanted));
        let otherwise = match self.design.module {
            Some(_) => format!("choose among {}", list_some(self.names(self.starts))),
            None => "a .bench file names no clock: give the period as --required".to_owned(),
        };
        let remedy = did_you_mean(wanted, self.names(self.starts), &otherwise);
        Err(Error::new(ErrorKind::Name, cause, remedy))
    }

    /// A net's own name wins over its bus's, and that over a bare time; among equals, the later.
    fn attach(
        &self,
        option: &str,
        settings: &[TimeSetting],
        usual: &[NetId],
        errors: &mut Diagnostics,
    ) -> NetTimes {
        struct WantedTimes {
            times: ByEdge<Time>,
            is_found: bool,
        }
        let mut attached = NetTimes::default();
        let mut wanted: HashMap<&str, WantedTimes> = HashMap::default();
        for TimeSetting { net, times } in settings {
            let Some(rise) = errors.keep(self.time(option, times.rise)) else { continue };
            let Some(fall) = errors.keep(self.time(option, times.fall)) else { continue };
            let times = ByEdge { rise, fall };
            match net {
                Some(name) => {
                    wanted.insert(self.as_printed(name), WantedTimes { times, is_found: false });
                }
                None => attached.bare = Some(times),
            }
        }
        if wanted.is_empty() {
            return attached;
        }
        for &net in self.nets {
            let name = self.design.net_name(net);
            for spelling in bus_of(name).into_iter().chain([name]) {
                if let Some(wanted) = wanted.get_mut(spelling) {
                    attached.named.insert(net, wanted.times);
                    wanted.is_found = true;
                }
            }
        }
        for name in settings.iter().filter_map(|setting| setting.net.as_deref()) {
            if wanted.get(self.as_printed(name)).is_some_and(|wanted| !wanted.is_found) {
                let otherwise = format!("try {}", list_some(self.names(usual)));
                let remedy = did_you_mean(name, self.names(self.nets), &otherwise);
                let file = self.design.file_name();
                let cause = format!("{option}: {file} has no net `{}`", clip(name));
                errors.add(Error::new(ErrorKind::Name, cause, remedy));
            }
        }
        attached
    }
}
