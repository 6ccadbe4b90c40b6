//! The thresholds at which one strategy gives way to another. They change the speed, never the meaning.

/// How eagerly each optimisation is used.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// Fewer copies than this are written out; more share their code.
    pub fewest_copies: usize,
    /// The combinations of an action are listed while they are at most this many times its commands.
    pub combinations: usize,
    /// Commands for the values of a variable are merged if that divides their number by this.
    pub merging_gain: usize,
    /// This many like terms of a sum, or like assignments of an update, become a loop.
    pub fewest_rolled: usize,
    /// The operations that a switch must spare in a CTMC.
    pub switch_cost: f64,
    /// The operations by which switches may grow the code.
    pub growth: usize,
    /// A race that takes more operations than this goes in a kept sum.
    pub direct_cost: usize,
    /// Whether the masses of a large race are kept up to date.
    pub kept_sums: bool,
    /// Up to this many shapes of entries each get a kept sum, rather than share one. With even weights it is an enabled set.
    pub most_pools: usize,
    /// What at least this many written entries share is taken out of their kept sum.
    pub fewest_sharers: usize,
    /// With at least this many clocks, an event queue keeps them.
    pub fewest_queued: usize,
    /// Whether large aggregates are kept up to date, rather than worked out each time.
    pub keeps_aggregates: bool,
    /// Whether the common nestings of operators do without a queue.
    pub trackers: bool,
    /// Whether choices among updates lose their branches.
    pub blending: Blending,
    /// A race with factors or beside clocks is quicker with branches if it has no more entries than this.
    pub short_race: usize,
    /// Whether races may be decided other than by branches.
    pub tactics: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            fewest_copies: 12,
            combinations: 2,
            merging_gain: 4,
            fewest_rolled: 500,
            switch_cost: 30.0,
            growth: 3000,
            direct_cost: 2500,
            blending: Blending::WhereItPays,
            short_race: 8,
            tactics: true,
            kept_sums: true,
            most_pools: 10,
            fewest_sharers: 8,
            fewest_queued: 32,
            keeps_aggregates: true,
            trackers: true,
        }
    }
}

/// Where a random choice among updates is made with conditional moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blending {
    /// Nowhere.
    Never,
    /// Where a branch would often be mispredicted.
    WhereItPays,
    /// Wherever it can be.
    Always,
}

impl Tuning {
    /// For guards that all read one large expression, as those of a scheduler do. A loop or a case would have a copy of its own.
    pub(crate) fn written_out(&self) -> Self {
        const NEVER: usize = 1 << 30;
        Self {
            fewest_copies: NEVER,
            combinations: 0,
            merging_gain: NEVER,
            fewest_rolled: NEVER,
            switch_cost: f64::INFINITY,
            growth: 0,
            direct_cost: usize::MAX,
            kept_sums: false,
            fewest_queued: usize::MAX,
            keeps_aggregates: false,
            ..self.clone()
        }
    }

    /// Settings that between them make small models use every strategy.
    pub fn variants() -> Vec<Self> {
        let usual = Self::default;
        vec![
            usual(),
            Self {
                fewest_copies: 2,
                switch_cost: f64::INFINITY,
                most_pools: 0,
                short_race: 0,
                combinations: 8,
                merging_gain: 1,
                fewest_queued: 1,
                ..usual()
            },
            Self {
                fewest_copies: 2,
                combinations: 0,
                fewest_rolled: 2,
                merging_gain: 1,
                switch_cost: 0.0,
                trackers: false,
                blending: Blending::Never,
                tactics: false,
                ..usual()
            },
            Self {
                fewest_copies: usize::MAX,
                direct_cost: 0,
                growth: 0,
                fewest_sharers: 2,
                fewest_queued: 1,
                ..usual()
            },
            Self { fewest_copies: 2, direct_cost: 0, kept_sums: false, fewest_rolled: 2, ..usual() },
            Self {
                combinations: 8,
                blending: Blending::Always,
                merging_gain: 1,
                fewest_queued: 1,
                short_race: 0,
                ..usual()
            },
        ]
    }
}
