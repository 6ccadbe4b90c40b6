//! Random stages, under more pressure than any registers can take, at every width.
//!
//! Few machines that run these tests have AVX-512. So its code is also decoded, and followed instruction by instruction.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::lanes::{Binary, Column, Node, Unary, Value};

const COLUMNS: usize = 60;
const WORDS: usize = COLUMNS * GROUP;

fn stage(random: &mut Xoshiro256PlusPlus) -> Stage {
    use Binary::*;
    let mut nodes = vec![Node::Load(Column(0)), Node::Binary(Less, Value(0), Value(0))];
    let (mut reals, mut masks, mut loaded) = (vec![Value(0)], vec![Value(1)], 0);
    for stored in 0..COLUMNS as u32 {
        for _ in 0..8 {
            let kind = random.random_range(0..9);
            let [a, b, mask, other] =
                [&reals, &reals, &masks, &masks].map(|all| all[random.random_range(0..all.len())]);
            loaded += u32::from(kind == 0);
            let (node, is_mask) = match kind {
                0 if loaded < COLUMNS as u32 => (Node::Load(Column(loaded)), false),
                0 | 1 => (Node::Constant(random.random_range(0.5..9.0_f64).to_bits()), false),
                2 => (Node::Unary([Unary::Floor, Unary::Ceil, Unary::Sqrt][random.random_range(0..3)], a), false),
                3 | 4 => (Node::Binary([Add, Sub, Mul, Div, Min, Max][random.random_range(0..6)], a, b), false),
                5 => (Node::Binary([Less, AtMost, Equal][random.random_range(0..3)], a, b), true),
                6 => (Node::Binary([And, AndNot, Or, Xor][random.random_range(0..4)], mask, other), true),
                7 => (Node::Binary(And, mask, a), false),
                _ => (Node::Select(mask, a, b), false),
            };
            if is_mask { &mut masks } else { &mut reals }.push(Value(nodes.len() as u32));
            nodes.push(node);
        }
        nodes.push(Node::Store(Column(stored), reals[random.random_range(reals.len() / 2..reals.len())]));
    }
    Stage { nodes, calls: Vec::new() }
}

/// Two groups after `run`. One NaN is as good as another.
fn after(before: &[u64], run: impl FnOnce(&mut [u64])) -> Vec<Option<u64>> {
    let mut words = vec![0_u64; 2 * WORDS + GROUP];
    let first = words.as_ptr().align_offset(8 * GROUP);
    let groups = &mut words[first..][..2 * WORDS];
    groups.copy_from_slice(before);
    run(groups);
    groups.iter().map(|&bits| (!f64::from_bits(bits).is_nan()).then_some(bits)).collect()
}

#[test]
fn every_width_does_what_the_evaluator_does() {
    for seed in 0..30 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let stage = stage(random);
        let before: Vec<_> = (0..2 * WORDS).map(|_| (f64::from(random.random_range(-8..40)) / 4.0).to_bits()).collect();
        let expected = after(&before, |groups| groups.chunks_mut(WORDS).for_each(|group| stage.evaluate(group)));
        for width in Width::available().into_iter().skip(1) {
            let code = LaneCode::new(Program { columns: COLUMNS, stages: vec![stage.clone()] }, width);
            assert!(code.stages[0].1.is_some(), "{width:?} was not compiled");
            assert_eq!(
                after(&before, |groups| code.run(groups, &mut vec![0; code.scratch_words()])),
                expected,
                "{width:?}"
            );
        }
        #[cfg(target_arch = "x86_64")]
        for width in [Width::Avx2, Width::Avx512] {
            let assembled = x86::assemble(&stage.nodes, WORDS, width);
            assert_eq!(after(&before, |groups| follow(assembled, groups)), expected, "{width:?}, decoded");
        }
    }
}

/// Does what Intel's manual says of each instruction. An address is an offset from its base, so the first group is at 0.
#[cfg(target_arch = "x86_64")]
fn follow(Assembled { code, mut constants, scratch_words }: Assembled, groups: &mut [u64]) {
    use iced_x86::{Decoder, Mnemonic::*, OpKind, Register};
    let (mut vectors, mut k1, mut scratch) = ([[0_u64; 8]; 32], [0_u64; 8], vec![0; scratch_words]);
    let (mut rdi, end, mut is_taken) = (0, 8 * groups.len(), false);
    let mut decoder = Decoder::new(64, &code, 0);
    loop {
        let instruction = decoder.decode();
        let count = instruction.op_count();
        let immediate = || instruction.immediate(count - 1) as usize;
        match instruction.mnemonic() {
            Ret => return,
            Vzeroupper => {}
            Add => rdi += immediate(),
            Test => is_taken = rdi & immediate() != 0,
            Cmp => is_taken = rdi < end,
            Jne | Jb if is_taken => {
                decoder.set_position(instruction.near_branch_target() as usize).unwrap();
                decoder.set_ip(instruction.near_branch_target());
            }
            Jne | Jb => {}
            mnemonic => {
                let is_wide = (0..count).any(|operand| instruction.op_register(operand).is_zmm());
                let (lanes, offset) = (if is_wide { 8 } else { 4 }, instruction.memory_displacement64() as usize / 8);
                let memory = match instruction.memory_base() {
                    Register::RDI => &mut groups[rdi / 8 + offset..][..lanes],
                    Register::RDX => &mut constants[offset..][..lanes],
                    Register::RCX => &mut scratch[offset..][..lanes],
                    _ => &mut [],
                };
                let result: Vec<_> = (0..lanes)
                    .map(|lane| {
                        let bits = |operand| match (instruction.op_kind(operand), instruction.op_register(operand)) {
                            (OpKind::Memory, _) => memory[lane],
                            (_, Register::K1) => k1[lane],
                            (_, register) => vectors[register.number()][lane],
                        };
                        let (real, mask) =
                            (|operand| f64::from_bits(bits(operand)), |is_set| u64::from(is_set).wrapping_neg());
                        match mnemonic {
                            Vmovupd | Vpmovm2q => bits(1),
                            Vpmovq2m => mask(bits(1) >> 63 == 1),
                            Vsqrtpd => real(1).sqrt().to_bits(),
                            Vroundpd | Vrndscalepd => {
                                [f64::NAN, real(1).floor(), real(1).ceil()][immediate() - 8].to_bits()
                            }
                            Vaddpd => (real(1) + real(2)).to_bits(),
                            Vsubpd => (real(1) - real(2)).to_bits(),
                            Vmulpd => (real(1) * real(2)).to_bits(),
                            Vdivpd => (real(1) / real(2)).to_bits(),
                            Vminpd => bits(if real(1) < real(2) { 1 } else { 2 }),
                            Vmaxpd => bits(if real(1) > real(2) { 1 } else { 2 }),
                            Vandpd => bits(1) & bits(2),
                            Vandnpd => !bits(1) & bits(2),
                            Vorpd => bits(1) | bits(2),
                            Vxorpd => bits(1) ^ bits(2),
                            Vcmppd => mask([real(1) == real(2), real(1) < real(2), real(1) <= real(2)][immediate()]),
                            Vblendvpd => bits(if bits(3) >> 63 == 1 { 2 } else { 1 }),
                            Vblendmpd if instruction.op_mask() == Register::K1 => {
                                bits(if k1[lane] != 0 { 2 } else { 1 })
                            }
                            _ => panic!("{mnemonic:?} is not expected"),
                        }
                    })
                    .collect();
                match (instruction.op0_kind(), instruction.op0_register()) {
                    (OpKind::Memory, _) => memory,
                    (_, Register::K1) => &mut k1[..lanes],
                    (_, register) => &mut vectors[register.number()][..lanes],
                }
                .copy_from_slice(&result);
            }
        }
    }
}
