//! A stage of the lane IR to AVX2 or AVX-512. Cranelift has no vectors that wide.
//!
//! The function takes the first group in `rdi`, the end of the last in `rsi`, the constants in `rdx` and the scratch in `rcx`.
//! A mask is a whole vector at both widths, so that one allocation of registers serves both.

use iced_x86::{Code, Encoder, IcedError, Instruction as Machine, MemoryOperand, Register};

use super::registers::{Allocation, Instruction, Memory, Operand, allocate};
use super::{Assembled, Width};
use crate::lanes::{Binary, GROUP, Node, Unary};

struct Assembler {
    is_wide: bool,
    encoder: Encoder,
    length: u64,
}

pub(super) fn assemble(nodes: &[Node], group_words: usize, width: Width) -> Assembled {
    let mut assembler = Assembler { is_wide: width == Width::Avx512, encoder: Encoder::new(64), length: 0 };
    let lanes = assembler.lanes();
    let Allocation { instructions, constants, scratch } = allocate(nodes, 4 * lanes);
    assembler.function(&instructions, group_words).expect("every instruction has operands of its own kinds");
    Assembled {
        code: assembler.encoder.take_buffer(),
        constants: constants.into_iter().flat_map(|bits| std::iter::repeat_n(bits, lanes)).collect(),
        scratch_words: scratch * lanes,
    }
}

impl Assembler {
    fn lanes(&self) -> usize {
        if self.is_wide { 8 } else { 4 }
    }

    fn function(&mut self, instructions: &[Instruction], group_words: usize) -> Result<(), IcedError> {
        instructions.iter().try_for_each(|&instruction| self.instruction(instruction))?;
        let (vector, column) = (8 * self.lanes() as i32, 8 * GROUP as i32);
        self.emit(Machine::with2(Code::Add_rm64_imm32, Register::RDI, vector))?;
        if vector < column {
            // Groups are aligned to the size of a column, so this bit is set in the middle of one.
            self.emit(Machine::with2(Code::Test_rm64_imm32, Register::RDI, vector))?;
            self.emit(Machine::with_branch(Code::Jne_rel32_64, 0))?;
        }
        self.emit(Machine::with2(Code::Add_rm64_imm32, Register::RDI, 8 * group_words as i32 - column))?;
        self.emit(Machine::with2(Code::Cmp_rm64_r64, Register::RDI, Register::RSI))?;
        self.emit(Machine::with_branch(Code::Jb_rel32_64, 0))?;
        self.emit(Ok(Machine::with(Code::VEX_Vzeroupper)))?;
        self.emit(Ok(Machine::with(Code::Retnq)))
    }

    fn instruction(&mut self, instruction: Instruction) -> Result<(), IcedError> {
        use Code::*;
        match instruction {
            Instruction::Load(to, from) => {
                let code = self.either(VEX_Vmovupd_ymm_ymmm256, EVEX_Vmovupd_zmm_k1z_zmmm512);
                self.emit(Machine::with2(code, self.vector(to), self.address(from)))
            }
            Instruction::Store(to, from) => {
                let code = self.either(VEX_Vmovupd_ymmm256_ymm, EVEX_Vmovupd_zmmm512_k1z_zmm);
                self.emit(Machine::with2(code, self.address(to), self.vector(from)))
            }
            Instruction::Unary(Unary::Sqrt, to, a) => {
                let (code, to) =
                    (self.either(VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er), self.vector(to));
                self.emit(match a {
                    Operand::Register(a) => Machine::with2(code, to, self.vector(a)),
                    Operand::Memory(a) => Machine::with2(code, to, self.address(a)),
                })
            }
            Instruction::Unary(op, to, a) => {
                let code = self.either(VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae);
                let (to, mode) = (self.vector(to), if op == Unary::Floor { 9 } else { 10 });
                self.emit(match a {
                    Operand::Register(a) => Machine::with3(code, to, self.vector(a), mode),
                    Operand::Memory(a) => Machine::with3(code, to, self.address(a), mode),
                })
            }
            Instruction::Binary(op, to, a, b) => self.binary(op, self.vector(to), self.vector(a), b),
            Instruction::Select(to, mask, then, otherwise) => {
                let [to, mask, otherwise] = [to, mask, otherwise].map(|number| self.vector(number));
                if self.is_wide {
                    self.emit(Machine::with2(EVEX_Vpmovq2m_kr_zmm, Register::K1, mask))?;
                    let mut blend = self.three(EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64, to, otherwise, then)?;
                    blend.set_op_mask(Register::K1);
                    return self.emit(Ok(blend));
                }
                let code = VEX_Vblendvpd_ymm_ymm_ymmm256_ymm;
                self.emit(match then {
                    Operand::Register(then) => Machine::with4(code, to, otherwise, self.vector(then), mask),
                    Operand::Memory(then) => Machine::with4(code, to, otherwise, self.address(then), mask),
                })
            }
        }
    }

    fn binary(&mut self, op: Binary, to: Register, a: Register, b: Operand) -> Result<(), IcedError> {
        use Code::*;
        let (narrow, wide) = match op {
            Binary::Add => (VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er),
            Binary::Sub => (VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er),
            Binary::Mul => (VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er),
            Binary::Div => (VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er),
            Binary::Min => (VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae),
            Binary::Max => (VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae),
            Binary::And => (VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64),
            Binary::AndNot => (VEX_Vandnpd_ymm_ymm_ymmm256, EVEX_Vandnpd_zmm_k1z_zmm_zmmm512b64),
            Binary::Or => (VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64),
            Binary::Xor => (VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64),
            Binary::Equal => return self.compare(0, to, a, b),
            Binary::Less => return self.compare(1, to, a, b),
            Binary::AtMost => return self.compare(2, to, a, b),
        };
        self.emit(self.three(self.either(narrow, wide), to, a, b))
    }

    fn compare(&mut self, predicate: i32, to: Register, a: Register, b: Operand) -> Result<(), IcedError> {
        let code = self.either(Code::VEX_Vcmppd_ymm_ymm_ymmm256_imm8, Code::EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae);
        let result = self.either(to, Register::K1);
        self.emit(match b {
            Operand::Register(b) => Machine::with4(code, result, a, self.vector(b), predicate),
            Operand::Memory(b) => Machine::with4(code, result, a, self.address(b), predicate),
        })?;
        if self.is_wide { self.emit(Machine::with2(Code::EVEX_Vpmovm2q_zmm_kr, to, result)) } else { Ok(()) }
    }

    fn three(&self, code: Code, to: Register, a: Register, b: Operand) -> Result<Machine, IcedError> {
        match b {
            Operand::Register(b) => Machine::with3(code, to, a, self.vector(b)),
            Operand::Memory(b) => Machine::with3(code, to, a, self.address(b)),
        }
    }

    fn either<T>(&self, narrow: T, wide: T) -> T {
        if self.is_wide { wide } else { narrow }
    }

    fn vector(&self, number: usize) -> Register {
        self.either(Register::YMM0, Register::ZMM0) + number as u32
    }

    fn address(&self, memory: Memory) -> MemoryOperand {
        let (base, word) = match memory {
            Memory::Column(column) => (Register::RDI, column.first()),
            Memory::Constant(place) => (Register::RDX, place * self.lanes()),
            Memory::Scratch(place) => (Register::RCX, place * self.lanes()),
        };
        MemoryOperand::with_base_displ(base, 8 * word as i64)
    }

    fn emit(&mut self, instruction: Result<Machine, IcedError>) -> Result<(), IcedError> {
        self.length += self.encoder.encode(&instruction?, self.length)? as u64;
        Ok(())
    }
}
