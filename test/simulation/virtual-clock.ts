const microtasksDrained = () => new Promise((resolve) => setImmediate(resolve));

/** Time that moves only from one event to the next, or when the calling thread computes. */
export class VirtualClock {
  time = 0;
  events = [];

  now() {
    return this.time;
  }

  nextTurn(callback) {
    this.at(this.time, callback);
  }

  at(time, callback) {
    let low = 0;
    for (let high = this.events.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.events[middle].time > time) low = middle + 1;
      else high = middle;
    }
    this.events.splice(low, 0, { time, callback });
  }

  until(time) {
    return new Promise((resolve) => this.at(time, resolve));
  }

  /** Runs events until the promise settles. */
  async drive(promise) {
    let settled = false;
    const markSettled = () => (settled = true);
    promise.then(markSettled, markSettled);
    for (await microtasksDrained(); !settled; await microtasksDrained()) {
      const event = this.events.pop();
      if (!event) throw new Error('The job is stuck: nothing is in flight, and it has not ended.');
      this.time = Math.max(this.time, event.time);
      event.callback();
    }
    return promise;
  }
}
