//! A picture of a deformed frame of beams.

use std::fmt::Write;

use crate::markup::{escape, short};

/// The box within the 560 × 400 picture that the frame fills: its corner, and its size.
const BOX: [[f64; 2]; 2] = [[14.0, 40.0], [440.0, 326.0]];
/// The largest displacement is drawn as this share of the frame's size.
const SHOWN_MOTION: f64 = 0.1;
/// Of a larger frame, those nearest to the most strained one are drawn.
const MOST_STRUTS: usize = 10_000;
const THINNEST_LINE: f64 = 0.6;
const BAR_SHADES: usize = 40;

pub struct DeformedFrame<'a> {
    pub title: &'a str,
    pub positions: &'a [[f64; 2]],
    /// The two joints of each strut, and its width.
    pub struts: &'a [([usize; 2], f64)],
    /// u_x, u_y and the anticlockwise rotation of each joint.
    pub motions: &'a [f64],
    /// Of each strut, which is coloured by it.
    pub strains: &'a [f64],
}

impl DeformedFrame<'_> {
    pub fn svg(&self) -> String {
        let (shown, magnification) = (self.shown(), self.magnification());
        let curves = Vec::from_iter(shown.iter().map(|&strut| self.curve(strut, magnification)));
        let (low, size) = bounds(curves.as_flattened());
        let scale = (BOX[1][0] / size[0]).min(BOX[1][1] / size[1]);
        let greatest = self
            .strains
            .iter()
            .copied()
            .fold(f64::MIN_POSITIVE, f64::max);
        let mut svg = format!(
            "{} xmlns=\"http://www.w3.org/2000/svg\" font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"560\" height=\"400\" fill=\"white\"/>\n<g fill=\"none\" stroke-linecap=\"round\">\n",
            crate::Plot::OPENING
        );
        for (&strut, curve) in shown.iter().zip(curves) {
            let [start, rest @ ..] = curve.map(|[x, y]| {
                let x = BOX[0][0] + BOX[1][0] / 2.0 + scale * (x - low[0] - size[0] / 2.0);
                let y = BOX[0][1] + BOX[1][1] / 2.0 - scale * (y - low[1] - size[1] / 2.0);
                format!("{x:.1},{y:.1}")
            });
            let _ = writeln!(
                svg,
                "<path d=\"M{start}C{}\" stroke=\"{}\" stroke-width=\"{:.1}\"/>",
                rest.join(" "),
                colour(self.strains[strut] / greatest),
                (scale * self.struts[strut].1).max(THINNEST_LINE)
            );
        }
        let mut caption = format!("displacements × {}", short(magnification));
        if shown.len() < self.struts.len() {
            let _ = write!(
                caption,
                "; the {} struts around the most strained",
                shown.len()
            );
        }
        format!(
            "{svg}</g>\n<text x=\"280\" y=\"26\" font-size=\"16\" text-anchor=\"middle\">{}</text>\n<text x=\"234\" y=\"390\" text-anchor=\"middle\">{caption}</text>\n{}</svg>\n",
            escape(self.title),
            colour_bar(greatest)
        )
    }

    fn shown(&self) -> Vec<usize> {
        let mut struts = Vec::from_iter(0..self.struts.len());
        let start = |strut: usize| self.positions[self.struts[strut].0[0]];
        let most_strained = struts
            .iter()
            .max_by(|&&a, &&b| self.strains[a].total_cmp(&self.strains[b]));
        if let Some([x, y]) = most_strained
            .map(|&strut| start(strut))
            .filter(|_| struts.len() > MOST_STRUTS)
        {
            let distance =
                |strut: usize| (start(strut)[0] - x).abs().max((start(strut)[1] - y).abs());
            struts.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            struts.truncate(MOST_STRUTS);
        }
        struts
    }

    fn magnification(&self) -> f64 {
        let (_, size) = bounds(self.positions);
        let motions = self
            .motions
            .chunks(3)
            .map(|motion| motion[0].hypot(motion[1]));
        match motions.fold(0.0, f64::max) {
            0.0 => 1.0,
            greatest => SHOWN_MOTION * size[0].max(size[1]) / greatest,
        }
    }

    /// The Bézier points of the cubic that leaves each joint along its rotation.
    fn curve(&self, strut: usize, magnification: f64) -> [[f64; 2]; 4] {
        let ends = self.struts[strut].0;
        let [from, to] = ends.map(|joint| self.positions[joint]);
        let [dx, dy] = [0, 1].map(|axis| (to[axis] - from[axis]) / 3.0);
        let point = |joint: usize, along: f64| {
            let ([x, y], motion) = (self.positions[joint], &self.motions[3 * joint..]);
            let [u, v, turn] = [0, 1, 2].map(|field| magnification * motion[field]);
            [
                x + u + along * (dx - turn * dy),
                y + v + along * (dy + turn * dx),
            ]
        };
        [(0, 0.0), (0, 1.0), (1, -1.0), (1, 0.0)].map(|(end, along)| point(ends[end], along))
    }
}

/// The least corner, and the size.
fn bounds(points: &[[f64; 2]]) -> ([f64; 2], [f64; 2]) {
    let ranges = [0, 1].map(|axis| crate::maps::extremes(points.iter().map(|point| &point[axis])));
    (
        ranges.map(|[low, _]| low),
        ranges.map(|[low, high]| high - low),
    )
}

fn colour(share: f64) -> String {
    // The scale's yellow end would not show on white.
    format!("#{:x}", colorous::PLASMA.eval_continuous(0.85 * share))
}

fn colour_bar(greatest: f64) -> String {
    let mut svg = String::new();
    for shade in 0..BAR_SHADES {
        let fill = colour((shade as f64 + 0.5) / BAR_SHADES as f64);
        let y = 314 - 6 * shade;
        let _ = write!(
            svg,
            "<rect x=\"478\" y=\"{y}\" width=\"14\" height=\"6.5\" fill=\"{fill}\"/>"
        );
    }
    format!(
        "{svg}\n<text x=\"466\" y=\"66\">fibre strain</text><text x=\"498\" y=\"88\">{}</text><text x=\"498\" y=\"320\">0</text>\n",
        short(greatest)
    )
}
