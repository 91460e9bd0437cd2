//! A cell as one would draw it, and the three common ones.

use crate::Section;

/// Nodes and struts that repeat along two periods. Nodes that lie whole periods apart are one
/// joint, and struts that do are one strut.
#[derive(Debug, Clone)]
pub struct Drawing {
    pub periods: [[f64; 2]; 2],
    pub nodes: Vec<[f64; 2]>,
    pub struts: Vec<DrawnStrut>,
}

#[derive(Debug, Clone)]
pub struct DrawnStrut {
    /// Counted from 0.
    pub nodes: [usize; 2],
    pub section: Section,
}

impl Drawing {
    /// With struts along x and y.
    pub fn square(length: f64, section: Section) -> Self {
        let periods = [[length, 0.0], [0.0, length]];
        Self::star(periods, &periods, section)
    }

    /// With one of its three struts along x.
    pub fn triangular(length: f64, section: Section) -> Self {
        let [x, y] = [length / 2.0, length * 3.0_f64.sqrt() / 2.0];
        let ends = [[length, 0.0], [x, y], [-x, y]];
        Self::star([ends[0], ends[1]], &ends, section)
    }

    /// Regular hexagons, with one of their three struts along y.
    pub fn honeycomb(length: f64, section: Section) -> Self {
        let [x, y] = [length * 3.0_f64.sqrt() / 2.0, length / 2.0];
        let ends = [[0.0, length], [x, -y], [-x, -y]];
        Self::star([[2.0 * x, 0.0], [x, 3.0 * y]], &ends, section)
    }

    /// Struts from the origin to each of the `ends`.
    fn star(periods: [[f64; 2]; 2], ends: &[[f64; 2]], section: Section) -> Self {
        let strut = |end| DrawnStrut {
            nodes: [0, end],
            section: section.clone(),
        };
        Self {
            periods,
            nodes: [&[[0.0; 2]], ends].concat(),
            struts: (1..=ends.len()).map(strut).collect(),
        }
    }
}
