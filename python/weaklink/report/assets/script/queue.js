// The queue of Dijkstra's search: a binary heap of nodes by their times.

export class Queue {
  /** @param {number} capacity */
  constructor(capacity) {
    this.times = new Float64Array(capacity);
    this.nodes = new Int32Array(capacity);
    this.size = 0;
  }

  /** @param {number} time @param {number} node */
  push(time, node) {
    let at = this.size++;
    for (let up = (at - 1) >> 1; at > 0 && this.times[up] > time; at = up, up = (at - 1) >> 1) {
      this.times[at] = this.times[up];
      this.nodes[at] = this.nodes[up];
    }
    this.times[at] = time;
    this.nodes[at] = node;
  }

  /** Drops the first, which stands at 0. */
  pop() {
    const time = this.times[--this.size];
    const node = this.nodes[this.size];
    let at = 0;
    for (let down = 1; down < this.size; at = down, down = 2 * at + 1) {
      if (down + 1 < this.size && this.times[down + 1] < this.times[down]) down++;
      if (this.times[down] >= time) break;
      this.times[at] = this.times[down];
      this.nodes[at] = this.nodes[down];
    }
    this.times[at] = time;
    this.nodes[at] = node;
  }
}
