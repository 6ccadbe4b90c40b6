//! `-exportresults`: gathers a cell for every property at every point of the sweep, with or without a result.

use super::shapes::{Results, Shape, Title};
use crate::cli::destination::Destination;
use crate::model::Property;
use crate::{Diagnostic, Model, Sweep};

pub struct Export {
    destination: Destination,
    shape: Shape,
    /// Empty until some point has had a sound model.
    titles: Vec<Title>,
    /// For each point that was begun, the cells so far, or the one for all its properties if its model has errors.
    points: Vec<Result<Vec<String>, String>>,
}

/// Splits `FILE:csv,matrix`, or the older `FILE,csv`, into the file and the shape.
pub fn parse(target: &str) -> Result<(&str, Shape), Diagnostic> {
    let name = target.rfind(['/', '\\']).map_or(0, |folder| folder + 1);
    let mark = target[name..].find(':').or_else(|| target[name..].find(','));
    let (path, options) = target.split_at(mark.map_or(target.len(), |mark| name + mark));
    Ok((path, Shape::of(options.split([':', ',']).filter(|option| !option.is_empty()))?))
}

impl Export {
    pub fn new(destination: Destination, shape: Shape) -> Self {
        Self { destination, shape, titles: Vec::new(), points: Vec::new() }
    }

    /// Begins the next point, with its model or with the cell that stands for all its results.
    pub fn begin(&mut self, model: Result<&Model, String>) {
        if let (Ok(model), []) = (&model, &self.titles[..]) {
            let title = |own: Property| Title { name: own.name().map(String::from), text: own.text().into() };
            self.titles = model.properties().map(title).collect();
        }
        self.points.push(model.map(|_| Vec::new()));
    }

    /// Adds the cell of the next property.
    pub fn add(&mut self, cell: String) {
        self.points.last_mut().into_iter().flatten().for_each(|cells| cells.push(cell.clone()));
    }

    /// If no model was sound, the properties are not known, and an earlier file is left as it is.
    pub fn finish(self, sweep: &Sweep) -> Result<(), Diagnostic> {
        if self.titles.is_empty() {
            return Ok(());
        }
        let cell = |place: usize, point: usize| {
            let found = self.points.get(point).and_then(|cells| cells.as_ref().map_or_else(Some, |own| own.get(place)));
            found.map_or(super::script::INCOMPLETE, String::as_str)
        };
        let cells = |place| (0..sweep.points().len()).map(|point| cell(place, point)).collect();
        let results = Results { sweep, titles: &self.titles, cells: (0..self.titles.len()).map(cells).collect() };
        self.destination.write(self.shape.write(&results).as_bytes())
    }
}
