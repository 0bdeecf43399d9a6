//! A hierarchy drawn from left to right, in SVG.

use std::collections::{HashMap, HashSet};

use maud::{Markup, html};
use unicode_width::UnicodeWidthChar;

use super::widgets::Tone;

const WIDTH: usize = 168;
const HEIGHT: usize = 32;
const COLUMN: usize = WIDTH + 64;
const ROW: usize = HEIGHT + 12;
const MARGIN: usize = 8;
const LABEL_WIDTH: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Line {
    /// From above to below.
    Solid,
    Dashed,
    /// Between two that exclude each other. It has no bearing on where they stand.
    Clash,
}

#[derive(Default)]
pub struct Diagram<'a> {
    nodes: Vec<(&'a str, String, Tone)>,
    places: HashMap<&'a str, usize>,
    lines: Vec<(usize, usize, Line)>,
}

impl<'a> Diagram<'a> {
    /// More would not be legible.
    pub const MAX_NODES: usize = 60;

    /// Returns whether it is in the diagram, which it is not if that is full.
    pub fn add(&mut self, name: &'a str, link: String, tone: Tone) -> bool {
        if !self.has(name) && self.nodes.len() < Self::MAX_NODES {
            self.places.insert(name, self.nodes.len());
            self.nodes.push((name, link, tone));
        }
        self.has(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    pub fn names(&self) -> Vec<&'a str> {
        self.nodes.iter().map(|&(name, ..)| name).collect()
    }

    /// Does nothing unless both ends are in the diagram.
    pub fn join(&mut self, from: &str, to: &str, line: Line) {
        if let (Some(&from), Some(&to)) = (self.places.get(from), self.places.get(to))
            && from != to
            && !self.lines.iter().any(|&it| it == (from, to, line) || it == (to, from, line))
        {
            self.lines.push((from, to, line));
        }
    }

    pub fn draw(&self, description: &str, legend: &[(Line, &str)]) -> Markup {
        let corners = self.corners();
        let far = |of: fn(&(usize, usize)) -> usize| corners.iter().map(of).max().unwrap_or(0);
        let (width, height) = (far(|it| it.0) + COLUMN, far(|it| it.1) + HEIGHT + MARGIN);
        html! {
            figure.diagram {
                .scroll tabindex="0" role="group" aria-label=(description) {
                    svg width=(width) height=(height) {
                        @for &(from, to, line) in &self.lines { path class=(line.class()) d=(curve(corners[from], corners[to], line)) {} }
                        @for ((name, link, tone), (x, y)) in self.nodes.iter().zip(&corners) {
                            a href=(link) class=(tone.class()) {
                                title { (name) }
                                rect x=(x) y=(y) width=(WIDTH) height=(HEIGHT) rx="6" {}
                                text x=(x + WIDTH / 2) y=(y + HEIGHT / 2) { (shortened(name)) }
                            }
                        }
                    }
                }
                figcaption {
                    @for (line, meaning) in legend {
                        span.whole { svg width="28" height="10" aria-hidden="true" { path class=(line.class()) d="M0 5H28" {} } " " (meaning) }
                    }
                }
            }
        }
    }

    /// It grows from the left, or from the right if it is more of a tree that way.
    fn corners(&self) -> Vec<(usize, usize)> {
        let lines = self.lines.iter().filter(|it| it.2 != Line::Clash);
        let (from, to): (Vec<_>, Vec<_>) = lines.map(|&(from, to, _)| (from, to)).unzip();
        let distinct = |ends: &[usize]| ends.iter().collect::<HashSet<_>>().len();
        if distinct(&to) >= distinct(&from) {
            return self.hang(&from, &to);
        }
        let mirrored = self.hang(&to, &from);
        let right = mirrored.iter().map(|corner| corner.0).max().unwrap_or(MARGIN);
        mirrored.into_iter().map(|(x, y)| (MARGIN + right - x, y)).collect()
    }

    /// Each node hangs from the deepest of those above it, and stands level with the middle of its own.
    fn hang(&self, from: &[usize], to: &[usize]) -> Vec<(usize, usize)> {
        let count = self.nodes.len();
        let (mut depths, mut parents) = (vec![None; count], vec![None; count]);
        let uppers = |node| from.iter().zip(to).filter(move |it| *it.1 == node).map(|it| *it.0);
        for _ in 0..count {
            let mut waiting = (0..count).filter(|&node| depths[node].is_none());
            // In a cycle none is ready, and any will do.
            let ready = waiting.clone().find(|&node| uppers(node).all(|upper| depths[upper].is_some()));
            let Some(node) = ready.or_else(|| waiting.next()) else { break };
            parents[node] =
                uppers(node).filter(|&upper| depths[upper].is_some()).max_by_key(|&upper| depths[upper]);
            depths[node] = Some(
                parents[node].and_then(|parent: usize| depths[parent]).map_or(0, |depth: usize| depth + 1),
            );
        }
        let (mut tops, mut rows) = (vec![0; count], 0);
        for root in (0..count).filter(|&node| parents[node].is_none()) {
            stack(root, &parents, &mut tops, &mut rows);
        }
        depths
            .into_iter()
            .zip(tops)
            .map(|(depth, top)| (MARGIN + depth.unwrap_or(0) * COLUMN, MARGIN + top))
            .collect()
    }
}

fn stack(node: usize, parents: &[Option<usize>], tops: &mut [usize], rows: &mut usize) {
    let first = *rows;
    for child in (0..parents.len()).filter(|&child| parents[child] == Some(node)) {
        stack(child, parents, tops, rows);
    }
    *rows = (*rows).max(first + 1);
    tops[node] = (first + *rows - 1) * ROW / 2;
}

impl Line {
    fn class(self) -> &'static str {
        match self {
            Self::Solid => "solid",
            Self::Dashed => "dashed",
            Self::Clash => "clash",
        }
    }
}

fn curve(from: (usize, usize), to: (usize, usize), line: Line) -> String {
    let ((left, start), (right, end)) =
        if line == Line::Clash { (from.min(to), from.max(to)) } else { (from, to) };
    let (x, start, end) = (left + WIDTH, start + HEIGHT / 2, end + HEIGHT / 2);
    if left == right {
        let bulge = x + (24 + start.abs_diff(end) / 6).min(COLUMN - WIDTH);
        return format!("M{x} {start}C{bulge} {start} {bulge} {end} {x} {end}");
    }
    let middle = x.midpoint(right);
    format!("M{x} {start}C{middle} {start} {middle} {end} {right} {end}")
}

fn shortened(name: &str) -> String {
    let mut width = 0;
    let fits = |letter: &char| {
        width += letter.width().unwrap_or(0);
        width <= LABEL_WIDTH
    };
    let short: String = name.chars().take_while(fits).collect();
    if short.len() < name.len() { short + "…" } else { short }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_nodes_share_a_place_even_in_a_cycle() {
        let mut diagram = Diagram::default();
        assert!(["a", "b", "c", "d", "e", "f"].iter().all(|name| diagram.add(
            name,
            String::new(),
            Tone::Plain
        )));
        for (from, to) in [("a", "b"), ("a", "c"), ("b", "c"), ("d", "e"), ("e", "f"), ("f", "d")] {
            diagram.join(from, to, Line::Solid);
        }
        let corners = diagram.corners();
        assert_eq!(corners.iter().collect::<HashSet<_>>().len(), 6);
        assert!(corners[0].0 < corners[1].0 && corners[1].0 < corners[2].0);
    }

    #[test]
    fn several_above_one_stand_together_around_it() {
        let mut diagram = Diagram::default();
        for name in ["a1", "b1", "a2", "b2", "a", "b"] {
            diagram.add(name, String::new(), Tone::Plain);
        }
        for senior in ["a1", "b1", "a2", "b2"] {
            diagram.join(senior, &senior[..1], Line::Solid);
        }
        let [a1, b1, a2, _, a, _] = diagram.corners()[..] else { unreachable!() };
        assert!(a1.0 < a.0 && a1.1 < a.1 && a.1 < a2.1 && a2.1 < b1.1);
    }
}
