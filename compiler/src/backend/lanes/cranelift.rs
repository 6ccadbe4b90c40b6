//! A stage of the lane IR to a Cranelift function, two lanes at a time.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{self as clif, AbiParam, ConstantData, InstBuilder, MemFlagsData};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::backend::jit::NativeStage;
use crate::backend::{Target, Translated};
use crate::lanes::{Binary, Column, GROUP, Node, Unary};

pub(super) fn compile(nodes: &[Node], group_words: usize) -> Result<NativeStage, String> {
    let mut translated = Translated::empty(Target::Host)?;
    translated.context.func.signature.params.extend([AbiParam::new(I64); 2]);
    let mut workspace = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut translated.context.func, &mut workspace);
    let [entry, body, done] = [(); 3].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let (first, end, lanes) =
        (builder.block_params(entry)[0], builder.block_params(entry)[1], builder.declare_var(I64));
    builder.def_var(lanes, first);
    builder.ins().jump(body, &[]);

    builder.switch_to_block(body);
    let address = builder.use_var(lanes);
    translate(&mut builder, nodes, address);
    // After the last pair of lanes of a group comes the first of the next. Groups are aligned to the size of a column.
    let column = 8 * GROUP as i64;
    let [pair, mask, rest, zero] =
        [16, column - 1, 8 * group_words as i64 - column, 0].map(|own| builder.ins().iconst(I64, own));
    let next = builder.ins().iadd(address, pair);
    let offset = builder.ins().band(next, mask);
    let skip = builder.ins().select(offset, zero, rest);
    let next = builder.ins().iadd(next, skip);
    builder.def_var(lanes, next);
    let has_more = builder.ins().icmp(IntCC::UnsignedLessThan, next, end);
    builder.ins().brif(has_more, body, &[], done, &[]);

    builder.switch_to_block(done);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(translated.isa.frontend_config());
    NativeStage::translated(translated, group_words)
}

fn translate(builder: &mut FunctionBuilder, nodes: &[Node], address: clif::Value) {
    let (flags, offset) = (MemFlagsData::trusted(), |column: Column| 8 * column.first() as i32);
    let (mut values, mut stores) = (Vec::<clif::Value>::new(), Vec::new());
    for &node in nodes {
        let of = |value: crate::lanes::Value| values[value.0 as usize];
        values.push(match node {
            Node::Load(column) => builder.ins().load(F64X2, flags, address, offset(column)),
            Node::Constant(bits) => {
                let constant =
                    builder.func.dfg.constants.insert(ConstantData::from([bits.to_le_bytes(); 2].as_flattened()));
                builder.ins().vconst(F64X2, constant)
            }
            Node::Unary(Unary::Floor, a) => builder.ins().floor(of(a)),
            Node::Unary(Unary::Ceil, a) => builder.ins().ceil(of(a)),
            Node::Unary(Unary::Sqrt, a) => builder.ins().sqrt(of(a)),
            Node::Binary(op, a, b) => binary(builder, op, of(a), of(b)),
            Node::Select(mask, a, b) => builder.ins().bitselect(of(mask), of(a), of(b)),
            Node::Store(column, a) => {
                stores.push((column, of(a)));
                of(a)
            }
        });
    }
    for (column, value) in stores {
        builder.ins().store(flags, value, address, offset(column));
    }
}

fn binary(builder: &mut FunctionBuilder, op: Binary, a: clif::Value, b: clif::Value) -> clif::Value {
    let mut compare = |condition| {
        let mask = builder.ins().fcmp(condition, a, b);
        debug_assert_eq!(builder.func.dfg.value_type(mask), I64X2);
        builder.ins().bitcast(F64X2, MemFlagsData::new(), mask)
    };
    match op {
        Binary::Less => compare(FloatCC::LessThan),
        Binary::AtMost => compare(FloatCC::LessThanOrEqual),
        Binary::Equal => compare(FloatCC::Equal),
        Binary::Min | Binary::Max => {
            let mask = compare(if op == Binary::Min { FloatCC::LessThan } else { FloatCC::GreaterThan });
            builder.ins().bitselect(mask, a, b)
        }
        Binary::Add => builder.ins().fadd(a, b),
        Binary::Sub => builder.ins().fsub(a, b),
        Binary::Mul => builder.ins().fmul(a, b),
        Binary::Div => builder.ins().fdiv(a, b),
        Binary::And => builder.ins().band(a, b),
        Binary::AndNot => builder.ins().band_not(b, a),
        Binary::Or => builder.ins().bor(a, b),
        Binary::Xor => builder.ins().bxor(a, b),
    }
}
