//! How paths are cut into blocks, each with its own random stream.
//!
//! The first blocks hold one path, so that a few long paths spread over all threads and a short test
//! wastes little. The size then doubles at fixed places, until handing a block out costs nothing
//! beside running it. Changing this changes every seed's paths.

/// The most paths in one analysis. Counts up to here are exact as real numbers.
pub(crate) const MOST_PATHS: u64 = 1_000_000_000_000_000;

const BLOCKS_OF_EACH_SIZE: u64 = 256;

/// The largest blocks have 4096 paths.
const DOUBLINGS: u64 = 12;

/// The index of a block's first path.
pub(crate) fn first_path(block: u64) -> u64 {
    let doublings = (block / BLOCKS_OF_EACH_SIZE).min(DOUBLINGS);
    let in_smaller_blocks = BLOCKS_OF_EACH_SIZE * ((1 << doublings) - 1);
    in_smaller_blocks + ((block - doublings * BLOCKS_OF_EACH_SIZE) << doublings)
}

/// The block that holds a path.
pub(crate) fn block_of(path: u64) -> u64 {
    let doublings = u64::from((path / BLOCKS_OF_EACH_SIZE + 1).ilog2()).min(DOUBLINGS);
    let block = doublings * BLOCKS_OF_EACH_SIZE;
    block + ((path - first_path(block)) >> doublings)
}

/// How many blocks hold the first paths.
pub(crate) fn blocks_for(paths: u64) -> u64 {
    paths.checked_sub(1).map_or(0, |last| block_of(last) + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_tile_the_paths() {
        assert_eq!(first_path(0), 0);
        for block in (0..4000).chain([block_of(MOST_PATHS)]) {
            let (first, end) = (first_path(block), first_path(block + 1));
            assert_eq!(end - first, 1 << (block / 256).min(12));
            assert_eq!((block_of(first), block_of(end - 1)), (block, block));
        }
    }
}
