//! Generates models: unlike modules that synchronise, a ring of copies, a family, or a network of reactions.

use super::commands::{Part, Role, Writer};
use super::variables::{declare_globals, declare_locals};
use super::{Dice, Terms, plain};
use crate::interpreter::Fault;
use crate::syntax::Term::{self, Int, Local, Real};
use crate::syntax::{Action, Chain, Domain, Extent, Index, Kind, Module, Parameter, Reaction, Renaming, Variable};

pub fn any_kind(dice: &Dice) -> Kind {
    let flowing = Kind::Hybrid(Some(dice.pick(&[0.25, 0.125, 0.1])));
    dice.pick(&[Kind::Dtmc, Kind::Dtmc, Kind::Ctmc, Kind::Ctmc, Kind::Ctmc, Kind::Hybrid(None), flowing])
}

/// A model, some of whose commands have the given faults in some states.
pub fn model(dice: &Dice, kind: Kind, faults: &[Fault]) -> Chain {
    filled(dice, Chain { kind, ..Chain::default() }, faults)
}

/// The same, without draws.
pub fn listable_model(dice: &Dice, kind: Kind, faults: &[Fault]) -> Chain {
    filled(dice, Chain { kind, never_draws: true, ..Chain::default() }, faults)
}

fn filled(dice: &Dice, empty: Chain, faults: &[Fault]) -> Chain {
    let (kind, chain) = (empty.kind, Chain { spelling: dice.below(30), has_init_block: dice.percent(15), ..empty });
    let is_core = faults.is_empty() && matches!(kind, Kind::Dtmc | Kind::Ctmc) && dice.percent(35);
    let mut builder = Builder { dice, faults, chain: Chain { is_core, ..chain } };
    match dice.below(20) {
        4 | 5 | 19 if kind == Kind::Ctmc && faults.is_empty() => return plain::counters(dice),
        0..=3 if kind == Kind::Ctmc => builder.chemistry(),
        0..=7 => builder.network(),
        8..=11 => builder.ring(),
        _ => builder.family(),
    }
    // The first definitions are a table and constants, which need nothing from the importing file.
    Chain { imported: dice.pick(&[0, 0, 1, 3]).min(builder.chain.definitions.len()), ..builder.chain }
}

struct Builder<'a> {
    dice: &'a Dice,
    faults: &'a [Fault],
    chain: Chain,
}

impl<'a> Builder<'a> {
    fn write(&mut self, terms: &Terms, rate: &Term, roles: &[Role]) -> Module {
        Writer::new(terms.clone(), &self.chain, self.faults, rate.clone()).module(roles)
    }

    fn vocabulary(&mut self, member_of: Option<usize>) -> Terms<'a> {
        let everything = 0..self.chain.variables.len();
        Terms::new(self.dice, &self.chain, everything, member_of).defining(&mut self.chain)
    }

    fn species(&mut self, count: i64) -> Vec<usize> {
        let first = self.chain.variables.len();
        let species =
            (0..count).map(|_| Variable::scalar(Domain::Species, Int(self.dice.pick(&[0, 1, 2, 5, 30])), None));
        self.chain.variables.extend(species);
        (first..self.chain.variables.len()).collect()
    }

    /// Adds the reactions, which come after every other module. They lead the action that some are named for.
    fn react(&mut self, species: &[usize], count: i64, action: Option<usize>, rate: &dyn Fn() -> Term) {
        let dice = self.dice;
        let side = || dice.several(0..=2, || (dice.pick(&[1, 1, 1, 2, 3]), dice.pick(species)));
        let reaction = || {
            let action = action.filter(|_| dice.percent(50));
            Reaction { action, reactants: side(), products: side(), rate: rate(), is_mass_action: dice.percent(75) }
        };
        let reactions = dice.several(count..=count, reaction);
        let commands = reactions.iter().map(Reaction::command).collect();
        self.chain.modules.push(Module { commands, reactions, ..Module::default() });
    }

    fn chemistry(&mut self) {
        let dice = self.dice;
        let size = dice.pick(&[2, 3, 4, 12]);
        let species = self.species(size);
        let terms = self.vocabulary(None);
        let rate = || match dice.below(10) {
            0 => Term::call("abs", [terms.real(1)]),
            _ => dice.pick(&[Int(1), Real(0.01), Real(0.3), Real(2.5)]),
        };
        self.react(&species, dice.int(2..=3 * size), dice.pick(&[None, Some(0)]), &rate);
    }

    fn network(&mut self) {
        let dice = self.dice;
        declare_globals(dice, &mut self.chain, None);
        let species = self.species(if self.chain.kind != Kind::Dtmc && dice.percent(30) { 2 } else { 0 });
        let modules = dice.int(1..=4) as usize;
        (0..modules).for_each(|module| declare_locals(dice, &mut self.chain, module, None));
        let (terms, rate) = (self.vocabulary(None), self.chain.define("const double", Real(2.5)));
        let leaders = dice.several(0..=3, || dice.below(modules));
        for module in 0..modules {
            let mut roles = dice.several(0..=4, || self.solo());
            for (action, &leader) in leaders.iter().enumerate().filter(|_| dice.percent(75)) {
                let part = if leader == module { Part::Leader } else { Part::Follower };
                roles.extend(dice.several(1..=2 + i64::from(modules < 4), || Role::of(Action(action, vec![]), part)));
            }
            if !species.is_empty() && dice.percent(50) {
                roles.push(Role::of(Action(leaders.len(), vec![]), Part::Follower));
            }
            let module = self.write(&terms, &rate, &roles);
            self.chain.modules.push(module);
        }
        if !species.is_empty() {
            self.react(&species, dice.int(1..=4), Some(leaders.len()), &|| dice.pick(&[rate.clone(), Real(0.01)]));
        }
    }

    /// An unlabelled command, now and then in a loop.
    fn solo(&self) -> Role {
        let extent = self.dice.pick(&[(0, 1), (1, 3), (0, 12)]);
        if self.dice.percent(12) { Role::SOLO.looped(Index::over("j", extent), extent) } else { Role::SOLO }
    }

    fn ring(&mut self) {
        let (dice, size) = (self.dice, self.dice.int(3..=12) as usize);
        declare_globals(dice, &mut self.chain, None);
        declare_locals(dice, &mut self.chain, 0, None);
        (1..size).for_each(|module| self.copy_variables(0, module));
        let neighbourhood =
            |chain: &Chain, at: usize| [0, 1, size - 1].map(|step| chain.owned(Some((at + step) % size))).concat();
        let visible = [neighbourhood(&self.chain, 0), self.chain.owned(None)].concat();
        let mut terms = Terms::new(dice, &self.chain, visible, None).defining(&mut self.chain);
        let rates = [1.5, 0.25].map(|rate| self.chain.define("const double", Real(rate)));

        // Actions 0 and 1 are shared with the two neighbours, and action `size` with everyone.
        let (mut roles, shakes_hands) = (dice.several(1..=5, || Role::SOLO), dice.percent(60));
        for (action, part) in [(0, Part::Leader), (1, Part::Follower)].into_iter().filter(|_| shakes_hands) {
            roles.extend(dice.several(1..=2, || Role::of(Action(action, vec![]), part)));
        }
        if dice.percent(35) {
            roles.push(Role::of(Action(size, vec![]), if size <= 6 { Part::Follower } else { Part::Chorus }));
        }
        let is_template = dice.percent(40);
        let arguments = || {
            let values = [Int(dice.int(0..=3)), dice.pick(&[Int(2), Real(0.5), Real(0.25)])];
            let parameters = [Parameter { ty: "int", name: "n" }, Parameter { ty: "double", name: "r" }];
            parameters.into_iter().zip(values).filter(|_| is_template).collect()
        };
        terms.ints.extend(is_template.then_some(Local("n")));
        let first = self.write(&terms, &if is_template { Local("r") } else { rates[0].clone() }, &roles);
        self.chain.modules.push(Module { arguments: arguments(), ..first });
        let rates_differ = dice.percent(40) && !is_template;
        for at in 1..size {
            let renaming = Renaming {
                of: 0,
                uses_template: is_template && dice.percent(70),
                variables: neighbourhood(&self.chain, 0).into_iter().zip(neighbourhood(&self.chain, at)).collect(),
                actions: if shakes_hands { vec![(0, at), (1, (at + 1) % size)] } else { vec![] },
                constant: (rates_differ && dice.percent(50)).then(|| (rates[0].to_string(), rates[1].clone())),
            };
            let (uses_template, copy) = (renaming.uses_template, renaming.apply(&self.chain.modules[0]));
            self.chain.modules.push(if uses_template { Module { arguments: arguments(), ..copy } } else { copy });
        }
    }

    fn copy_variables(&mut self, from: usize, to: usize) {
        for variable in self.chain.owned(Some(from)) {
            self.chain.variables.push(Variable { module: Some(to), ..self.chain.variables[variable].clone() });
        }
    }

    /// A family, a module that serves its members, and sometimes a renamed copy of the family.
    fn family(&mut self) {
        let dice = self.dice;
        let (low, size) = (dice.pick(&[0, 0, 1, -2]), dice.pick(&[2, 3, 3, 4, 5, 12, 13, 17, 33]));
        let (extent, has_twin) = ((low, low + size - 1), size < 13 && dice.percent(20));
        declare_globals(dice, &mut self.chain, Some(extent));
        declare_locals(dice, &mut self.chain, 0, Some(extent));
        declare_locals(dice, &mut self.chain, 1, None);
        if has_twin {
            self.copy_variables(0, 2);
        }
        let (inside, outside) = (self.vocabulary(Some(0)).binding("i", extent), self.vocabulary(None));
        let (members, mut server) = self.family_roles(extent);
        let rate = Local("i").wrapped((1, 3)).op("/", Int(2));
        let module = if dice.percent(25) {
            let arguments =
                vec![(Parameter { ty: "int", name: "i" }, Local("i")), (Parameter { ty: "double", name: "r" }, rate)];
            Module { arguments, ..self.write(&inside, &Local("r"), &members) }
        } else {
            self.write(&inside, &rate, &members)
        };
        self.chain.modules.push(Module { family: Some(extent), ..module });
        server.extend(dice.several(0..=2, || self.solo()));
        let module = self.write(&outside, &Real(0.75), &server);
        self.chain.modules.push(module);
        if has_twin {
            let [own, other] = [0, 2].map(|module| self.chain.owned(Some(module)));
            let variables = own.iter().zip(&other).flat_map(|(&own, &other)| [(own, other), (other, own)]).collect();
            let actions = (0..4).map(|action| (action, action + 4)).collect();
            let renaming = Renaming { of: 0, uses_template: false, variables, actions, constant: None };
            self.chain.modules.push(renaming.apply(&self.chain.modules[0]));
        }
    }

    /// The commands of a member, and those of the module that serves the members.
    fn family_roles(&self, extent @ (low, high): Extent) -> (Vec<Role>, Vec<Role>) {
        let (dice, [i, j, k]) = (self.dice, ["i", "j", "k"].map(Local));
        let (mut member, mut server) = (dice.several(1..=3, || Role::SOLO), Vec::new());
        let each = |role: Role| role.looped(Index::over("j", extent), extent);
        let parts = || dice.pick(&[[Part::Leader, Part::Follower], [Part::Follower, Part::Leader]]);
        let is_few = high - low < 5;
        if is_few && dice.percent(40) {
            member.push(Role::SOLO.looped(Index { name: "j", low: Int(low), high: i.clone().op("-", Int(1)) }, extent));
        }
        if dice.percent(40) {
            member.push(Role::of(Action(0, vec![i.clone()]), Part::Leader));
            member.push(Role::of(Action(0, vec![i.clone().op("+", Int(1 - low)).wrapped(extent)]), Part::Follower));
        }
        if dice.percent(50) {
            let [own, served] = parts();
            member.extend(dice.several(1..=2, || Role::of(Action(1, vec![i.clone()]), own)));
            server.push(each(Role::of(Action(1, vec![j.clone()]), served)));
        }
        if dice.percent(20) {
            let [own, served] = parts();
            member.push(Role::of(Action(2, vec![i, j.clone()]), own).looped(Index::over("j", (0, 1)), (0, 1)));
            server.push(each(Role::of(Action(2, vec![j, k]), served)).looped(Index::over("k", (0, 1)), (0, 1)));
        }
        if dice.percent(35) {
            member.push(Role::of(Action(3, vec![]), if is_few { Part::Follower } else { Part::Chorus }));
            let leader = Role::of(Action(3, vec![]), Part::Leader);
            server.extend(dice.several(0..=1, || if dice.percent(40) { each(leader.clone()) } else { leader.clone() }));
        }
        (member, server)
    }
}
