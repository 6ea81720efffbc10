//! The frame of a plot: where data lie in it, and which of its places are taken.
//!
//! Its top left corner is the origin of the picture.

use super::axis::Axis;
use super::contents::Region;
use super::svg::{self, Anchor, Canvas, Place, Rectangle};

/// The font size of the numbers along the axes, and of the names of regions.
pub const NUMBERS: f64 = 16.0;
/// The distance between the places that stand for a line, and between those tried for a name.
const STEP: f64 = 8.0;

pub struct Frame {
    pub axes: [Axis; 2],
    pub width: f64,
    pub height: f64,
    pub canvas: Canvas,
    /// Places that the legend and the names of regions must keep clear of.
    taken: Vec<Place>,
}

impl Frame {
    pub fn new(axes: [Axis; 2], (width, height): Place) -> Self {
        Self { axes, width, height, canvas: Canvas::default(), taken: Vec::new() }
    }

    /// May lie outside the frame, but is finite.
    pub fn place(&self, x: f64, y: f64) -> Place {
        let [x, y] = [self.axes[0].share(x), self.axes[1].share(y)].map(|s| s.clamp(-1e9, 1e9));
        (self.width * x, self.height * (1.0 - y))
    }

    pub fn nearest_inside(&self, (x, y): Place) -> Place {
        (x.clamp(0.0, self.width), y.clamp(0.0, self.height))
    }

    pub fn contains(&self, place: Place) -> bool {
        svg::distance(place, self.nearest_inside(place)) < 1e-6
    }

    /// The pieces of the line through `places` that lie in the frame. They count as taken.
    pub fn take_line(&mut self, places: &[Place]) -> Vec<Vec<Place>> {
        let mut pieces: Vec<Vec<Place>> = Vec::new();
        for pair in places.windows(2) {
            let Some([from, to]) = self.clip(pair[0], pair[1]) else { continue };
            match pieces.last_mut() {
                Some(piece) if svg::distance(piece[piece.len() - 1], from) < 1e-6 => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
            let steps = (svg::distance(from, to) / STEP).ceil().max(1.0);
            self.taken.extend((0..=steps as u32).map(|k| between(from, to, f64::from(k) / steps)));
        }
        pieces
    }

    pub fn take_box(&mut self, area: Rectangle) {
        let rows = ((area.bottom - area.top) / STEP).ceil().max(1.0);
        for row in 0..=rows as u32 {
            let y = area.top + (area.bottom - area.top) * f64::from(row) / rows;
            self.take_line(&[(area.left, y), (area.right, y)]);
        }
    }

    /// The part of a segment that lies in the frame, by Liang and Barsky's method.
    fn clip(&self, from: Place, to: Place) -> Option<[Place; 2]> {
        let (mut enters, mut leaves) = (0.0, 1.0);
        for (start, end, size) in [(from.0, to.0, self.width), (from.1, to.1, self.height)] {
            if start != end {
                let [a, b] = [0.0, size].map(|edge| (edge - start) / (end - start));
                (enters, leaves) = (a.min(b).max(enters), a.max(b).min(leaves));
            } else if !(0.0..=size).contains(&start) {
                return None;
            }
        }
        (enters <= leaves).then(|| [enters, leaves].map(|share| between(from, to, share)))
    }

    /// How far `area` is from all that is drawn in the frame.
    pub fn clearance(&self, area: Rectangle) -> f64 {
        area.distance_to_nearest(&self.taken)
    }

    /// Writes a region's name as far as possible from its border, the frame and all that is drawn.
    pub fn name(&mut self, region: &Region) {
        let steps = |size: f64| (0..=(size / STEP) as u32).map(|k| f64::from(k) * STEP);
        let grid = steps(self.width).flat_map(|x| steps(self.height).map(move |y| (x, y)));
        let contains = |(x, y): Place| {
            let [across, up] = self.axes;
            (region.contains)(across.value(x / self.width), up.value(1.0 - y / self.height))
        };
        let inside: Vec<Place> = grid.clone().filter(|&place| contains(place)).collect();
        let is_border = |&(x, y): &Place| {
            let neighbours = [(x - STEP, y), (x + STEP, y), (x, y - STEP), (x, y + STEP)];
            !contains((x, y)) && neighbours.into_iter().any(contains)
        };
        let border: Vec<Place> = grid.filter(is_border).collect();
        let best_place = |name: &'static str| {
            let rate = |&centre: &Place| {
                let area = Rectangle::around(centre, svg::width(name, NUMBERS), NUMBERS);
                let to_frame = area
                    .left
                    .min(area.top)
                    .min(self.width - area.right)
                    .min(self.height - area.bottom);
                let room = self.clearance(area).min(area.distance_to_nearest(&border));
                (room.min(to_frame), name, centre, area)
            };
            inside.iter().map(rate).max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 >= STEP)
        };
        if let Some((_, name, centre, area)) = region.names.iter().copied().find_map(best_place) {
            self.canvas.text(name, centre, NUMBERS, Anchor::Middle);
            self.take_box(area);
        }
    }
}

fn between(from: Place, to: Place, share: f64) -> Place {
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}
