//! Numbers that carry their gradient, so that a shape function is written once, underived.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub(super) struct Dual {
    value: f64,
    /// Along ξ, η and ζ.
    gradient: [f64; 3],
}

impl Dual {
    /// ξ, η and ζ themselves, at a point.
    pub(super) fn coordinates(point: [f64; 3]) -> [Self; 3] {
        from_fn(|axis| Self {
            value: point[axis],
            gradient: from_fn(|k| f64::from(k == axis)),
        })
    }

    pub(super) fn jet(self) -> [f64; 4] {
        let [xi, eta, zeta] = self.gradient;
        [self.value, xi, eta, zeta]
    }
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self {
            value,
            gradient: [0.0; 3],
        }
    }
}

impl<T: Into<Dual>> Add<T> for Dual {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self {
            value: self.value + other.value,
            gradient: from_fn(|k| self.gradient[k] + other.gradient[k]),
        }
    }
}

impl<T: Into<Dual>> Sub<T> for Dual {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        let other = other.into();
        Self {
            value: self.value - other.value,
            gradient: from_fn(|k| self.gradient[k] - other.gradient[k]),
        }
    }
}

impl<T: Into<Dual>> Mul<T> for Dual {
    type Output = Self;

    /// (ab)′ = a′b + ab′
    #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule adds")]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        Self {
            value: self.value * other.value,
            gradient: from_fn(|k| self.gradient[k] * other.value + self.value * other.gradient[k]),
        }
    }
}

impl<T: Into<Dual>> Div<T> for Dual {
    type Output = Self;

    /// (a/b)′ = (a′ − (a/b) b′) / b. A pyramid's rational terms are 0/0 at its apex, and tend to 0.
    fn div(self, other: T) -> Self {
        let other = other.into();
        if other.value == 0.0 {
            return Self::from(0.0);
        }
        let value = self.value / other.value;
        Self {
            value,
            gradient: from_fn(|k| (self.gradient[k] - value * other.gradient[k]) / other.value),
        }
    }
}

impl Neg for Dual {
    type Output = Self;

    fn neg(self) -> Self {
        0.0 - self
    }
}

impl Add<Dual> for f64 {
    type Output = Dual;

    fn add(self, other: Dual) -> Dual {
        Dual::from(self) + other
    }
}

impl Sub<Dual> for f64 {
    type Output = Dual;

    fn sub(self, other: Dual) -> Dual {
        Dual::from(self) - other
    }
}

impl Mul<Dual> for f64 {
    type Output = Dual;

    fn mul(self, other: Dual) -> Dual {
        Dual::from(self) * other
    }
}
