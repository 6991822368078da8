// The typed arrays that arrays.py packs, and searches in them.

const ARRAY_TYPES = {
  u1: Uint8Array, i1: Int8Array, u2: Uint16Array, i2: Int16Array, i4: Int32Array,
  f4: Float32Array, f8: Float64Array,
};

function parseWithArrays(json) {
  return JSON.parse(json, (_, value) =>
    value?.packed ? new ARRAY_TYPES[value.packed](bytesOf(value.base64).buffer) : value);
}

function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

// Return i such that edges[i] <= value <= edges[i + 1], or -1 outside the rising edges.
function intervalOf(edges, value) {
  let low = 0;
  let high = edges.length - 1;
  if (!(value >= edges[low] && value <= edges[high]) || high === 0) return -1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
