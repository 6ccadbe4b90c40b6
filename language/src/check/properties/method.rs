//! The `with` clause of a property: a method and its options.

use smc_grammar::ast::{self, BinaryOp, ExprId, ExprKind};
use smc_model::With;
use smc_model::expr::Expr;
use smc_runtime::Value as Setting;

use super::PropertyPass;
use crate::check::expression::ExprChecker;
use crate::check::names::Namespace;

impl<'a> PropertyPass<'_, 'a> {
    pub(super) fn with(
        &self,
        checker: &mut ExprChecker<'a>,
        method: &'a ast::Method,
        score: &mut Option<Expr>,
    ) -> With {
        let (mut seen, mut settings) = (Namespace::default(), Vec::new());
        for ast::Definition { name, value } in &method.options {
            if seen.add(name, ()).is_err() {
                checker.error(
                    "duplicate-option",
                    format!("`{}` is given twice", name.text),
                    name.span,
                    "keep one of the two",
                );
            } else if &*name.text == "score" {
                *score = Some(super::score(checker, *value));
                let text = checker.program.text(checker.span(*value)).into();
                settings.push((name.text.to_string(), Setting::Text(text), name.span.to(checker.span(*value))));
            } else if let Some(setting) = self.setting(checker, *value, &format!("the option `{}`", name.text)) {
                settings.push((name.text.to_string(), setting, name.span.to(checker.span(*value))));
            }
        }
        With { method: method.name.text.to_string(), span: method.name.span, settings }
    }

    fn setting(&self, checker: &mut ExprChecker<'a>, value: ExprId, role: &str) -> Option<Setting> {
        let arena = &checker.program.arena;
        let ExprKind::List(entries) = &arena[value].kind else {
            return checker.real_constant(value, role).map(Setting::Number);
        };
        let factor = |&entry: &ExprId| {
            let ExprKind::Binary(BinaryOp::Equal, action, factor) = arena[entry].kind else { return None };
            let ExprKind::Name(action) = &arena[action].kind else { return None };
            action.indices.is_empty().then_some((&action.name, factor))
        };
        Some(match entries.iter().map(factor).collect::<Option<Vec<_>>>().filter(|factors| !factors.is_empty()) {
            Some(factors) => {
                let check = |(action, factor): (&ast::Name, _)| {
                    self.actions.exists(checker, action);
                    Some((action.text.to_string(), checker.real_constant(factor, "a factor")?))
                };
                Setting::Factors(factors.into_iter().filter_map(check).collect())
            }
            None => Setting::List(entries.iter().filter_map(|&entry| checker.real_constant(entry, role)).collect()),
        })
    }
}
