//! Marc Lehmann's LZF, with which h5py packs a chunk. It is runs of bytes as they are, and copies
//! of earlier ones.

/// HDF5's number for this filter.
pub(super) const FILTER: u16 = 32_000;

/// None if the stream is cut short, or points before its start. It grows less than 90 times.
pub(super) fn unpack(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (mut length, low) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            bytes.extend_from_slice(packed.split_off(..low + 1)?);
            continue;
        }
        if length == 7 {
            length += usize::from(*packed.split_off_first()?);
        }
        let distance = (low << 8) + usize::from(*packed.split_off_first()?) + 1;
        let start = bytes.len().checked_sub(distance)?;
        // A copy may overlap what it writes.
        (start..start + length + 2).for_each(|place| bytes.push(bytes[place]));
    }
    Some(bytes)
}
