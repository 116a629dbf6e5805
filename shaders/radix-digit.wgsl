// What the two shaders of a radix sort's pass share. A pass orders the keys by four of their bits.

alias Count = vec4u;

const DIGITS = 16u;

@group(0) @binding(1) var<storage, read> keys: array<vec4u>;

// Floats are only ever bits here, so no driver can flush or lose one.
fn digit_of(key: u32) -> u32 {
  var rank = key ^ parameters.flip;
  if (parameters.is_float != 0u) {
    let magnitude = key & 0x7fffffffu;
    let as_integer = select(magnitude, 0u - magnitude, key != magnitude);
    rank = select(as_integer ^ parameters.flip, 0xffffffffu, magnitude > 0x7f800000u);
  }
  return (rank >> parameters.shift) & (DIGITS - 1u);
}
