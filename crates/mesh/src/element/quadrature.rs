//! Quadrature rules on the reference figures, each named after its number of points.
//! All weights are positive, since they are the volumes of material points.

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) position: [f64; 3],
    pub(super) weight: f64,
}

pub(super) type Rule = Vec<Point>;

fn point(position: [f64; 3], weight: f64) -> Point {
    Point { position, weight }
}

/// Gauss, degree 1.
pub(super) fn line_1() -> Rule {
    vec![point([0.0; 3], 2.0)]
}

/// Gauss, degree 3.
pub(super) fn line_2() -> Rule {
    let a = 1.0 / 3.0_f64.sqrt();
    vec![point([-a, 0.0, 0.0], 1.0), point([a, 0.0, 0.0], 1.0)]
}

/// Gauss, degree 5.
pub(super) fn line_3() -> Rule {
    let a = 0.6_f64.sqrt();
    vec![
        point([-a, 0.0, 0.0], 5.0 / 9.0),
        point([0.0; 3], 8.0 / 9.0),
        point([a, 0.0, 0.0], 5.0 / 9.0),
    ]
}

/// Gauss, degree 3, anticlockwise like the corners.
pub(super) fn square_4() -> Rule {
    let mut rule = extrude(&line_2(), &line_2(), 1);
    rule.swap(2, 3);
    rule
}

pub(super) fn square_9() -> Rule {
    extrude(&line_3(), &line_3(), 1)
}

pub(super) fn cube_8() -> Rule {
    extrude(&square_4(), &line_2(), 2)
}

pub(super) fn cube_27() -> Rule {
    extrude(&square_9(), &line_3(), 2)
}

/// The centroid, degree 1.
pub(super) fn triangle_1() -> Rule {
    vec![point([1.0 / 3.0, 1.0 / 3.0, 0.0], 0.5)]
}

/// Degree 2.
pub(super) fn triangle_3() -> Rule {
    towards_triangle_corners(1.0 / 6.0, 1.0 / 6.0)
}

/// Degree 4.
pub(super) fn triangle_6() -> Rule {
    [
        towards_triangle_corners(0.091_576_213_509_770_74, 0.054_975_871_827_660_935),
        towards_triangle_corners(0.445_948_490_915_964_9, 0.111_690_794_839_005_74),
    ]
    .concat()
}

/// The centroid, degree 1.
pub(super) fn tetrahedron_1() -> Rule {
    vec![point([0.25; 3], 1.0 / 6.0)]
}

/// Degree 2.
pub(super) fn tetrahedron_4() -> Rule {
    towards_tetrahedron_corners((5.0 - 5.0_f64.sqrt()) / 20.0, 1.0 / 24.0)
}

/// Degree 5.
pub(super) fn tetrahedron_14() -> Rule {
    [
        towards_tetrahedron_corners(0.092_735_250_310_891_22, 0.012_248_840_519_393_659),
        towards_tetrahedron_corners(0.310_885_919_263_300_6, 0.018_781_320_953_002_643),
        towards_tetrahedron_edges(0.045_503_704_125_649_65, 0.007_091_003_462_846_911),
    ]
    .concat()
}

pub(super) fn wedge_6() -> Rule {
    extrude(&triangle_3(), &line_2(), 2)
}

pub(super) fn wedge_18() -> Rule {
    extrude(&triangle_6(), &line_3(), 2)
}

/// Degree 3.
pub(super) fn pyramid_8() -> Rule {
    let root = 10.0_f64.sqrt();
    let levels = [
        point([1.0 / 3.0 - root / 15.0, 0.0, 0.0], 1.0 / 6.0 + root / 48.0),
        point([1.0 / 3.0 + root / 15.0, 0.0, 0.0], 1.0 / 6.0 - root / 48.0),
    ];
    taper(&square_4(), &levels)
}

/// Degree 5.
pub(super) fn pyramid_27() -> Rule {
    let levels = [
        point(
            [0.072_994_024_073_149_73, 0.0, 0.0],
            0.157_136_361_064_886_6,
        ),
        point([0.347_003_766_038_351_9, 0.0, 0.0], 0.146_246_269_259_866),
        point([0.705_002_209_888_498_4, 0.0, 0.0], 0.029_950_703_008_580_7),
    ];
    taper(&square_9(), &levels)
}

/// The product of `base` and a `line` rule along `axis`.
fn extrude(base: &[Point], line: &[Point], axis: usize) -> Rule {
    let mut rule = Vec::new();
    for level in line {
        for below in base {
            let mut position = below.position;
            position[axis] = level.position[0];
            rule.push(point(position, below.weight * level.weight));
        }
    }
    rule
}

/// The conical product of a square's rule and Gauss-Jacobi `levels` for the weight (1 − ζ)².
fn taper(square: &[Point], levels: &[Point]) -> Rule {
    let mut rule = extrude(square, levels, 2);
    for Point { position, .. } in &mut rule {
        position[0] *= 1.0 - position[2];
        position[1] *= 1.0 - position[2];
    }
    rule
}

/// The three points with the area coordinates (1 − 2a, a, a).
fn towards_triangle_corners(a: f64, weight: f64) -> Rule {
    let b = 1.0 - 2.0 * a;
    let positions = [[a, a, 0.0], [b, a, 0.0], [a, b, 0.0]];
    positions.map(|position| point(position, weight)).into()
}

/// The four points with the volume coordinates (1 − 3a, a, a, a).
fn towards_tetrahedron_corners(a: f64, weight: f64) -> Rule {
    let b = 1.0 - 3.0 * a;
    let positions = [[a, a, a], [b, a, a], [a, b, a], [a, a, b]];
    positions.map(|position| point(position, weight)).into()
}

/// The six points with the volume coordinates (½ − a, ½ − a, a, a).
fn towards_tetrahedron_edges(a: f64, weight: f64) -> Rule {
    let b = 0.5 - a;
    let positions = [
        [b, a, a],
        [b, b, a],
        [a, b, a],
        [a, a, b],
        [b, a, b],
        [a, b, b],
    ];
    positions.map(|position| point(position, weight)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factorial(n: i32) -> f64 {
        (1..=n).map(f64::from).product()
    }

    /// ∫ xⁿ from −1 to 1.
    fn line(n: i32) -> f64 {
        f64::from(n % 2 == 0) * 2.0 / f64::from(n + 1)
    }

    /// Dirichlet's integral of a monomial over the unit simplex.
    fn simplex(powers: &[i32]) -> f64 {
        let above: f64 = powers.iter().map(|&n| factorial(n)).product();
        above / factorial(powers.iter().map(|n| n + 1).sum())
    }

    fn assert_degree(rule: Rule, dimension: usize, degree: i32, exact: fn([i32; 3]) -> f64) {
        for code in 0..216 {
            let powers = [code % 6, code / 6 % 6, code / 36];
            if powers.iter().sum::<i32>() > degree || powers[dimension..].iter().any(|&n| n > 0) {
                continue;
            }
            let term = |point: &Point| {
                let monomial: f64 = (0..3).map(|k| point.position[k].powi(powers[k])).product();
                point.weight * monomial
            };
            let error = rule.iter().map(term).sum::<f64>() - exact(powers);
            assert!(error.abs() < 1e-14, "{} points, {powers:?}", rule.len());
        }
    }

    #[test]
    fn each_rule_integrates_the_monomials_up_to_its_degree() {
        for (rule, degree) in [(line_1(), 1), (line_2(), 3), (line_3(), 5)] {
            assert_degree(rule, 1, degree, |[i, ..]| line(i));
        }
        for (rule, degree) in [(square_4(), 3), (square_9(), 5)] {
            assert_degree(rule, 2, degree, |[i, j, _]| line(i) * line(j));
        }
        for (rule, degree) in [(cube_8(), 3), (cube_27(), 5)] {
            assert_degree(rule, 3, degree, |[i, j, k]| line(i) * line(j) * line(k));
        }
        for (rule, degree) in [(triangle_1(), 1), (triangle_3(), 2), (triangle_6(), 4)] {
            assert_degree(rule, 2, degree, |[i, j, _]| simplex(&[i, j]));
        }
        for (rule, degree) in [
            (tetrahedron_1(), 1),
            (tetrahedron_4(), 2),
            (tetrahedron_14(), 5),
        ] {
            assert_degree(rule, 3, degree, |powers| simplex(&powers));
        }
        for (rule, degree) in [(wedge_6(), 2), (wedge_18(), 4)] {
            assert_degree(rule, 3, degree, |[i, j, k]| simplex(&[i, j]) * line(k));
        }
        for (rule, degree) in [(pyramid_8(), 3), (pyramid_27(), 5)] {
            assert_degree(rule, 3, degree, |[i, j, k]| {
                line(i) * line(j) * factorial(k) * factorial(i + j + 2) / factorial(i + j + k + 3)
            });
        }
    }
}
