//! Vector instructions, and shares of an array for threads.

/// Runs `work` with the widest vector instructions of this processor. They reach only the code that
/// is inlined into it, so mark the closure `#[inline(always)]`. They change no rounding.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Cuts `values` into successive pieces of these lengths.
pub fn pieces<T>(mut values: &mut [T], lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    let piece = |length| values.split_off_mut(..length).expect("the pieces fit");
    lengths.into_iter().map(piece).collect()
}

/// 0, and then the running sums of the lengths.
pub fn starts_of(lengths: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0];
    for length in lengths {
        starts.push(starts[starts.len() - 1] + length);
    }
    starts
}
