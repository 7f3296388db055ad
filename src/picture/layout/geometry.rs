//! Points, boxes and curves in the plane, with y growing downwards.

use std::ops::{Add, Mul, Sub};

/// A curve is tested against boxes as this many straight pieces.
const PIECES: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::picture) struct Point {
    pub(in crate::picture) x: f64,
    pub(in crate::picture) y: f64,
}

pub(in crate::picture) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(in crate::picture) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// Turned by a right angle.
    pub(in crate::picture) fn normal(self) -> Self {
        point(self.y, -self.x)
    }

    fn towards(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::picture) struct Rect {
    pub(in crate::picture) centre: Point,
    pub(in crate::picture) size: Point,
}

impl Rect {
    /// The smallest box around the points.
    pub(super) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let widen = |(low, high): (Point, Point), (next, _): (Point, Point)| {
            let low = point(low.x.min(next.x), low.y.min(next.y));
            (low, point(high.x.max(next.x), high.y.max(next.y)))
        };
        let (low, high) = points.into_iter().map(|it| (it, it)).reduce(widen).unwrap_or_default();
        Self { centre: low.towards(high, 0.5), size: high - low }
    }

    pub(in crate::picture) fn top_left(self) -> Point {
        self.centre - self.size * 0.5
    }

    pub(super) fn bottom_right(self) -> Point {
        self.centre + self.size * 0.5
    }

    pub(in crate::picture) fn grown(self, margin: f64) -> Self {
        Self { size: self.size + point(margin, margin) * 2.0, ..self }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let (apart, reach) = (self.centre - other.centre, (self.size + other.size) * 0.5);
        apart.x.abs() < reach.x && apart.y.abs() < reach.y
    }

    fn contains(self, centre: Point) -> bool {
        self.overlaps(Self { centre, size: Point::default() })
    }

    /// Whether a segment meets the box: neither an axis nor the segment's normal separates them.
    fn is_cut_by(self, from: Point, to: Point) -> bool {
        let (along, apart) = (to - from, self.centre - from);
        let (normal, size) = (along.normal(), point(along.x.abs(), along.y.abs()));
        let reach = (normal.x.abs() * self.size.x + normal.y.abs() * self.size.y) / 2.0;
        self.overlaps(Self { centre: from.towards(to, 0.5), size })
            && (normal.x * apart.x + normal.y * apart.y).abs() <= reach
    }
}

/// A cubic Bézier curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::picture) struct Curve(pub(in crate::picture) [Point; 4]);

impl Curve {
    /// An arc whose middle lies `bulge` beside the straight line.
    pub(super) fn arc(from: Point, to: Point, bulge: f64) -> Self {
        let aside = (to - from).normal() * (bulge * 4.0 / 3.0 / (to - from).length());
        let inner = |share| from.towards(to, share) + aside;
        Self([from, inner(1.0 / 3.0), inner(2.0 / 3.0), to])
    }

    /// A curve that leaves and arrives vertically.
    pub(super) fn descent(from: Point, to: Point) -> Self {
        let middle = (from.y + to.y) / 2.0;
        Self([from, point(from.x, middle), point(to.x, middle), to])
    }

    /// De Casteljau's construction with a parameter of its own for each round.
    fn blossom(&self, [r, s, t]: [f64; 3]) -> Point {
        let [a, b, c, d] = self.0;
        let (a, b, c) = (a.towards(b, r), b.towards(c, r), c.towards(d, r));
        a.towards(b, s).towards(b.towards(c, s), t)
    }

    pub(super) fn at(&self, t: f64) -> Point {
        self.blossom([t; 3])
    }

    /// The part between the boxes in which the curve starts and ends.
    pub(super) fn between(&self, first: Rect, last: Rect) -> Self {
        let leaves = |rect: Rect, mut inside: f64, mut outside: f64| {
            for _ in 0..16 {
                let middle = (inside + outside) / 2.0;
                *if rect.contains(self.at(middle)) { &mut inside } else { &mut outside } = middle;
            }
            outside
        };
        let (s, t) = (leaves(first, 0.0, 1.0), leaves(last, 1.0, 0.0));
        Self([[s, s, s], [s, s, t], [s, t, t], [t, t, t]].map(|it| self.blossom(it)))
    }

    pub(super) fn outline(&self) -> Outline {
        let points = std::array::from_fn(|index| self.at(index as f64 / PIECES as f64));
        Outline { points, bounds: Rect::around(points).grown(1.0) }
    }
}

/// A curve as straight pieces.
pub(super) struct Outline {
    points: [Point; PIECES + 1],
    pub(super) bounds: Rect,
}

impl Outline {
    pub(super) fn cuts(&self, rect: Rect) -> bool {
        self.bounds.overlaps(rect)
            && self.points.windows(2).any(|piece| rect.is_cut_by(piece[0], piece[1]))
    }
}
