// What is painted pixel by pixel, beneath Plotly's lines: cells, areas and large clouds.
//
// Plotly's images can't lie on logarithmic or uneven grids, and its large clouds need WebGL.

const MOST_VECTOR_DOTS = 500; // more dots than this make Plotly's SVG slow to zoom
const HATCH_SPACING = 6; // pixels
const HATCH_PHASES = {
  "/": (x, y) => x + y, "\\": (x, y) => x - y + 1e6, "|": (x) => x, "-": (_, y) => y,
};

function isPainted(element) {
  if (element.kind === "Dots") return element.cloud && element.points[0].length > MOST_VECTOR_DOTS;
  return element.kind in PAINTERS;
}

// Paint elements on a canvas whose unit is the CSS pixel, within their panel.
function paint(context, panel, elements) {
  const { left, top, width, height } = panel.box;
  const rectangleOf = ([across, up]) => {
    const [x0, x1] = across.map((value) => panel.axes[0].pixel(value));
    const [y0, y1] = up?.map((value) => panel.axes[1].pixel(value)) ?? [top, top + height];
    const [a, b] = [x0, x1].map((x) => clamp(x, left, left + width));
    const [c, d] = [y0, y1].map((y) => clamp(y, top, top + height));
    return [a, c, b - a, d - c];
  };
  for (const element of elements) {
    context.save();
    context.beginPath();
    context.rect(...(element.within ? rectangleOf(element.within) : [left, top, width, height]));
    if (element.without) context.rect(...rectangleOf(element.without));
    context.clip("evenodd");
    PAINTERS[element.kind](context, panel, element);
    context.restore();
  }
}

// The screen's own pixels over a panel, with the values at their borders and their middles.
class Raster {
  constructor(context, panel) {
    const { left, top, width, height } = panel.box;
    this.context = context;
    this.ratio = context.getTransform().a;
    [this.left, this.top] = [left, top].map((edge) => Math.floor(edge * this.ratio));
    [this.width, this.height] = [width, height].map((size) => Math.ceil(size * this.ratio) + 1);
    this.image = new ImageData(this.width, this.height);
    this.axes = panel.axes;
  }

  // Return the value at `offset` pixels into each column (axis 0) or row (axis 1).
  values(axis, offset = 0.5) {
    const [first, length] = axis ? [this.top, this.height] : [this.left, this.width];
    return Array.from({ length }, (_, i) => this.axes[axis].value((first + i + offset) / this.ratio));
  }

  show() {
    const sheet = make("canvas", { width: this.width, height: this.height });
    sheet.getContext("2d").putImageData(this.image, 0, 0);
    this.context.resetTransform();
    this.context.drawImage(sheet, this.left, this.top);
  }
}

// Return the colours of cells as whole pixels. Those that the legend has switched off are clear.
function pixelsOf(cells, entriesOff) {
  const colours = cells.colours.slice();
  for (const [label, shade] of cells.shades) {
    if (!entriesOff.has(label)) continue;
    for (let i = 0; i < colours.length; i += 4) {
      if (shade.every((byte, channel) => colours[i + channel] === byte)) colours[i + 3] = 0;
    }
  }
  return new Uint32Array(colours.buffer);
}

function paintCells(context, panel, cells) {
  if (cells.ink) return paintInk(context, panel, cells);
  const raster = new Raster(context, panel);
  const [columns, rows] = cells.edges.map((edges, axis) =>
    raster.values(axis).map((value) => intervalOf(edges, value)));
  const colours = pixelsOf(cells, panel.switchedOff.entries);
  const pixels = new Uint32Array(raster.image.data.buffer);
  const stride = cells.grid[1].length;
  rows.forEach((j, y) => {
    if (j < 0) return;
    for (let x = 0; x < columns.length; x++) {
      if (columns[x] >= 0) pixels[y * raster.width + x] = colours[cells.codes[columns[x] * stride + j]];
    }
  });
  raster.show();
}

// A pixel blends the mean and the darkest of its cells, so that a line one cell thin still shows.
function paintInk(context, panel, cells) {
  const raster = new Raster(context, panel);
  const [columns, rows] = cells.edges.map((edges, axis) => {
    const [near, far] = [0, 1].map((offset) =>
      raster.values(axis, offset).map((value) => intervalOf(edges, value)));
    return near.map((one, i) => {
      const [first, last] = [Math.min(one, far[i]), Math.max(one, far[i])];
      return first < 0 ? [Math.max(last, 0), last] : [first, Math.max(last - 1, first)];
    });
  });
  const { codes, colours } = cells;
  const stride = cells.grid[1].length;
  const bytes = raster.image.data;
  rows.forEach(([j0, j1], y) => columns.forEach(([i0, i1], x) => {
    let sum = 0;
    let darkest = -1;
    for (let i = i0; i <= i1; i++) {
      for (let j = j0; j <= j1; j++) {
        const at = 4 * codes[i * stride + j];
        sum += colours[at + 3];
        if (darkest < 0 || colours[at + 3] > colours[darkest + 3]) darkest = at;
      }
    }
    if (!sum) return;
    const at = 4 * (y * raster.width + x);
    for (let channel = 0; channel < 3; channel++) bytes[at + channel] = colours[darkest + channel];
    bytes[at + 3] = (colours[darkest + 3] + sum / ((i1 - i0 + 1) * (j1 - j0 + 1))) / 2;
  }));
  raster.show();
}

// Heights between the points of the grid are bilinear.
function paintArea(context, panel, { grid, heights, paint: look }) {
  const raster = new Raster(context, panel);
  const [columns, rows] = grid.map((nodes, axis) => raster.values(axis).map((value) => {
    const i = intervalOf(nodes, value);
    return [i, (value - nodes[i]) / (nodes[i + 1] - nodes[i])];
  }));
  const [red, green, blue, opacity] = channelsOf(look.colour, look.opacity);
  const [colour] = new Uint32Array(Uint8Array.of(red, green, blue, 255 * opacity).buffer);
  const pixels = new Uint32Array(raster.image.data.buffer);
  const [stride, phase] = [grid[1].length, HATCH_PHASES[look.hatch]];
  const spacing = Math.round(HATCH_SPACING * raster.ratio);
  rows.forEach(([j, up], y) => columns.forEach(([i, across], x) => {
    if (i < 0 || j < 0 || (phase && phase(x, y) % spacing >= raster.ratio)) return;
    const at = i * stride + j;
    const near = heights[at] * (1 - up) + heights[at + 1] * up;
    const far = heights[at + stride] * (1 - up) + heights[at + stride + 1] * up;
    if (near * (1 - across) + far * across > 0) pixels[y * raster.width + x] = colour;
  }));
  raster.show();
}

function paintCloud(context, panel, { points: [xs, ys], mark }) {
  const [x, y] = panel.axes;
  const size = Math.max(mark.size * PIXELS, 1);
  const outline = new Path2D();
  outline.addPath(new Path2D(SHAPES[mark.shape][1]), new DOMMatrix().scale(size / 2));
  const ratio = context.getTransform().a;
  context.fillStyle = context.strokeStyle = cssColour(mark);
  for (let i = 0; i < xs.length; i++) {
    const [across, down] = [x.pixel(xs[i]), y.pixel(ys[i])];
    if (!(x.holds(across) && y.holds(down))) continue;
    if (size < 2.5) { // too small to have a shape, and a square is far quicker
      context.fillRect(across - 0.45 * size, down - 0.45 * size, 0.9 * size, 0.9 * size);
    } else {
      context.setTransform(ratio, 0, 0, ratio, ratio * across, ratio * down);
      context[isStroke(mark) ? "stroke" : "fill"](outline);
    }
  }
}

function paintSpan(context, panel, span) {
  const { left, top, width, height } = panel.box;
  const [low, high] = [span.low, span.high].map((value) =>
    clamp(panel.axes[0].pixel(value) || left, left, left + width));
  context.fillStyle = cssColour(span.paint);
  context.fillRect(low, top, high - low, height);
}

function usePen(context, pen) {
  context.strokeStyle = cssColour(pen);
  context.lineWidth = pen.width * PIXELS;
  context.setLineDash(dashesOf(pen));
}

function paintRule(context, panel, { height, pen }) {
  const [x, y] = panel.axes;
  usePen(context, pen);
  context.stroke(new Path2D(`M${x.first} ${y.pixel(height)}H${x.last}`));
}

function paintRug(context, panel, { values, mark }) {
  const [x, y] = panel.axes;
  const [width, height] = [edgeOf(mark).width, mark.size * PIXELS];
  context.fillStyle = cssColour(mark);
  for (const value of values) context.fillRect(x.pixel(value) - width / 2, y.first - height, width, height);
}

const PAINTERS = {
  Cells: paintCells, Area: paintArea, Dots: paintCloud, Span: paintSpan, Rule: paintRule, Rug: paintRug,
};
