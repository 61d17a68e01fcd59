//! The lag of a component with inductors behind its own drivers, as the estimates ask for it.

use super::expansion::Load;
use super::system::{RlcSystem, StepResponse};
use crate::base::diagnostic::Result;
use crate::engine::equations::{Component, EdgeGroup, Role};
use crate::engine::estimate::{Depth, DriverGroups, LagMoments, LaggingSystem};
use crate::model::circuit::InputEdge;

/// `RC` of the least resistor and capacitor says little of a line that inductance governs.
const FASTEST_SHARE: f64 = 1e-4;

impl LaggingSystem for RlcSystem<'_> {
    type Lag = StepResponse;

    fn component(&self) -> &Component {
        self.component
    }

    fn driver_groups(&self) -> DriverGroups {
        DriverGroups::new(self.network, self.component, &self.component.dc_islands())
    }

    fn slowest_and_fastest(&self) -> [f64; 2] {
        [self.slowest, self.equations.fastest().max(FASTEST_SHARE * self.slowest)]
    }

    fn lag(&self, drivers: &DriverGroups, group: usize, edge: InputEdge) -> Result<StepResponse> {
        let travel = |source| drivers.travel(&self.network.stimulus, group, edge, source);
        let mut response = self.step_response(&self.load(travel));
        let Some(release) = self.excitations.last().filter(|it| it.role == Role::Release) else {
            return Ok(response);
        };
        let released = &release.response.lag;
        drivers.add_released(group, &released.volts[1..], &mut response.lag.volts[1..]);
        let is_released = drivers.released_with(group);
        for (inductor, &[a, b]) in self.equations.inductors.ends.iter().enumerate() {
            // A winding with both ends held belongs to no wire.
            if a.max(b).checked_sub(1).is_none_or(|state| is_released[drivers.of(state)]) {
                response.lag.amperes[inductor] += released.amperes[inductor];
            }
        }
        Ok(response)
    }

    fn moments(
        &self,
        response: &StepResponse,
        _: &[EdgeGroup],
        _: InputEdge,
        _: Depth,
    ) -> Result<LagMoments> {
        // The lag's transform is m₁ − m₂ s + m₃ s² …, and an impulse of voltage is a negative lag.
        let load = Load::releasing(self.equations, &response.lag);
        let terms = self.steady.series(self.equations, &load, 3).higher;
        Ok(LagMoments {
            at_once: response.lag.volts[1..].to_vec(),
            first: less_feedthrough(&terms[0], response),
            second: terms[1][1..].iter().map(|term| -term).collect(),
            third: terms[2][1..].to_vec(),
            tree: None,
        })
    }

    /// Solves `Y(s) v = C v(0) − A i(0) / s`.
    fn transforms(
        &self,
        lags: &[StepResponse],
        frequencies: &[f64],
        mut visit: impl FnMut(usize, usize, &[f64]),
    ) -> Result<()> {
        let capacitors = &self.equations.capacitors;
        for (frequency, &s) in frequencies.iter().enumerate() {
            let factors = self.admittance.factor([s, 1.0, s.recip()]);
            for (index, response) in lags.iter().enumerate() {
                let mut x = vec![0.0; self.equations.size];
                capacitors.deliver(|branch| -capacitors.flow(branch, &response.lag.volts), &mut x);
                self.equations.inductors.deliver(|branch| response.lag.amperes[branch] / s, &mut x);
                self.admittance.solve(&factors, &mut x);
                visit(index, frequency, &less_feedthrough(&x, response));
            }
        }
        Ok(())
    }
}

/// By unknown of the component, which leaves out ground.
fn less_feedthrough(volt_seconds: &[f64], response: &StepResponse) -> Vec<f64> {
    volt_seconds.iter().zip(&response.feedthrough).skip(1).map(|(a, b)| a - b).collect()
}
