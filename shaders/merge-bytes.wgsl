// Copies some bytes of one word, for the ends of a range of 8 or 16-bit cells. Buffer copies move only whole words.

struct Merge {
  source_word: u32,
  target_word: u32,
  mask: u32,
}

@group(0) @binding(0) var<uniform> merge: Merge;
@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> destination: array<u32>;

@compute @workgroup_size(1)
fn main() {
  let kept = destination[merge.target_word] & ~merge.mask;
  destination[merge.target_word] = kept | (source[merge.source_word] & merge.mask);
}
