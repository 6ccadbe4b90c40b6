//! Finds the operators of properties among their tokens.
//!
//! `P`, `R`, `S`, `T`, `A`, `E`, `mean` and the rest are also names of variables. What follows such a word tells which it is,
//! but often only after more tokens than the grammar looks ahead.

use crate::ast::{Feature, Refused};
use crate::token::{Spanned, Token, at};
use crate::{FileId, Span};

/// What may follow `P`, `R`, `S` or `T` to ask for the best or the worst scheduler.
const EXTREMA: [&str; 6] = ["min", "max", "minmin", "minmax", "maxmin", "maxmax"];

/// The first part of a property that the grammar has no rule for.
pub fn refused(file: FileId, tokens: &[Spanned]) -> Option<Refused> {
    tokens.iter().enumerate().find_map(|(position, &(start, token, end))| {
        let feature = match (at(tokens, position.wrapping_sub(1)), token, at(tokens, position + 1)) {
            (Token::CloseBrace, Token::Slash, Token::OpenBrace) => Feature::Ratio,
            (_, Token::Name("multi"), Token::OpenParen) if position == 0 => Feature::Objectives,
            _ => return None,
        };
        Some(Refused { feature, span: Span { file, start, end } })
    })
}

/// A property's tokens as the grammar takes them. Each `min` or `max` comes straight after its operator.
///
/// If it `is_eager`, the first word is an operator wherever it could be one. A model that `has_own_filter` keeps that function.
pub fn mark<'s>(tokens: &[Spanned<'s>], is_eager: bool, has_own_filter: bool) -> Vec<Spanned<'s>> {
    let (mut marked, mut position) = (tokens.to_vec(), 0);
    while position < marked.len() {
        let rest = &marked[position..];
        let is_forced = is_eager && position == 0 && rest.iter().any(|token| token.1 == Token::OpenBracket);
        let is_own = has_own_filter && rest[0].1.text() == Some("filter");
        if let Some(operator) = operator_at(rest).filter(|_| !is_own).or(head(rest[0].1).filter(|_| is_forced)) {
            mark_operator(&mut marked, position, operator);
        }
        position += 1;
    }
    marked
}

fn mark_operator<'s>(tokens: &mut Vec<Spanned<'s>>, position: usize, operator: Token<'s>) {
    let (start, word, end) = tokens[position];
    tokens[position].1 = operator;
    if !matches!(operator, Token::Probability | Token::Reward | Token::LongRun | Token::Time) {
        return;
    }
    let suffix = position + 1 + group_length(&tokens[position + 1..], Token::OpenBrace);
    if word.name().is_some_and(|word| word.len() > 1) {
        tokens.insert(position + 1, (start, Token::Extremum, end));
    } else if is_extremum(&tokens[suffix..]) {
        let end = tokens.remove(suffix).2;
        tokens.insert(position + 1, (start, Token::Extremum, end));
    }
    if operator == Token::Reward
        && let Some(first) = operand_start(&tokens[position..]).map(|offset| position + offset)
        && let (Token::Name(letter @ "C"), Token::AtMost) | (Token::Name(letter @ "I"), Token::Equal) =
            (at(tokens, first), at(tokens, first + 1))
    {
        tokens[first].1 = Token::Measure(letter);
    }
}

/// The positions of each `||` that has a path formula after it, straight inside brackets. The lexer took it for `|`.
pub fn conditions(text: &str, tokens: &[Spanned]) -> Vec<usize> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for (position, &(start, token, end)) in tokens.iter().enumerate() {
        match token.nesting() {
            1 => open.push(token),
            -1 => _ = open.pop(),
            _ if &text[start as usize..end as usize] == "||" && open.last() == Some(&Token::OpenBracket) => {
                found.extend(has_temporal_operator(&tokens[position..]).then_some(position));
            }
            _ => {}
        }
    }
    found
}

/// Whether tokens at the top level are meant as a property, though perhaps a refused one.
pub fn is_property(tokens: &[Spanned]) -> bool {
    let is_classic = matches!(head(at(tokens, 0)), Some(Token::Probability | Token::Reward | Token::LongRun));
    is_classic && tokens.len() > 1 && at(tokens, 1) != Token::Colon
        || (at(tokens, 0), at(tokens, 1)) == (Token::Name("multi"), Token::OpenParen)
        || head(at(tokens, 0)).is_some()
            && tokens.iter().any(|token| token.1 == Token::OpenBracket)
            && at(tokens, 1) != Token::Colon
        || (0..tokens.len()).any(|position| operator_at(&tokens[position..]).is_some())
}

/// Whether a property surely starts here.
pub fn starts_property(tokens: &[Spanned]) -> bool {
    operator_at(tokens).is_some() || matches!(tokens, [(_, Token::Quoted(_), _), (_, Token::Colon, _), ..])
}

/// Whether the tokens start with the `min` or `max` of an operator, as a word of its own.
pub fn is_extremum(tokens: &[Spanned]) -> bool {
    at(tokens, 0).text().is_some_and(|word| EXTREMA.contains(&word)) && at(tokens, 1).is_relation()
}

/// Whether tokens may be an expression with no operator, whose value in the initial state is wanted.
pub fn is_plain_expression(tokens: &[Spanned]) -> bool {
    use Token::*;
    let fits = |token: Token| {
        let is_sign = token.is_arithmetic() || token.is_relation() || token.is_connective();
        token.is_word()
            || is_sign
            || matches!(token, OpenParen | CloseParen | OpenBracket | CloseBracket | Comma | Colon | DotDot | Not)
    };
    // A line of a table has commas too.
    let mut before_call = tokens.iter().take_while(|token| token.1 != OpenParen);
    at(tokens, 0) != OpenBracket
        && at(tokens, 1) != Colon
        && before_call.all(|token| token.1 != Comma)
        && tokens.iter().all(|token| fits(token.1))
}

/// The operator with a threshold that a word such as `P` or `Rmax` can stand for.
fn head(token: Token) -> Option<Token<'static>> {
    let word = match token {
        Token::Name("mean") => return Some(Token::Mean),
        Token::Name("sd") => return Some(Token::Deviation),
        Token::Name("quantile") | Token::Builtin("quantile") => return Some(Token::Quantile),
        Token::Name(word) => word,
        Token::R => "R",
        _ => return None,
    };
    let (letter, rest) = word.split_at_checked(1)?;
    let operator = match letter {
        "P" => Token::Probability,
        "R" => Token::Reward,
        "S" => Token::LongRun,
        "T" => Token::Time,
        _ => return None,
    };
    (rest.is_empty() || EXTREMA.contains(&rest)).then_some(operator)
}

/// The operator with which the tokens start, unless their first word is a name.
fn operator_at(tokens: &[Spanned]) -> Option<Token<'static>> {
    use Token::*;
    match (at(tokens, 0), at(tokens, 1)) {
        (Name("E") | Table("E"), OpenBracket) => return holds_property(&tokens[1..]).then_some(Exists),
        (Name("A") | Table("A"), OpenBracket) => return holds_property(&tokens[1..]).then_some(Forall),
        (Name("filter"), OpenParen) => return (at(tokens, 3) == Comma).then_some(Filter),
        _ => {}
    }
    let operator = head(at(tokens, 0))?;
    let rest = match operator {
        // The brace of `F R {x=1}` opens a filter.
        Reward if at(tokens, 1) == OpenBrace => {
            let after = at(tokens, 1 + group_length(&tokens[1..], OpenBrace));
            return (!matches!(after, CloseBracket | OpenBrace)).then_some(operator);
        }
        Reward if at(tokens, 1) == OpenBracket => {
            let is_measure = matches!((at(tokens, 2), at(tokens, 3)), (Name("C"), CloseBracket));
            return (is_measure || holds_property(&tokens[1..])).then_some(operator);
        }
        Quantile => &tokens[1 + group_length(&tokens[1..], OpenParen)..],
        _ => &tokens[1 + usize::from(is_extremum(&tokens[1..]))..],
    };
    starts_threshold(rest).then_some(operator)
}

/// Whether the tokens start with `=?`, or with a comparison that an operand in brackets follows.
fn starts_threshold(tokens: &[Spanned]) -> bool {
    use Token::*;
    if !at(tokens, 0).is_relation() || at(tokens, 1) == Question {
        return (at(tokens, 0), at(tokens, 1)) == (Equal, Question);
    }
    let mut end = 1;
    while at(tokens, end).is_word() || at(tokens, end).is_arithmetic() || at(tokens, end) == OpenParen {
        let is_indexed = matches!(at(tokens, end), Table(_)) || at(tokens, end).name().is_some();
        end += group_length(&tokens[end..], OpenParen).max(1);
        // In `P>=limit[1] [ … ]` the first brackets are an index.
        let index = group_length(&tokens[end.min(tokens.len())..], OpenBracket);
        if is_indexed && index > 0 && !holds_property(&tokens[end..]) {
            end += index;
        }
    }
    // `P>=0.5 [` is an operator, but `P>=limit[` may start an index.
    let may_be_index = at(tokens, end - 1).name().is_some() || matches!(at(tokens, end - 1), Table(_));
    end > 1 && at(tokens, end) == OpenBracket && (!may_be_index || holds_property(&tokens[end..]))
}

/// Whether the brackets that open here hold something that no index could be.
fn holds_property(tokens: &[Spanned]) -> bool {
    use Token::*;
    let inside = &tokens[1..group_length(tokens, OpenBracket).max(1)];
    let mut depth = 0;
    let outermost = inside.iter().map(|token| token.1).filter(|token| {
        depth += token.nesting();
        depth == 0
    });
    let outermost: Vec<_> = outermost.collect();
    let is_condition =
        |token: &Token| token.is_relation() || token.is_connective() || matches!(token, Quoted(_) | Not | True | False);
    has_temporal_operator(inside) || outermost.iter().any(is_condition) && !outermost.contains(&Colon)
}

/// Whether there is one before the next `]` that has no partner here, other than in inner brackets.
fn has_temporal_operator(tokens: &[Spanned]) -> bool {
    use Token::*;
    let mut depth = 0;
    for (position, &(_, token, _)) in tokens.iter().enumerate() {
        depth += i32::from(token == OpenBracket) - i32::from(token == CloseBracket);
        match token {
            _ if depth < 0 => break,
            Next | Eventually | Always | Until if depth == 0 => return true,
            W | R if depth == 0 && at(tokens, position.wrapping_sub(1)).ends_operand() => return true,
            _ => {}
        }
    }
    false
}

/// The number of tokens up to the partner of the first, if that is this opener. Otherwise 0.
fn group_length(tokens: &[Spanned], opener: Token) -> usize {
    let mut depth = 0;
    let closes = |token: &Spanned| {
        depth += token.1.nesting();
        depth == 0
    };
    if at(tokens, 0) == opener { tokens.iter().position(closes).map_or(tokens.len(), |last| last + 1) } else { 0 }
}

/// The position after the `[` of the operator at the head, past any index in its threshold.
fn operand_start(tokens: &[Spanned]) -> Option<usize> {
    let mut depth = 0;
    (1..tokens.len())
        .find(|&position| {
            let (previous, token) = (at(tokens, position - 1), at(tokens, position));
            let opens = depth == 0 && token == Token::OpenBracket && !matches!(previous, Token::Table(_));
            depth += token.nesting();
            opens
        })
        .map(|open| open + 1)
}
