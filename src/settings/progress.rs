//! Tells a client how far a run has come.

use std::fmt;
use std::sync::Arc;

use super::Settings;

/// How far a run has come. [`Model::analyse`](crate::Model::analyse) is a run of one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The place of the present point in the sweep, from 0. Of those that share their paths, it is the first.
    pub point: usize,
    /// How many points there are.
    pub points: usize,
    /// The place of the present property, from 0. Of those that share their paths, it is the first.
    pub property: usize,
    /// How many properties this point has.
    pub properties: usize,
    /// The paths counted so far for this property, or the runs of a method that takes runs, or the repetitions of a
    /// study. It may fall when a method begins another stage.
    pub done: u64,
    /// How many there will be, if that is known.
    pub total: Option<u64>,
    /// The estimate so far.
    pub estimate: Option<f64>,
    /// How many answers of later points are known already, from paths that they shared with earlier ones.
    pub(crate) ahead: usize,
    /// How many more will come from the present paths.
    pub(crate) alongside: usize,
}

#[derive(Clone)]
pub(super) struct Observer(Arc<dyn Fn(Progress) + Send + Sync>);

impl Settings {
    /// Has `observer` called when each property is begun, and then at most ten times a second.
    ///
    /// The calls come from any thread, and sampling waits for them. It replaces any earlier observer.
    pub fn on_progress(&mut self, observer: impl Fn(Progress) + Send + Sync + 'static) {
        self.observer = Some(Observer(Arc::new(observer)));
    }

    pub(crate) fn observer(&self) -> Option<&(dyn Fn(Progress) + Send + Sync)> {
        self.observer.as_ref().map(|observer| &*observer.0)
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
