//! Irreversibility, imposed on a noisy history.

/// The nearest sequence that never rises, by pooling adjacent values that do.
pub(super) fn nearest_falling(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for value in values {
        let (mut mean, mut count) = (value, 1);
        while let Some((last, more)) = pools.pop_if(|(last, _)| *last < mean) {
            mean = (mean * count as f64 + last * more as f64) / (count + more) as f64;
            count += more;
        }
        pools.push((mean, count));
    }
    let repeated = |(mean, count)| std::iter::repeat_n(mean, count);
    pools.into_iter().flat_map(repeated).collect()
}
