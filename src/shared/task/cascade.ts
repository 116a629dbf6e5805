/** Deep enough that ordinary graphs settle in plain call order, and far from the stack's limit. */
const MOST_NESTED_STEPS = 64;

const postponed: (() => void)[] = [];
let depth = 0;

/** Takes one step of a chain reaction through a task graph. However long the chain, the stack stays shallow. */
export function cascade(step: () => void): void {
  if (depth >= MOST_NESTED_STEPS) {
    postponed.push(step);
    return;
  }
  depth++;
  try {
    step();
    if (depth === 1) while (postponed.length > 0) postponed.shift()!();
  } finally {
    depth--;
  }
}
