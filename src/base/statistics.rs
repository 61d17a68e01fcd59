//! Quantiles of a sample, in time that grows with its size alone.

/// The value that `share` of `values` lie below, interpolated between the two nearest ranks. `None` if
/// there are no values. They are left in another order.
pub(crate) fn quantile<T: Copy + Into<f64>>(values: &mut [T], share: f64) -> Option<f64> {
    let rank = share * values.len().checked_sub(1)? as f64;
    let (_, &mut below, higher) =
        values.select_nth_unstable_by(rank as usize, |&a, &b| a.into().total_cmp(&b.into()));
    let below: f64 = below.into();
    let above = higher.iter().map(|&value| value.into()).reduce(f64::min).unwrap_or(below);
    Some(below + rank.fract() * (above - below))
}

/// Of an even number of values, the mean of the middle two.
pub(crate) fn median<T: Copy + Into<f64>>(values: &mut [T]) -> Option<f64> {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_lie_between_ranks() {
        assert_eq!(median(&mut [4.0, 1.0, 10.0, 2.0]), Some(3.0));
        assert_eq!(quantile(&mut [30f32, 10.0, 20.0], 0.75), Some(25.0));
        assert_eq!(quantile(&mut [7.0], 1.0), Some(7.0));
        assert_eq!(median::<f64>(&mut []), None);
    }
}
