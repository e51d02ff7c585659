// The drive from every node to the nearest facility, by the rules of the core's risk/travel.rs.

import { numbers } from "./codec.js";
import { data } from "./data.js";
import { exits, links, nodes, roads } from "./network.js";
import { Queue } from "./queue.js";

/** The arcs that lead into each node. The outside is no shortcut. @param {Float64Array} costs */
function arrivals(costs) {
  /** @param {(tail: number, head: number, link: number) => void} visit */
  const eachArc = (visit) => {
    for (let link = 0; link < links.count; link++) {
      const source = links.sources[link];
      const target = links.targets[link];
      visit(source, target, link);
      if (links.isTwoWay[link]) visit(target, source, link);
    }
  };
  const starts = new Int32Array(nodes.count + 2);
  eachArc((_, head) => starts[head + 2]++);
  for (let at = 2; at < starts.length; at++) starts[at] += starts[at - 1];
  const count = starts[nodes.count + 1];
  const arcs = { starts, tails: new Int32Array(count), roads: new Int32Array(count), costs: new Float64Array(count) };
  eachArc((tail, head, link) => {
    const arc = starts[head + 1]++;
    arcs.tails[arc] = tail;
    arcs.roads[arc] = links.roads[link];
    arcs.costs[arc] = nodes.isOutside[tail] || nodes.isOutside[head] ? Infinity : costs[link];
  });
  return arcs;
}

/**
 * With every road open: the next node and road of each drive, and the nodes from the nearest.
 * @typedef {{ next: Int32Array, road: Int32Array, order: number[] }} Tree
 */

class Travel {
  /** @param {Float64Array} costs */
  constructor(costs) {
    const entrances = data.facilities.flatMap((facility) => facility.entrances);
    this.arcs = arrivals(costs);
    this.queue = new Queue(this.arcs.tails.length + nodes.count);
    // A zone carries no traffic, unless it is where the facility stands.
    this.isDeadEnd = nodes.isZone.slice();
    this.usual = new Float64Array(nodes.count).fill(Infinity);
    for (const node of new Set(entrances)) {
      this.isDeadEnd[node] = this.usual[node] = 0;
      this.queue.push(0, node);
    }
    /** @type {Tree} */
    this.tree = { next: new Int32Array(nodes.count).fill(-1), road: new Int32Array(nodes.count), order: [] };
    this.#spread(this.usual, new Uint8Array(roads.count), this.tree);
    this.usuallyServed = this.served(this.usual, new Uint8Array(roads.count));
  }

  /** Those with a time, and those who can reach one of them by way of the outside. @param {Float64Array} times @param {Uint8Array} isClosed */
  served(times, isClosed) {
    const { starts, tails, roads } = this.arcs;
    const isServed = new Uint8Array(times.length);
    for (let node = 0; node < times.length; node++) isServed[node] = times[node] < Infinity ? 1 : 0;
    const waiting = exits.filter((node) => isServed[node]);
    for (const node of waiting) {
      for (let arc = starts[node]; arc < starts[node + 1] && !this.isDeadEnd[node]; arc++) {
        if (isServed[tails[arc]] || isClosed[roads[arc]]) continue;
        isServed[tails[arc]] = 1;
        waiting.push(tails[arc]);
      }
    }
    return isServed;
  }

  /** Only the drives that used a closed road are searched again. @param {Uint8Array} isClosed */
  timesWith(isClosed) {
    const { next, road, order } = this.tree;
    const { starts, tails } = this.arcs;
    const times = this.usual.slice();
    for (const node of order) {
      if (next[node] >= 0 && (isClosed[road[node]] || times[next[node]] === Infinity)) times[node] = Infinity;
    }
    for (const node of order) {
      if (times[node] === Infinity) continue;
      for (let arc = starts[node]; arc < starts[node + 1]; arc++) {
        if (times[tails[arc]] !== Infinity) continue;
        this.queue.push(times[node], node);
        break;
      }
    }
    this.#spread(times, isClosed, null);
    return times;
  }

  /** Dijkstra's search from the queue. @param {Float64Array} times @param {Uint8Array} isClosed @param {Tree | null} tree To fill. */
  #spread(times, isClosed, tree) {
    const { arcs, queue } = this;
    while (queue.size) {
      const time = queue.times[0];
      const node = queue.nodes[0];
      queue.pop();
      if (time > times[node]) continue;
      tree?.order.push(node);
      if (this.isDeadEnd[node]) continue;
      for (let arc = arcs.starts[node]; arc < arcs.starts[node + 1]; arc++) {
        const later = time + arcs.costs[arc];
        const tail = arcs.tails[arc];
        if (later >= times[tail] || isClosed[arcs.roads[arc]]) continue;
        queue.push(times[tail] = later, tail);
        if (!tree) continue;
        tree.next[tail] = node;
        tree.road[tail] = arcs.roads[arc];
      }
    }
  }
}

/** Null without facilities. A node with no way has an infinite time. */
export const travel = data.links.costs && new Travel(numbers(data.links.costs));
