// One set of axes: where values lie on the screen, and which elements are shown there.

// An axis from pixel `first` to pixel `last` of the stage. Its `range` is in the logarithm to base
// 10 if it is logarithmic, as Plotly's is.
class Axis {
  constructor(described) {
    Object.assign(this, described);
    this.first = 0;
    this.last = 1;
    this.reset();
  }

  reset() {
    this.range = this.limits.map((limit) => this.scaled(limit));
  }

  get title() {
    return this.label ?? this.name;
  }

  get length() {
    return Math.abs(this.last - this.first);
  }

  // The least and the greatest value in view.
  get window() {
    return [this.value(this.first), this.value(this.last)];
  }

  scaled(value) {
    if (!this.logarithmic) return value;
    return value > 0 ? Math.log10(value) : NaN;
  }

  pixel(value) {
    const [low, high] = this.range;
    return this.first + ((this.scaled(value) - low) / (high - low)) * (this.last - this.first);
  }

  value(pixel) {
    const [low, high] = this.range;
    const scaled = low + ((pixel - this.first) / (this.last - this.first)) * (high - low);
    return this.logarithmic ? 10 ** scaled : scaled;
  }

  holds(pixel) {
    return (pixel - this.first) * (pixel - this.last) <= 0;
  }

  // Return the digits that tell a value from the one a pixel away.
  digits(value) {
    const step = Math.abs(this.value(this.pixel(value) + 1) - value);
    return clamp(Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1 || 1, 1, 17);
  }

  rounded(value) {
    return Number(value.toPrecision(this.digits(value)));
  }
}

class Panel {
  constructor({ axes, elements, keys, bars }, switchedOff) {
    this.axes = axes.map((axis) => new Axis(axis));
    this.own = { elements, keys };
    this.bars = bars;
    this.switchedOff = switchedOff;
    this.patch(null);
  }

  // Show another panel's elements within a box, in place of ours of the same layers. The box has a
  // low and a high value for each of the first axes.
  patch(other, box) {
    const layers = new Set(other?.elements.map((element) => element.layer));
    const ours = this.own.elements.map((e) => (layers.has(e.layer) ? cutOut(e, box) : e));
    const theirs = other?.elements.map((element) => ({ ...element, within: box })) ?? [];
    this.elements = [...theirs, ...ours].sort((one, other) => one.level - other.level);
    const isNew = (key) => !this.own.keys.some(({ label }) => label === key.label);
    this.keys = [...this.own.keys, ...(other?.keys.filter(isNew) ?? [])];
  }

  // The elements that are switched on, the lowest first.
  get shown() {
    const { layers, entries } = this.switchedOff;
    const isOff = (e) => layers.has(e.layer) || e.entries.some((label) => entries.has(label));
    return this.elements.filter((element) => !isOff(element));
  }

  get box() {
    const [x, y] = this.axes;
    return { left: x.first, top: y.last, width: x.length, height: y.length };
  }

  holds([across, down]) {
    return this.axes[0].holds(across) && this.axes[1].holds(down);
  }

  pixels(point) {
    return [this.axes[0].pixel(point[0]), this.axes[1].pixel(point[1])];
  }

  values(pixels) {
    return [this.axes[0].value(pixels[0]), this.axes[1].value(pixels[1])];
  }
}

function pointOf(element, index) {
  return element.points.map((column) => column[index]);
}

function isInside(box, point) {
  return box.every(([low, high], axis) => point[axis] >= low && point[axis] <= high);
}

// Tell whether an element is shown at a point: it may be confined to a patch, or give way to one.
function reaches(element, point) {
  if (element.within) return isInside(element.within, point);
  return !(element.without && isInside(element.without, point));
}

function cutOut(element, box) {
  if (element.kind === "Rule") return element;
  if (!element.points) return { ...element, without: box };
  const [across, ...others] = element.points;
  const outside = across.map((value, i) => (isInside(box, pointOf(element, i)) ? NaN : value));
  return { ...element, points: [outside, ...others] };
}
