//! Solves, roughly, the small Markov chain of a sketch.

use smc_model::expr::Expr;

/// The chance of being stopped at each jump. It keeps states in order where all are sure to reach the goal.
const LEAK: f64 = 1e-4;
const MOST_SWEEPS: usize = 2000;
/// Below this logarithm a chance underflows, and states are ranked by their distance alone.
const FAINTEST: f64 = -700.0;
const UNREACHABLE: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: usize,
    pub weight: f64,
    /// A guard that it needs, that the sketch cannot follow, and that fails at the start.
    pub obstacle: Option<Expr>,
}

pub struct Vertex {
    pub is_goal: bool,
    /// The path fails here.
    pub is_barred: bool,
    /// To other states.
    pub edges: Vec<Edge>,
    /// The weight that stands for one tick of the property's clock.
    pub pace: f64,
}

/// The first vertex is the start.
pub struct Chain {
    vertices: Vec<Vertex>,
    /// The fewest jumps from each vertex to the goal.
    distances: Vec<usize>,
    /// The vertices that can reach the goal, nearest first.
    order: Vec<usize>,
}

impl Chain {
    /// None if the goal is out of reach.
    pub fn new(vertices: Vec<Vertex>) -> Option<Self> {
        let mut sources = vec![Vec::new(); vertices.len()];
        for (from, vertex) in vertices.iter().enumerate().filter(|(_, vertex)| !vertex.is_barred) {
            vertex.edges.iter().for_each(|edge| sources[edge.to].push(from));
        }
        let mut distances: Vec<_> =
            vertices.iter().map(|vertex| if vertex.is_goal { 0 } else { UNREACHABLE }).collect();
        let mut order: Vec<_> = (0..vertices.len()).filter(|&vertex| distances[vertex] == 0).collect();
        let mut next = 0;
        while let Some(&vertex) = order.get(next) {
            next += 1;
            for &source in &sources[vertex] {
                if distances[source] == UNREACHABLE {
                    distances[source] = distances[vertex] + 1;
                    order.push(source);
                }
            }
        }
        (!order.is_empty()).then_some(Self { vertices, distances, order })
    }

    /// For each vertex, the logarithm of the chance of reaching the goal before an exponential time with a mean of
    /// `horizon`. Sweeps that stop early leave out the longest ways, which changes the order of states little.
    pub fn log_chances(&self, horizon: f64, work: usize) -> Vec<f64> {
        let mut chances: Vec<f64> = self.vertices.iter().map(|vertex| f64::from(vertex.is_goal)).collect();
        let mut jumps = Vec::new();
        let mut rows = Vec::new();
        for &from in self.order.iter().filter(|&&vertex| self.distances[vertex] > 0) {
            let Vertex { edges, pace, .. } = &self.vertices[from];
            let total = edges.iter().map(|edge| edge.weight).sum::<f64>() * (1.0 + LEAK) + pace / horizon;
            let first = jumps.len();
            jumps.extend(edges.iter().map(|edge| (edge.to, edge.weight / total)));
            rows.push((from, first..jumps.len()));
        }
        for _ in 0..(work / jumps.len().max(1)).clamp(2, MOST_SWEEPS) {
            let mut has_moved = false;
            for (from, row) in &rows {
                let chance: f64 = jumps[row.clone()].iter().map(|&(to, share)| share * chances[to]).sum();
                has_moved |= chance > chances[*from] * (1.0 + 1e-5);
                chances[*from] = if chance > 1e-304 { chance } else { 0.0 };
            }
            if !has_moved {
                break;
            }
        }
        let log = |(&chance, &distance): (&f64, &usize)| match distance {
            UNREACHABLE => None,
            _ if chance > 0.0 => Some(libm::log(chance)),
            _ => Some(FAINTEST - distance as f64),
        };
        let logs: Vec<_> = chances.iter().zip(&self.distances).map(log).collect();
        let floor = logs.iter().flatten().fold(0.0, |lowest, &log| log.min(lowest)) - 1.0;
        logs.into_iter().map(|log| log.unwrap_or(floor)).collect()
    }

    /// The obstacles on the likeliest of the shortest ways to the goal, last first, each with the logarithm of the
    /// chance just before it.
    pub fn obstacles(&self, log_chances: &[f64]) -> Vec<(Expr, f64)> {
        let promise = |edge: &&Edge| libm::log(edge.weight) + log_chances[edge.to];
        let (mut at, mut obstacles) = (0, Vec::new());
        while let Some(edge) = (self.vertices[at].edges.iter())
            .filter(|edge| self.distances[edge.to] < self.distances[at])
            .max_by(|a, b| promise(a).total_cmp(&promise(b)))
        {
            if let Some(obstacle) = edge.obstacle {
                obstacles.retain(|&(known, _)| known != obstacle);
                obstacles.push((obstacle, log_chances[at]));
            }
            at = edge.to;
        }
        obstacles.reverse();
        obstacles
    }
}
