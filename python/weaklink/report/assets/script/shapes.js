// The lines of the roads and of the scenery, on the map's plane.

/** @import { PackedLines } from "./data.js" */
import { whole } from "./codec.js";
import { data } from "./data.js";
import { nodes, roads } from "./network.js";

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {{ left: number, top: number, right: number, bottom: number }} Box
 */

export class Lines {
  /**
   * @param {PackedLines} packed
   * @param {{ sources: Int32Array, targets: Int32Array } | null} ends The nodes that each runs between.
   */
  constructor(packed, ends) {
    const sizes = whole(packed.sizes);
    const moves = whole(packed.moves);
    this.count = sizes.length;
    this.starts = new Int32Array(this.count + 1);
    this.x = new Float64Array(moves.length / 2 + 2 * this.count);
    this.y = new Float64Array(this.x.length);
    /** Left, top, right and bottom of each. */
    this.boxes = new Float64Array(4 * this.count);
    this.size = 0;
    for (let line = 0, move = 0; line < this.count; line++) {
      this.boxes.fill(Infinity, 4 * line, 4 * line + 2).fill(-Infinity, 4 * line + 2, 4 * line + 4);
      let x = ends ? nodes.x[ends.sources[line]] : NaN;
      let y = ends ? nodes.y[ends.sources[line]] : NaN;
      this.#add(line, x, y);
      for (let bend = 0; bend < sizes[line]; bend++) {
        x = (x || 0) + moves[move++];
        y = (y || 0) + moves[move++];
        this.#add(line, x, y);
      }
      if (ends) this.#add(line, nodes.x[ends.targets[line]], nodes.y[ends.targets[line]]);
      this.starts[line + 1] = this.size;
    }
  }

  /** @param {number} line @param {number} x @param {number} y */
  #add(line, x, y) {
    if (Number.isNaN(x)) return;
    const { boxes } = this;
    this.x[this.size] = x;
    this.y[this.size++] = y;
    boxes[4 * line] = Math.min(boxes[4 * line], x);
    boxes[4 * line + 1] = Math.min(boxes[4 * line + 1], y);
    boxes[4 * line + 2] = Math.max(boxes[4 * line + 2], x);
    boxes[4 * line + 3] = Math.max(boxes[4 * line + 3], y);
  }

  /** A line of fewer than two points meets nothing. @param {number} line @param {Box} box */
  meets(line, box) {
    const { boxes } = this;
    return boxes[4 * line] <= box.right && boxes[4 * line + 1] <= box.bottom && boxes[4 * line + 2] >= box.left &&
      boxes[4 * line + 3] >= box.top && this.starts[line + 1] - this.starts[line] > 1;
  }

  /** @param {number} line @returns {Point[]} */
  points(line) {
    const first = this.starts[line];
    return Array.from(this.x.subarray(first, this.starts[line + 1]), (x, at) => ({ x, y: this.y[first + at] }));
  }

  /** The longer side of its box. @param {number} line */
  extent(line) {
    const { boxes } = this;
    return Math.max(boxes[4 * line + 2] - boxes[4 * line], boxes[4 * line + 3] - boxes[4 * line + 1]);
  }

  /** In units of the plane. @param {number} line */
  length(line) {
    let sum = 0;
    for (let at = this.starts[line] + 1; at < this.starts[line + 1]; at++) sum += this.#pieceBefore(at);
    return sum;
  }

  /** @param {number} at */
  #pieceBefore(at) {
    return Math.hypot(this.x[at] - this.x[at - 1], this.y[at] - this.y[at - 1]);
  }

  /** The point at a share of the way along. NaN if the line is not drawn. @param {number} line @returns {Point} */
  along(line, share = 0.5) {
    let left = share * this.length(line);
    for (let at = this.starts[line] + 1; at < this.starts[line + 1]; at++) {
      const piece = this.#pieceBefore(at);
      if (left <= piece || at + 1 === this.starts[line + 1]) {
        const back = 1 - (left / piece || 0);
        return {
          x: this.x[at] + back * (this.x[at - 1] - this.x[at]),
          y: this.y[at] + back * (this.y[at - 1] - this.y[at]),
        };
      }
      left -= piece;
    }
    return { x: NaN, y: NaN };
  }

  /** The nearest line within reach, or -1. @param {Point} point @param {number} reach */
  nearest({ x, y }, reach) {
    const box = { left: x - reach, top: y - reach, right: x + reach, bottom: y + reach };
    let best = -1;
    for (let line = 0; line < this.count; line++) {
      if (!this.meets(line, box)) continue;
      for (let at = this.starts[line] + 1; at < this.starts[line + 1]; at++) {
        const [alongX, alongY] = [this.x[at - 1] - this.x[at], this.y[at - 1] - this.y[at]];
        const [offX, offY] = [x - this.x[at], y - this.y[at]];
        const share = Math.min(1, Math.max(0, (offX * alongX + offY * alongY) / (alongX ** 2 + alongY ** 2) || 0));
        const gap = Math.hypot(offX - share * alongX, offY - share * alongY);
        if (gap < reach) [best, reach] = [line, gap];
      }
    }
    return best;
  }
}

export const roadLines = new Lines(data.roads.bends, roads);

/** @param {{ x: ArrayLike<number>, y: ArrayLike<number> }} points @param {number} row @returns {Point} */
export function pointOf(points, row) {
  return { x: points.x[row], y: points.y[row] };
}

/** @param {Box} box @returns {Point[]} */
export function cornersOf(box) {
  return [{ x: box.left, y: box.top }, { x: box.right, y: box.bottom }];
}

/** Null if none has a place. @param {Iterable<Point>} points @returns {Box | null} */
export function boxAround(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    if (Number.isNaN(x)) continue;
    box.left = Math.min(box.left, x);
    box.top = Math.min(box.top, y);
    box.right = Math.max(box.right, x);
    box.bottom = Math.max(box.bottom, y);
  }
  return box.left <= box.right ? box : null;
}
