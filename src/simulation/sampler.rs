//! A kernel that is kept from call to call, and gives arrays of numbers. Each path may have real constants of its own.

use std::ops::Range;

use smc_compiler::{Compiled, Task};
use smc_model::{Diagnostic, Parameter, Value};
use smc_runtime::{Cohort, Context, Executor, Frame, Kernel, Needs, Preparer, Standing};

use super::check_followed;
use super::grid::{MOST_NUMBERS, shortfall, tracks};
use crate::diagnostic::{self, Error};
use crate::model::{Model, Program};
use crate::settings::{Progress, Settings};

/// The most numbers in one answer: 4 GiB.
const LARGEST_ARRAY: u128 = 1 << 29;

/// Takes the paths of a model, or those of its one property.
pub struct Sampler {
    model: Model,
    kernel: Compiled,
    warnings: Vec<diagnostic::Diagnostic>,
    columns: Vec<String>,
    /// The name and the slot of each.
    parameters: Vec<(String, usize)>,
}

/// Some paths, and their values for the parameters: one row for all, or a row for each.
pub struct Batch<'a> {
    /// The numbers of the paths, from 0.
    pub paths: Range<u64>,
    /// The rows, one after the other. The values are finite, and negative only where that was foreseen.
    pub rows: &'a [f64],
}

impl Sampler {
    /// It makes parameters of as many of the `wanted` constants as it can. The others keep the values that are given here.
    pub fn new(
        program: &Program,
        constants: &[(String, String)],
        wanted: &[Parameter],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let plain = program.model_at(constants)?;
        let has_property = !program.asked().is_empty();
        if has_property && plain.properties().len() > 1 {
            return Err(plain
                .sources
                .error([Diagnostic::error("refused-option", "a path gives the value of one property")]));
        } else if has_property {
            check_followed(&plain, 0).map_err(|errors| plain.sources.error(errors))?;
        }
        let first_start = plain.at_first_start(settings)?;
        let warnings = [&plain].into_iter().chain(&first_start).flat_map(Model::warnings).cloned().collect();
        let varied = |parameters: &[Parameter]| {
            let model = program.model_with(constants, parameters).ok().filter(|_| first_start.is_none())?;
            // A law may split into its two directions only once its constants are known.
            let is_known =
                |own: &diagnostic::Diagnostic| plain.warnings().iter().any(|known| known.message() == own.message());
            let loses_noise = model.warnings().iter().any(|own| own.code() == "net-rate" && !is_known(own));
            (!parameters.is_empty() && !loses_noise && (!has_property || check_followed(&model, 0).is_ok()))
                .then_some(model)
        };
        let columns = plain.checked.columns();
        let each_alone =
            || wanted.iter().filter(|&own| varied(std::slice::from_ref(own)).is_some()).cloned().collect::<Vec<_>>();
        let model = varied(wanted).or_else(|| varied(&each_alone())).or(first_start).unwrap_or(plain);
        let slot_of = |own: &Parameter| Some((own.name.clone(), model.checked.parameter(&own.name)?.first_slot));
        let properties = Vec::from_iter(has_property.then_some(0));
        let task = Task { properties, needs: Needs::NONE, deadlock: settings.deadlock, clocked: !has_property };
        let kernel = model.kernel(&task, settings).map_err(|error| model.sources.error([error]))?;
        Ok(Self { parameters: wanted.iter().filter_map(slot_of).collect(), model, kernel, warnings, columns })
    }

    /// What is doubtful about the model.
    pub fn warnings(&self) -> &[diagnostic::Diagnostic] {
        &self.warnings
    }

    /// The names of what a grid shows.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// In the order of a batch's row.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(|own| own.0.as_str())
    }

    /// For each path and each of some moments that do not decrease, the value of each column. None if that is cut short.
    pub fn on_grid(&self, batch: &Batch, moments: &[f64], settings: &Settings) -> Result<Option<Vec<f64>>, Error> {
        let (types, paths) = (self.kernel.column_types(), &batch.paths);
        // Unless the columns were named, those of the parameters come first.
        let hidden = types.len() - self.columns.len();
        let mut values = self.room(batch, moments.len() as u128 * self.columns.len().max(1) as u128)?;
        let together = (MOST_NUMBERS / (moments.len() * (1 + types.len())) as u64).max(1);
        for first in paths.clone().step_by(together as usize) {
            let own = first..paths.end.min(first + together);
            let all = self.run(batch, first, settings, |prepare, context| {
                Cohort::new(&self.kernel, self.model.checked.is_discrete(), own, prepare, context)
                    .advance(moments, true, context)
            });
            let Some(all) = all else { return Ok(None) };
            for track in tracks(&all, moments.len(), types.len()) {
                if let Some(&moment) = moments.get(track.rows.len()) {
                    let error = shortfall(
                        &self.kernel,
                        &track,
                        moment,
                        &settings.context(&Executor::threads(settings.threads)),
                    );
                    let is_cut = *track.standing == Standing::Cut;
                    return Err(self.error(if is_cut {
                        error
                    } else {
                        error.note(format!("this is path {}", track.path + 1))
                    }));
                }
                for row in track.rows {
                    values.extend(
                        types
                            .iter()
                            .zip(&row[1..])
                            .skip(hidden)
                            .map(|(&ty, &bits)| Value::from_bits(ty, bits).as_double()),
                    );
                }
            }
        }
        Ok(Some(values))
    }

    /// The value of the property on each path, which is NaN if that is undecided. None if that is cut short.
    pub fn values(&self, batch: &Batch, settings: &Settings) -> Result<Option<Vec<f64>>, Error> {
        self.room(batch, 1)?;
        let (paths, count) = (batch.paths.clone(), batch.paths.end - batch.paths.start);
        match self.run(batch, paths.start, settings, |prepare, context| {
            smc_runtime::values_of(&self.kernel, paths, prepare, context)
        }) {
            (_, Some((path, frame))) => {
                let is_of_engine =
                    self.parameters.is_empty() && batch.paths.start == 0 && self.kernel.blocks().is_for_engine(path);
                let kernel = if is_of_engine { self.kernel.attendant() } else { &self.kernel };
                Err(self.error(kernel.explain(&frame).note(format!("this is path {}", path + 1))))
            }
            (values, None) => Ok((values.len() as u64 == count).then_some(values)),
        }
    }

    /// Does the work of a batch from one of its paths on.
    fn run<T>(
        &self,
        batch: &Batch,
        first: u64,
        settings: &Settings,
        work: impl FnOnce(Option<Preparer>, &Context) -> T,
    ) -> T {
        let (width, Range { start, end }) = (self.parameters.len(), batch.paths.clone());
        let prepare = |path: u64, frame: &mut Frame| {
            let row =
                if batch.rows.len() == width { batch.rows } else { &batch.rows[(path - start) as usize * width..] };
            self.parameters.iter().zip(row).for_each(|(own, &value)| self.kernel.set_parameter(frame, own.1, value));
        };
        let report = |own: smc_runtime::Progress| {
            let (done, total) = (first - start + own.done, Some(end - start));
            settings.observer().iter().for_each(|observer| {
                observer(Progress { done, total, points: 1, properties: 1, ..Progress::default() })
            });
        };
        let executor = Executor::threads(settings.threads);
        let mut context = settings.context(&executor);
        context.progress = Some(&report);
        work((width > 0).then_some(&prepare), &context)
    }

    /// An empty list for so many numbers of each path.
    fn room(&self, batch: &Batch, each: u128) -> Result<Vec<f64>, Error> {
        let (count, mut values) = (u128::from(batch.paths.end - batch.paths.start) * each, Vec::new());
        if count > LARGEST_ARRAY || values.try_reserve_exact(count as usize).is_err() {
            let error = Diagnostic::error("too-large", format!("there is no room for {count} numbers"));
            return Err(self.error(
                error.note(format!("one call gives at most {LARGEST_ARRAY}: ask for fewer paths, times or columns")),
            ));
        }
        Ok(values)
    }

    fn error(&self, error: Diagnostic) -> Error {
        self.model.sources.error([error])
    }
}
