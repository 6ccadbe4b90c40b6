//! The verifier, on programs with one mistake each.

use super::{Block, Code};

/// Verifies a program that branches to two blocks, which `write` must end, and that returns from a third.
fn verify(write: impl FnOnce(&Code, [Block; 3])) -> Result<(), String> {
    let code = Code::default();
    let (entry, blocks) = (code.block(), [(); 3].map(|()| code.block()));
    code.enter(entry);
    code.branch(code.bool(true), blocks[0], blocks[1]);
    write(&code, blocks);
    code.finish(Vec::new()).verify()
}

fn diamond(code: &Code, [left, right, join]: [Block; 3], uses_left: bool) {
    code.enter(left);
    let made = code.int(1);
    code.jump(join);
    code.enter(right);
    code.branch(code.bool(true), right, join);
    code.enter(join);
    let zero = code.int(0);
    code.give(zero, code.add(zero, if uses_left { made } else { zero }));
}

#[test]
fn a_value_must_be_made_on_every_way_to_its_use() {
    assert_eq!(verify(|code, blocks| diamond(code, blocks, false)), Ok(()));
    assert!(verify(|code, blocks| diamond(code, blocks, true)).unwrap_err().contains("may not have been made"));
}

#[test]
fn a_block_that_is_jumped_to_must_have_code() {
    let error = verify(|code, [left, ..]| {
        code.enter(left);
        code.jump(left);
    });
    assert_eq!(error.unwrap_err(), "b0 leads to b2, which has no code");
}

#[test]
fn operands_must_have_the_same_type() {
    let error = verify(|code, [left, right, _]| {
        code.enter(left);
        code.add(code.int(1), code.real(1.0));
        code.jump(right);
        code.enter(right);
        code.jump(left);
    });
    assert_eq!(error.unwrap_err(), "in b1, the types of `add v1, v2` do not fit");
}
