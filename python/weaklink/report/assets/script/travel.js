// The drive from every node to the nearest facility, by the rules of the core's risk/travel.rs.

import { numbers } from "./codec.js";
import { data } from "./data.js";
import { links, nodes, roads } from "./network.js";
import { Queue } from "./queue.js";

/** The arcs that lead into each node. The outside is no shortcut. @param {Float64Array} costs */
function arrivals(costs) {
  /** @param {(tail: number, head: number, link: number) => void} visit */
  const eachArc = (visit) => {
    for (let link = 0; link < links.count; link++) {
      const source = links.sources[link];
      const target = links.targets[link];
      if (nodes.isOutside[source] || nodes.isOutside[target]) continue;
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
    arcs.costs[arc] = costs[link];
  });
  return arcs;
}

/** @param {Float64Array} costs */
function searching(costs) {
  const arcs = arrivals(costs);
  const doors = data.facilities.flatMap((facility) => facility.doors);
  const queue = new Queue(arcs.tails.length + doors.length);
  // A zone carries no traffic, unless it is where the facility stands.
  const isDeadEnd = nodes.isZone.slice();
  for (const door of doors) isDeadEnd[door] = 0;
  const timesWith = (/** @type {Uint8Array} */ isClosed) => {
    const times = new Float64Array(nodes.count).fill(Infinity);
    for (const door of doors) queue.push(times[door] = 0, door);
    while (queue.size) {
      const time = queue.times[0];
      const node = queue.nodes[0];
      queue.pop();
      if (time > times[node] || isDeadEnd[node]) continue;
      for (let arc = arcs.starts[node]; arc < arcs.starts[node + 1]; arc++) {
        const later = time + arcs.costs[arc];
        const tail = arcs.tails[arc];
        if (later < times[tail] && !isClosed[arcs.roads[arc]]) queue.push(times[tail] = later, tail);
      }
    }
    return times;
  };
  return { timesWith, usual: timesWith(new Uint8Array(roads.count)) };
}

/** Null without facilities. A node with no way has an infinite time. */
export const travel = data.links.costs && searching(numbers(data.links.costs));
