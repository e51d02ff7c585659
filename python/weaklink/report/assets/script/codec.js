// Unpacks the arrays of packing.py.

/** @import { PackedIds, PackedNumbers, PackedPoints, PackedWords } from "./data.js" */

/** @param {string} text */
function bytesOf(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** Ids may need more than the 32 bits of the shift operators. @param {string} text */
export function whole(text) {
  const bytes = bytesOf(text);
  const values = new Float64Array(bytes.length);
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    const isNegative = bytes[at] & 1;
    let half = (bytes[at] & 127) >> 1;
    for (let worth = 64; bytes[at] > 127; worth *= 128) half += (bytes[++at] & 127) * worth;
    values[count++] = isNegative ? -half - 1 : half;
  }
  return values.slice(0, count);
}

/** @param {string} text */
export function steps(text) {
  const values = whole(text);
  for (let at = 1; at < values.length; at++) values[at] += values[at - 1];
  return values;
}

/** @param {PackedNumbers} packed */
export function numbers(packed) {
  const table = new Float64Array(bytesOf(packed.table).buffer);
  return packed.codes === null ? table : whole(packed.codes).map((code) => table[code]);
}

/** @param {PackedWords} packed @returns {(row: number) => string | null} */
export function words(packed) {
  const codes = Int32Array.from(steps(packed.codes));
  return (row) => codes[row] ? packed.table[codes[row] - 1] : null;
}

/** @param {PackedIds} packed @returns {ArrayLike<number | string>} */
export function ids(packed) {
  return packed.texts ?? steps(packed.numbers ?? "");
}

/** NaN where a point has no place. @param {PackedPoints} packed */
export function points(packed) {
  const x = steps(packed.x);
  const y = steps(packed.y);
  for (const row of steps(packed.lost)) x[row] = y[row] = NaN;
  return { x, y };
}
