/** The calling thread, as far as a short query stays there, and the workers in chunks small enough to be many. */
export const PLACES = [
  ['by default', {}],
  ['on the workers', { force: true, partitioner: { chunk: 7 } }],
];

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export const faultOf = (task) =>
  task.then(
    (result) => Promise.reject(new Error(`Expected a fault, but the result is ${JSON.stringify(result)}.`)),
    (error) => error,
  );

export async function collect(query) {
  const all = [];
  for await (const element of query) all.push(element);
  return all;
}

/** An endless source that records how it is used. */
export function counter() {
  const state = { pulled: 0, closed: false };
  function* numbers() {
    try {
      for (;;) yield state.pulled++;
    } finally {
      state.closed = true;
    }
  }
  async function* asyncNumbers() {
    yield* numbers();
  }
  return { state, numbers, asyncNumbers };
}
