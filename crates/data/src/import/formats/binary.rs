//! Numbers as arrays store them.

/// A type such as `<f8`.
pub(super) struct Number {
    is_big_endian: bool,
    kind: char,
    pub(super) width: usize,
}

impl Number {
    pub(super) fn new(code: &str) -> Option<Self> {
        let mut chars = code.chars();
        let number = Self {
            is_big_endian: chars.next()? == '>',
            kind: chars.next()?,
            width: chars.as_str().parse().ok()?,
        };
        matches!(
            (number.kind, number.width),
            ('f', 2 | 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8)
        )
        .then_some(number)
    }

    pub(super) fn read(&self, bytes: &[u8]) -> f64 {
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bytes = bytes[..self.width].iter();
        let bits = if self.is_big_endian {
            bytes.fold(0, push)
        } else {
            bytes.rev().fold(0, push)
        };
        let spare = 64 - 8 * self.width;
        match (self.kind, self.width) {
            ('f', 2) => half(bits),
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        }
    }
}

/// IEEE's binary16: a sign, five bits of exponent and ten of fraction.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let size = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}
