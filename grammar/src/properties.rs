//! Tells from their tokens where properties start, and which are those of PRISM's that simulation does not answer.
//!
//! So the grammar needs no rules for the latter, which would clash with variables called `P`, `R`, `S`, `A` or `E`.

use crate::ast::{Feature, Novelty, Refused};
use crate::token::{Spanned, Token, at};
use crate::{FileId, Span};

/// What may follow `P`, `R` or `S` to ask for the best or the worst scheduler.
const EXTREMA: [&str; 6] = ["min", "max", "minmin", "minmax", "maxmin", "maxmax"];

/// The first refused feature in a property.
pub fn refused(file: FileId, tokens: &[Spanned]) -> Option<Refused> {
    let refuse = |feature, first: usize, last: usize| {
        Some(Refused { feature, span: Span { file, start: tokens[first].0, end: tokens[last].2 } })
    };
    let last = tokens.len() - 1;
    if let Some((position, feature)) = first_feature(tokens) {
        return refuse(feature, position, position);
    }
    let inner = (1..=last).find(|&i| is_operator(&tokens[i..]));
    if !is_head(at(tokens, 0)) {
        return refuse(if inner.is_some() { Feature::OperatorOnResults } else { Feature::PlainExpression }, 0, last);
    }
    let end = operand_brackets(tokens).map_or(last, |(_, close)| close);
    match (inner, at(tokens, end + 1)) {
        (Some(inner), _) if inner < end => refuse(Feature::Nested, inner, inner),
        (_, next) if is_arithmetic(next) || is_relation(next) || is_connective(next) => {
            refuse(Feature::OperatorOnResults, end + 1, end + 1)
        }
        _ => None,
    }
}

/// A property's tokens as the grammar takes them: its operator is marked, and has no `min` or `max`.
/// With them, the text of an operator that had one.
pub fn with_head<'s>(file: FileId, tokens: &[Spanned<'s>]) -> (Vec<Spanned<'s>>, Option<Span>) {
    let up_to = |last: Spanned| Span { file, start: tokens[0].0, end: last.2 };
    let (mut marked, head) = (tokens.to_vec(), at(tokens, 0));
    let mut extremum = head.name().is_some_and(|word| word.len() > 1).then(|| up_to(tokens[0]));
    marked[0].1 = operator(head).unwrap_or(head);
    let suffix = match at(tokens, 1) {
        Token::OpenBrace => tokens.iter().position(|token| token.1 == Token::CloseBrace).map_or(1, |brace| brace + 1),
        _ => 1,
    };
    if extremum.is_none() && is_extremum(&tokens[suffix..]) {
        extremum = Some(up_to(marked.remove(suffix)));
    }
    if marked[0].1 == Token::R
        && let Some((open, _)) = operand_brackets(&marked)
        && let (Token::Name(letter @ "C"), Token::AtMost) | (Token::Name(letter @ "I"), Token::Equal) =
            (at(&marked, open + 1), at(&marked, open + 2))
    {
        marked[open + 1].1 = Token::Measure(letter);
    }
    (marked, extremum)
}

/// Release 0.1.0 had no `min` and `max`. Its bounds and thresholds had no `?:`, no declared function or table, and no
/// remainder of 0. The tokens are those of one property, with such functions and tables marked and not.
pub fn novelty(declared: &[Spanned], bare: &[Spanned], has_extremum: bool) -> Novelty {
    use Token::*;
    let (mut depth, mut is_in_bound, mut is_unsure) = (0, true, false);
    for (position, &(_, token, _)) in declared.iter().enumerate().skip(1) {
        let previous = at(declared, position - 1);
        depth += i32::from(token == OpenParen) - i32::from(token == CloseParen);
        let is_operand = is_arithmetic(previous) || is_relation(previous) || matches!(previous, OpenBracket | Comma);
        is_unsure |= is_in_bound && is_operand && token != at(bare, position);
        is_unsure |= token == Question && previous != Equal && depth == 0;
        let is_measure = matches!(previous, Name("C" | "I" | "W" | "R") | R) || position == 1 || previous == CloseBrace;
        if is_relation(token) || is_connective(token) || token == OpenBracket {
            is_in_bound = is_measure || matches!(previous, Eventually | Always | Until);
        }
    }
    let head = declared.iter().take_while(|token| token.1 != OpenBracket);
    match is_unsure || head.filter(|token| token.1 == Minus).count() > 1 {
        _ if has_extremum => Novelty::New,
        true => Novelty::Unsure,
        false => Novelty::Old,
    }
}

/// Whether tokens at the top level are meant as a property, though perhaps a refused one.
pub fn is_property(tokens: &[Spanned]) -> bool {
    is_head(at(tokens, 0)) && tokens.len() > 1 && at(tokens, 1) != Token::Colon
        || (0..tokens.len()).any(|i| is_operator(&tokens[i..]))
        || first_feature(tokens).is_some()
}

/// Whether a property surely starts here.
pub fn starts_property(tokens: &[Spanned]) -> bool {
    is_operator(tokens) || matches!(tokens, [(_, Token::Quoted(_), _), (_, Token::Colon, _), ..])
}

/// With its position.
fn first_feature(tokens: &[Spanned]) -> Option<(usize, Feature)> {
    let bracket = tokens.iter().position(|token| token.1 == Token::OpenBracket).unwrap_or(tokens.len());
    (0..tokens.len()).find_map(|position| Some((position, feature_at(tokens, position, position > bracket)?)))
}

fn feature_at(tokens: &[Spanned], position: usize, is_after_bracket: bool) -> Option<Feature> {
    use Token::*;
    let [previous, token, next, after] = [-1, 0, 1, 2].map(|d| at(tokens, position.wrapping_add_signed(d)));
    match (previous, token, next) {
        (CloseBrace, Slash, OpenBrace) => Some(Feature::Ratio),
        (_, Name("filter" | "multi"), OpenParen) if position == 0 => Some(Feature::Filter),
        (_, Name("E" | "A") | Table("E" | "A"), OpenBracket)
            if position == 0 || holds_path(&tokens[position + 1..]) =>
        {
            Some(Feature::Quantifier)
        }
        (_, Name("T"), Equal) if after == Question => Some(Feature::ExpectedTime),
        (Caret | Eventually | Always | Until, OpenBrace, _) => Some(Feature::RewardBound),
        (R | Name("Rmin" | "Rmax"), OpenBrace, _) => None,
        (_, OpenBrace, _) if is_after_bracket => Some(Feature::Filter),
        _ => None,
    }
}

/// Whether the tokens start with the `min` or `max` of an operator, as a word of its own.
pub fn is_extremum(tokens: &[Spanned]) -> bool {
    at(tokens, 0).text().is_some_and(|word| EXTREMA.contains(&word)) && is_relation(at(tokens, 1))
}

/// Whether tokens may be an expression with no `P`, `R` or `S`, whose value in the initial state PRISM would print.
pub fn is_plain_expression(tokens: &[Spanned]) -> bool {
    use Token::*;
    let is_sign = |token: Token| is_arithmetic(token) || is_relation(token) || is_connective(token);
    let fits = |token: Token| {
        token.is_word() || is_sign(token) || matches!(token, OpenParen | CloseParen | Comma | Colon | Not)
    };
    // A line of a table has commas too.
    let mut before_call = tokens.iter().take_while(|token| token.1 != OpenParen);
    at(tokens, 1) != Colon && before_call.all(|token| token.1 != Comma) && tokens.iter().all(|token| fits(token.1))
}

fn is_head(token: Token) -> bool {
    operator(token).is_some()
}

/// The operator that a word such as `P` or `Rmax` can stand for.
fn operator(token: Token) -> Option<Token<'static>> {
    let (letter, rest) = token.name()?.split_at_checked(1)?;
    let operator = match letter {
        "P" => Token::Probability,
        "R" => Token::R,
        "S" => Token::LongRun,
        _ => return None,
    };
    (rest.is_empty() || EXTREMA.contains(&rest)).then_some(operator)
}

/// Whether the tokens start with `P`, `R` or `S` as an operator, and not as a variable.
fn is_operator(tokens: &[Spanned]) -> bool {
    if !is_head(at(tokens, 0)) {
        return false;
    }
    let tokens = &tokens[usize::from(is_extremum(&tokens[1..]))..];
    if !is_relation(at(tokens, 1)) || at(tokens, 2) == Token::Question {
        return at(tokens, 1) == Token::OpenBrace || (at(tokens, 1), at(tokens, 2)) == (Token::Equal, Token::Question);
    }
    // `P>=0.5 [` is an operator, but `P>=limit[` may start an index.
    let in_threshold =
        |token: Token| token.is_word() || is_arithmetic(token) || matches!(token, Token::OpenParen | Token::CloseParen);
    let end = 2 + tokens[2..].iter().take_while(|token| in_threshold(token.1)).count();
    end > 2
        && at(tokens, end) == Token::OpenBracket
        && (at(tokens, end - 1).name().is_none() || holds_path(&tokens[end..]))
}

/// Whether the brackets that open here have a temporal operator or a label straight inside them.
fn holds_path(tokens: &[Spanned]) -> bool {
    use Token::*;
    let mut inside =
        tokens[1..].iter().map(|token| token.1).take_while(|token| !matches!(token, OpenBracket | CloseBracket));
    inside.any(|token| matches!(token, Next | Eventually | Always | Until | Quoted(_)))
}

/// The positions of the `[` and the `]` of the operator at the head, past any index in its threshold.
fn operand_brackets(tokens: &[Spanned]) -> Option<(usize, usize)> {
    let (mut depth, mut open) = (0, None);
    for (position, &(_, token, _)) in tokens.iter().enumerate().skip(1) {
        if depth == 0 && token == Token::OpenBracket && !matches!(at(tokens, position - 1), Token::Table(_)) {
            open = Some(position);
        }
        depth += token.nesting();
        if depth == 0 && token == Token::CloseBracket && open.is_some() {
            return open.zip(Some(position));
        }
    }
    None
}

fn is_arithmetic(token: Token) -> bool {
    matches!(token, Token::Plus | Token::Minus | Token::Star | Token::Slash | Token::Caret)
}

fn is_relation(token: Token) -> bool {
    matches!(token, Token::Less | Token::AtMost | Token::AtLeast | Token::Greater | Token::Equal | Token::Unequal)
}

fn is_connective(token: Token) -> bool {
    matches!(token, Token::And | Token::Or | Token::Implies | Token::Iff | Token::Question)
}
