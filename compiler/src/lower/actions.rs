//! The ways in which partners fire together: with the delay of one of them, or with none.

use smc_model::{Excerpt, Instance, Partner, Synchronisation};

use crate::step::group_by;

/// The ways in which actions can fire with the delay of one partner, or with none, in groups with the same commands.
pub fn ways(model: &Excerpt, timed: bool) -> Vec<Vec<Synchronisation>> {
    if timed && model.commands.iter().all(|command| command.action.is_none() || command.delay.is_none()) {
        return Vec::new();
    }
    let is_timed = |&instance: &Instance| model.command(instance).delay.is_some();
    let mut ways = Vec::new();
    for Synchronisation { action, partners } in model.synchronisations() {
        let way = |giver: Option<usize>| {
            let own = |(side, partner): (usize, &Partner)| {
                let own: Partner =
                    partner.iter().copied().filter(|one| is_timed(one) == (giver == Some(side))).collect();
                (!own.is_empty()).then_some(own)
            };
            Some(Synchronisation { action, partners: partners.iter().enumerate().map(own).collect::<Option<_>>()? })
        };
        let givers = (0..partners.len()).filter(|&side| partners[side].iter().any(is_timed));
        if timed { ways.extend(givers.filter_map(|side| way(Some(side)))) } else { ways.extend(way(None)) }
    }
    group_by(ways, |way| {
        way.partners.iter().flat_map(|partner| commands(partner).chain([u32::MAX])).collect::<Vec<_>>()
    })
}

pub fn commands(partner: &Partner) -> impl Iterator<Item = u32> {
    partner.iter().map(|instance| instance.command)
}
