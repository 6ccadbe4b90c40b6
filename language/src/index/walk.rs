//! Finds the mentions of names in all the text.

use smc_grammar::ast::{
    self, Assignment, Bound, Change, Domain, Earner, ExprId, ExprKind, Item, Member, ModelType, ModuleBody, Operator,
    Parameter, PropertyBody, RewardItem, Threshold,
};
use smc_model::expr::deep;

use super::declare::word;
use super::{Indexer, Role};

impl<'a> Indexer<'a> {
    pub(super) fn walk_all(&mut self) {
        // A use of a template may rename its free names, so those must be known by then.
        let (templates, others): (Vec<_>, Vec<_>) =
            self.program.items.iter().partition(|item| matches!(item, Item::Template(_)));
        for item in templates.into_iter().chain(others) {
            self.walk(item);
            self.template = None;
            self.locals.clear();
        }
    }

    fn walk(&mut self, item: &'a Item) {
        match item {
            Item::ModelType(ModelType::Hybrid { step }, _) => self.all(*step),
            Item::Constant(own) => self.all(own.lengths.iter().copied().chain(own.value)),
            Item::Formula(own) | Item::Label(own) | Item::Score(own) => self.expr(own.value),
            Item::Function(own) => {
                self.parameters(&own.parameters);
                self.expr(own.body);
            }
            Item::Global(own) => self.variable(own),
            Item::Module(own) => {
                own.family.iter().for_each(|index| self.enter(index));
                match &own.body {
                    ModuleBody::Written(members) => self.members(members),
                    ModuleBody::Copy(copy) => self.copy(copy),
                }
            }
            Item::Template(own) => {
                self.template = self.index.symbols.iter().position(|symbol| symbol.span == own.name.span);
                self.parameters(&own.parameters);
                self.members(&own.members);
            }
            Item::Species(all) => all.iter().for_each(|own| self.all(ends(&own.array).chain(own.count))),
            Item::Change(own) => self.change(own),
            Item::Rewards(own) => self.rewards(&own.items),
            Item::Init(own) => self.expr(*own),
            Item::Property(ast::Property { body: PropertyBody::Asked { value, method, .. }, .. }) => {
                self.all(method.iter().flat_map(|own| &own.options).map(|own| own.value).chain([*value]));
            }
            Item::ModelType(..) | Item::Import(_) | Item::Enumeration(_) | Item::Property(_) => {}
        }
    }

    fn parameters(&mut self, parameters: &'a [Parameter]) {
        for Parameter { ty, name } in parameters {
            let symbol = self.add(name, Role::Local, format!("{} {}", word(*ty), name.text), None);
            self.locals.push((&name.text, symbol));
        }
    }

    fn enter(&mut self, ast::Index { name, range }: &'a ast::Index) {
        self.all([range.low, range.high]);
        let symbol = self.add(name, Role::Local, format!("{} : {}", name.text, self.range(*range)), None);
        self.locals.push((&name.text, symbol));
    }

    fn with(&mut self, index: &'a ast::Index, walk: impl FnOnce(&mut Self)) {
        self.enter(index);
        walk(self);
        self.locals.pop();
    }

    fn variable(&mut self, variable: &'a ast::Variable) {
        match &variable.domain {
            Domain::Enumeration(name) => _ = self.mention(Role::Enumeration, name),
            Domain::Range(range) => self.all([range.low, range.high]),
            Domain::Any(_) | Domain::Clock => {}
        }
        self.all(ends(&variable.array).chain(variable.init));
    }

    fn members(&mut self, members: &'a [Member]) {
        for member in members {
            match member {
                Member::Variable(own) => self.variable(own),
                Member::Command(own) => {
                    self.all(
                        own.action.iter().flat_map(|own| &own.indices).copied().chain([own.guard]).chain(own.delay),
                    );
                    self.all(own.branches.iter().filter_map(|own| own.weight));
                    own.branches.iter().for_each(|own| self.assignments(&own.assignments));
                }
                Member::Flow(own) => self.assignments(std::slice::from_ref(own)),
                Member::Invariant(own) => self.expr(*own),
                Member::For(index, members) => self.with(index, |indexer| indexer.members(members)),
            }
        }
    }

    /// A renaming replaces a name in every sense that it has.
    fn copy(&mut self, copy: &'a ast::Copy) {
        self.mention(Role::Module, &copy.of);
        self.all(copy.arguments.iter().flatten().copied());
        self.locals.clear();
        let original =
            self.find(Role::Module, &copy.of.text).and_then(|own| self.contents.get(&own)).cloned().unwrap_or_default();
        for (old, new) in &copy.renamings {
            let action = self.find(Role::Action, &old.text).filter(|own| original.actions.contains(own));
            let variable = original.variables.iter().find(|own| own.0 == &*old.text).map(|own| own.1);
            let free =
                original.template.and_then(|own| self.known.get(&(Role::Variable, &*old.text, Some(own))).copied());
            let other = free.or(self.find(Role::Variable, &old.text)).filter(|_| variable.is_none());
            self.index.mentions.extend([action, variable, other].into_iter().flatten().map(|own| (old.span, own)));
            if other.is_some() && (action.is_none() || self.find(Role::Variable, &new.text).is_some()) {
                self.value(new);
            }
            if self.mention(Role::Function, old) {
                self.mention(Role::Function, new);
            }
        }
    }

    fn change(&mut self, change: &'a Change) {
        match change {
            Change::Reaction(own) => {
                own.name.iter().for_each(|name| _ = self.action(name));
                own.reactants.iter().chain(&own.products).for_each(|own| self.indexed(&own.species));
                let coefficients = own.reactants.iter().chain(&own.products).filter_map(|own| own.coefficient);
                self.all(coefficients.chain([own.rate.value]).chain(own.reverse.map(|own| own.value)));
            }
            Change::Event(own) => {
                own.name.iter().for_each(|name| _ = self.action(name));
                self.all(own.delay.into_iter().chain([own.trigger]));
                self.assignments(&own.assignments);
            }
            Change::For(index, changes) => {
                self.with(index, |indexer| changes.iter().for_each(|own| indexer.change(own)))
            }
        }
    }

    fn rewards(&mut self, items: &'a [RewardItem]) {
        for item in items {
            match item {
                RewardItem::Reward(own) => {
                    if let Earner::Transition(Some(action)) = &own.earner {
                        self.action(&action.name);
                        self.all(action.indices.iter().copied());
                    }
                    self.all([own.guard, own.value]);
                }
                RewardItem::For(index, items) => self.with(index, |indexer| indexer.rewards(items)),
            }
        }
    }

    fn assignments(&mut self, assignments: &'a [Assignment]) {
        for Assignment { target, value, .. } in assignments {
            self.indexed(target);
            self.expr(*value);
        }
    }

    fn indexed(&mut self, reference: &'a ast::Indexed) {
        self.value(&reference.name);
        self.all(reference.indices.iter().copied());
    }

    fn all(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|own| self.expr(own));
    }

    fn expr(&mut self, id: ExprId) {
        deep(|| match &self.program.arena[id].kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Double(_) | ExprKind::Error => {}
            ExprKind::Label(name) => _ = self.mention(Role::Label, name),
            ExprKind::Name(reference) => self.indexed(reference),
            ExprKind::Call(name, arguments) => {
                self.mention(Role::Function, name);
                self.all(arguments.iter().copied());
            }
            ExprKind::Aggregate(_, index, body) => self.with(index, |indexer| indexer.expr(*body)),
            ExprKind::List(entries) => self.all(entries.iter().copied()),
            &(ExprKind::Negate(a) | ExprKind::Not(a) | ExprKind::Next(a)) => self.expr(a),
            &ExprKind::Binary(_, a, b) => self.all([a, b]),
            &ExprKind::Conditional(a, b, c) => self.all([a, b, c]),
            &ExprKind::Prefix(_, bound, a) => self.all(bound.into_iter().flat_map(Bound::limits).chain([a])),
            &ExprKind::Infix(_, bound, a, b) => self.all(bound.into_iter().flat_map(Bound::limits).chain([a, b])),
            ExprKind::Budgeted(budgets, a) => {
                budgets.iter().for_each(|own| self.structure(own.structure));
                self.all(budgets.iter().flat_map(|own| own.bound.limits()).chain([*a]));
            }
            ExprKind::Query(query) => self.query(query),
            &ExprKind::Filter(_, value, states) => self.all(states.into_iter().chain([value])),
        })
    }

    fn query(&mut self, query: &'a ast::Query) {
        match query.operator {
            Operator::Reward(structure) => self.structure(structure),
            Operator::Quantile(share) => self.expr(share),
            _ => {}
        }
        let threshold = if let Threshold::Compare(_, own) = query.threshold { Some(own) } else { None };
        self.all([threshold, query.given, query.filter.as_ref().map(|own| own.0)].into_iter().flatten());
        // The `C`, `I` and `S` of a reward are read as names.
        match (query.operator, &self.program.arena[query.operand].kind) {
            (Operator::Reward(_), ExprKind::Name(_)) => {}
            (Operator::Reward(_), &ExprKind::Binary(_, _, limit))
                if !self.program.arena[query.operand].is_temporal() =>
            {
                self.expr(limit)
            }
            _ => self.expr(query.operand),
        }
    }

    fn structure(&mut self, written: Option<ExprId>) {
        match written.map(|own| &self.program.arena[own].kind) {
            Some(ExprKind::Label(name)) => _ = self.mention(Role::Rewards, name),
            _ => self.all(written),
        }
    }
}

fn ends(ranges: &[ast::Range]) -> impl Iterator<Item = ExprId> {
    ranges.iter().flat_map(|own| [own.low, own.high])
}
