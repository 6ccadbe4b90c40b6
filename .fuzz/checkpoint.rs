//! Any bytes are read as a checkpoint. They get a right checksum, or hardly any would come past that.
#![no_main]

use smc_runtime::Record;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut bytes, sum) = (bytes.to_vec(), Record::MAGIC.len() + 4);
    if let Some((sum, rest)) = bytes.get_mut(sum..).and_then(<[u8]>::split_first_chunk_mut) {
        *sum = crc32fast::hash(rest).to_le_bytes();
    }
    _ = Record::decode(&bytes);
});
