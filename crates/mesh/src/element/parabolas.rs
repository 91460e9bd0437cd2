//! Lagrange's parabolas on −1, 0 and 1, of which the tensor-product elements are made.

use super::dual::Dual;

/// 1 at −1.
pub(super) fn low(x: Dual) -> Dual {
    x * (x - 1.0) / 2.0
}

/// 1 at 0.
pub(super) fn middle(x: Dual) -> Dual {
    1.0 - x * x
}

/// 1 at 1.
pub(super) fn high(x: Dual) -> Dual {
    x * (x + 1.0) / 2.0
}
