//! The names of the engines, for the hidden option that forces one.

use smc_compiler::{Forced, Width};

use super::Settings;

const ENGINES: [(&str, Forced); 7] = [
    ("kernel", Forced::Kernel),
    ("walk", Forced::Walk),
    ("lanes", Forced::Lanes(None)),
    ("lanes-evaluated", Forced::Lanes(Some(Width::Evaluated))),
    ("lanes-128", Forced::Lanes(Some(Width::Portable))),
    ("lanes-256", Forced::Lanes(Some(Width::Avx2))),
    ("lanes-512", Forced::Lanes(Some(Width::Avx512))),
];

impl Settings {
    pub(crate) fn engine_names() -> impl Iterator<Item = &'static str> {
        ENGINES.iter().map(|engine| engine.0)
    }

    pub(crate) fn force_engine(&mut self, name: &str) {
        self.engine = ENGINES.iter().find(|engine| engine.0 == name).map(|engine| engine.1);
    }

    pub(crate) fn forced_engine(&self) -> Option<&'static str> {
        ENGINES.iter().find(|engine| Some(engine.1) == self.engine).map(|engine| engine.0)
    }
}
