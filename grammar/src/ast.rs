//! The syntax tree. It keeps what was written; the compiler says what it means.
#![allow(missing_docs, reason = "the fields are named after the syntax that they hold")]

use crate::{Span, SyntaxError};

/// A name, or the text between a pair of quotes.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// Something at the top level of a file.
#[derive(Debug)]
pub enum Item {
    ModelType(ModelType, Span),
    Import(Import),
    Constant(Constant),
    Enumeration(Enumeration),
    Formula(Definition),
    Label(Definition),
    Score(Definition),
    Function(Function),
    Global(Variable),
    Module(Module),
    Template(Template),
    Species(Vec<Species>),
    Change(Change),
    Rewards(Rewards),
    Init(ExprId),
    Property(Property),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelType {
    Dtmc,
    Ctmc,
    Mdp,
    Ma,
    Pta,
    Hybrid { step: Option<ExprId> },
}

#[derive(Debug)]
pub enum Import {
    /// `import std.kinetics;`, with the dots in the name.
    Library(Name),
    /// `import "pump.smc";`
    File(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Double,
}

/// A constant, or with `lengths` a table of them. Without a value it is open.
#[derive(Debug)]
pub struct Constant {
    pub ty: Type,
    pub name: Name,
    pub lengths: Vec<ExprId>,
    pub value: Option<ExprId>,
}

/// Names for the whole numbers from 0 on. There is at least one.
#[derive(Debug)]
pub struct Enumeration {
    pub name: Name,
    pub values: Vec<Name>,
}

/// `name = value`: a formula, a label, a score, or an option of a method.
#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub value: ExprId,
}

#[derive(Debug)]
pub struct Parameter {
    pub ty: Type,
    pub name: Name,
}

#[derive(Debug)]
pub struct Function {
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: ExprId,
}

/// `low..high`, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub low: ExprId,
    pub high: ExprId,
}

/// `name : low..high`, in a family, a loop or an aggregate.
#[derive(Debug)]
pub struct Index {
    pub name: Name,
    pub range: Range,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    /// The range of each index, if it is an array.
    pub array: Vec<Range>,
    pub domain: Domain,
    pub init: Option<ExprId>,
}

#[derive(Debug)]
pub enum Domain {
    Enumeration(Name),
    Range(Range),
    Any(Type),
    Clock,
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub family: Vec<Index>,
    pub body: ModuleBody,
}

#[derive(Debug)]
pub enum ModuleBody {
    Written(Vec<Member>),
    Copy(Copy),
}

/// A renamed module or, with arguments, the use of a template.
#[derive(Debug)]
pub struct Copy {
    pub of: Name,
    pub arguments: Option<Vec<ExprId>>,
    pub renamings: Vec<(Name, Name)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Template {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub members: Vec<Member>,
}

/// Something inside a module or a template.
#[derive(Debug)]
pub enum Member {
    Variable(Variable),
    Command(Command),
    Flow(Assignment),
    Invariant(ExprId),
    For(Index, Vec<Member>),
}

/// A name with any indices: an action, or what an assignment writes.
#[derive(Debug)]
pub struct Indexed {
    pub name: Name,
    pub indices: Vec<ExprId>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Command {
    /// Whether it starts with `<>`.
    pub has_diamond: bool,
    pub action: Option<Indexed>,
    pub guard: ExprId,
    /// The call of `after`, where branches with probabilities follow it.
    pub delay: Option<ExprId>,
    pub branches: Vec<Branch>,
    pub span: Span,
}

/// `weight : assignments`. A delay is a weight that calls `after`.
#[derive(Debug)]
pub struct Branch {
    pub weight: Option<ExprId>,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Assignment {
    pub target: Indexed,
    pub value: ExprId,
    pub span: Span,
}

#[derive(Debug)]
pub struct Species {
    pub name: Name,
    /// The range of each index, if it is an array.
    pub array: Vec<Range>,
    pub count: Option<ExprId>,
}

/// What changes the state from outside any module.
#[derive(Debug)]
pub enum Change {
    Reaction(Reaction),
    Event(Event),
    For(Index, Vec<Change>),
}

impl Change {
    /// Where it is, or its index.
    pub fn span(&self) -> Span {
        match self {
            Self::Reaction(Reaction { span, .. }) | Self::Event(Event { span, .. }) => *span,
            Self::For(index, _) => index.name.span,
        }
    }
}

#[derive(Debug)]
pub struct Reaction {
    pub name: Option<Name>,
    pub reactants: Vec<Reagent>,
    pub products: Vec<Reagent>,
    pub rate: Rate,
    /// The rate from right to left, after `<->`.
    pub reverse: Option<Rate>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Reagent {
    pub coefficient: Option<ExprId>,
    pub species: Indexed,
}

#[derive(Clone, Copy, Debug)]
pub struct Rate {
    /// Whether it is a mass-action constant rather than the whole propensity.
    pub is_mass_action: bool,
    pub value: ExprId,
}

#[derive(Debug)]
pub struct Event {
    pub name: Option<Name>,
    pub trigger: ExprId,
    pub delay: Option<ExprId>,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Rewards {
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

#[derive(Debug)]
pub enum RewardItem {
    Reward(Reward),
    For(Index, Vec<RewardItem>),
}

#[derive(Debug)]
pub struct Reward {
    pub earner: Earner,
    pub guard: ExprId,
    pub value: ExprId,
    pub span: Span,
}

/// What earns a reward.
#[derive(Debug)]
pub enum Earner {
    State,
    Transition(Option<Indexed>),
}

#[derive(Debug)]
pub struct Property {
    pub name: Option<Name>,
    /// The text without the name and the method.
    pub span: Span,
    pub body: PropertyBody,
}

#[derive(Debug)]
pub enum PropertyBody {
    Asked {
        value: ExprId,
        method: Option<Method>,
        novelty: Novelty,
    },
    Refused(Refused),
    /// The property's syntax errors, which spoil no other item.
    Broken(Vec<SyntaxError>),
}

/// An operator with its threshold and its operand.
#[derive(Debug)]
pub struct Query {
    pub operator: Operator,
    /// The text of the operator, if it has `min` or `max`.
    pub extremum: Option<Span>,
    pub threshold: Threshold,
    pub operand: ExprId,
    /// What follows `||`.
    pub given: Option<ExprId>,
    /// `{states}`, with any `{min}` and `{max}` after it.
    pub filter: Option<(ExprId, Vec<Name>)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Probability,
    /// With the structure's name or number, if it is given.
    Reward(Option<ExprId>),
    LongRun,
    Time,
    Mean,
    Deviation,
    /// With the share.
    Quantile(ExprId),
    Exists,
    Forall,
}

#[derive(Clone, Copy, Debug)]
pub enum Threshold {
    /// `=?`
    Estimate,
    Compare(BinaryOp, ExprId),
    /// `E` and `A` have none, nor has an `R` that is a quantity.
    None,
}

/// One bound in `F^{…}`.
#[derive(Debug)]
pub struct Budget {
    /// Such as `rew` or `steps`.
    pub measure: Name,
    /// The name or number of a reward structure.
    pub structure: Option<ExprId>,
    pub bound: Bound,
}

/// `with name(options)`.
#[derive(Debug)]
pub struct Method {
    pub name: Name,
    pub options: Vec<Definition>,
}

/// A property of PRISM's that smc does not answer, and the text that shows it.
#[derive(Clone, Copy, Debug)]
pub struct Refused {
    pub feature: Feature,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Objectives,
    Ratio,
}

/// An expression or a path formula: the grammar does not tell them apart.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    depth: u32,
    temporal: bool,
}

impl Expr {
    /// Whether Boolean connectives lead from here to a temporal operator.
    pub fn is_temporal(&self) -> bool {
        self.temporal
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Bool(bool),
    Int(i64),
    Double(f64),
    Label(Name),
    Name(Indexed),
    Call(Name, Vec<ExprId>),
    Aggregate(Name, Index, ExprId),
    /// A table's values, or an option's.
    List(Vec<ExprId>),
    Negate(ExprId),
    Not(ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    Next(ExprId),
    Prefix(PrefixOp, Option<Bound>, ExprId),
    Infix(InfixOp, Option<Bound>, ExprId, ExprId),
    /// An `F`, `G`, `U`, `W` or `R` with bounds on rewards.
    Budgeted(Vec<Budget>, ExprId),
    Query(Box<Query>),
    /// `filter(operator, value, states)`.
    Filter(Name, ExprId, Option<ExprId>),
    /// Stands for text whose error has been reported.
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Pow,
    Mul,
    Div,
    Add,
    Sub,
    Less,
    AtMost,
    AtLeast,
    Greater,
    Equal,
    Unequal,
    And,
    Or,
    Iff,
    Implies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrefixOp {
    Eventually,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InfixOp {
    Until,
    WeakUntil,
    Release,
}

/// The window of a temporal operator.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub kind: BoundKind,
    /// Whether `#` makes it count steps.
    pub steps: bool,
    pub span: Span,
}

impl Bound {
    /// The expressions of its ends.
    pub fn limits(self) -> impl Iterator<Item = ExprId> {
        let limits = match self.kind {
            BoundKind::Compare(_, limit) => [Some(limit), None],
            BoundKind::Between(range) => [Some(range.low), Some(range.high)],
        };
        limits.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum BoundKind {
    Compare(BinaryOp, ExprId),
    Between(Range),
}

/// An expression, by its place in an [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(u32);

/// The expressions of all the files of a job, side by side so that dropping them needs no stack.
#[derive(Debug, Default)]
pub struct Arena(Vec<Expr>);

impl Arena {
    /// How many expressions and parts of expressions it holds.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// All of those, each after its parts.
    pub fn all(&self) -> &[Expr] {
        &self.0
    }

    pub(crate) fn push(&mut self, kind: ExprKind, span: Span) -> ExprId {
        use BinaryOp::{And, Iff, Implies, Or};
        let temporal = match kind {
            ExprKind::Next(_) | ExprKind::Prefix(..) | ExprKind::Infix(..) | ExprKind::Budgeted(..) => true,
            ExprKind::Not(operand) => self[operand].temporal,
            ExprKind::Binary(And | Or | Iff | Implies, a, b) => self[a].temporal || self[b].temporal,
            _ => false,
        };
        self.0.push(Expr { depth: self.depth_of(&kind), kind, span, temporal });
        ExprId(self.0.len() as u32 - 1)
    }

    pub(crate) fn depth_of(&self, kind: &ExprKind) -> u32 {
        use ExprKind::*;
        let above = |operands: &[ExprId]| 1 + operands.iter().map(|&id| self[id].depth).max().unwrap_or(0);
        match kind {
            Bool(_) | Int(_) | Double(_) | Label(_) | Error => 1,
            Name(Indexed { indices: operands, .. }) | Call(_, operands) | List(operands) => above(operands),
            Aggregate(_, index, body) => above(&[index.range.low, index.range.high, *body]),
            Negate(a) | Not(a) | Next(a) | Prefix(_, _, a) | Budgeted(_, a) => above(&[*a]),
            Query(query) => above(&[query.operand, query.given.unwrap_or(query.operand)]),
            Filter(_, value, states) => above(&[*value, states.unwrap_or(*value)]),
            Binary(_, a, b) | Infix(_, _, a, b) => above(&[*a, *b]),
            Conditional(a, b, c) => above(&[*a, *b, *c]),
        }
    }
}

impl std::ops::Index<ExprId> for Arena {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.0[id.0 as usize]
    }
}

/// Whether release 0.1.0 refused a property. Its checkpoints have no work for one that it did, and do not say so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Novelty {
    #[default]
    Old,
    Unsure,
    New,
}
