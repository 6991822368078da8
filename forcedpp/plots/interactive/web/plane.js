// A flat picture with its strips. Plotly draws the axes, lines and marks, and handles dragging.
// Canvases beneath and above it hold the rest, and are painted again whenever the view moves.

const FONT = { family: getComputedStyle(document.documentElement).fontFamily, size: 12, color: INK };
const PLOTLY_SETTINGS = {
  displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false,
};
const STRIP_GAP = 14; // pixels
const LABEL_ROOM = [55, 26]; // pixels for a tick's label, across and up
const HALO = 1.2; // points, added to a line's width
const MARKS_LEVEL = 4; // that of `Canvas.marks`
const NARROWEST = 1e-12; // of an axis's values: Plotly can't tick a narrower range

function levelSetTraces({ grid: [x, y], values, levels, count, pen }) {
  const z = Array.from(x, (_, i) => Array.from(values.subarray(i * y.length, (i + 1) * y.length)));
  const trace = {
    type: "contour", x: Array.from(x), y: Array.from(y), z, transpose: true, showscale: false,
    connectgaps: false, line: { ...plotlyLine(pen), smoothing: 0 },
  };
  if (!levels.length) {
    const labelfont = { size: 10, color: pen.colour };
    return [{ ...trace, ncontours: count + 1, contours: { coloring: "none", showlabels: true, labelfont } }];
  }
  return levels.map((level) => ({
    ...trace, autocontour: false, contours: { coloring: "none", start: level, end: level, size: 1 },
  }));
}

function flatTraces(element) {
  const [x, y] = element.points ?? [];
  switch (element.kind) {
    case "Line": {
      const marks = element.mark ? { mode: "lines+markers", marker: plotlyMarker(element.mark) } : {};
      return [{ x, y, mode: "lines", line: plotlyLine(element.pen), ...marks }];
    }
    case "Dots":
      return [{ x, y, mode: "markers", marker: plotlyMarker(element.mark), cliponaxis: element.clipped }];
    case "Band":
    case "Steps":
      return [{ x, y, mode: "none", fill: "toself", fillcolor: cssColour(element.paint) }];
    case "LevelSets":
      return levelSetTraces(element);
    default:
      return [];
  }
}

// Haloes lie under all lines, so that they hide none.
function haloTrace({ points: [x, y], pen }) {
  return { x, y, mode: "lines", line: { color: "white", width: (pen.width + HALO) * PIXELS } };
}

// Return the ticks of an axis on which `room` labels fit. Plotly's own labels for a logarithmic axis
// are lone digits, or run together.
function ticksOf({ logarithmic, counts, categories, range: [low, high] }, room) {
  if (categories.length) {
    return { tickvals: categories.map(([at]) => at), ticktext: categories.map(([, name]) => plotlyText(name)) };
  }
  const span = high - low;
  if (!logarithmic) return counts && span < 12 ? { dtick: 1 } : {};
  const isPlain = low > -4 && high < 6;
  const written = { tickformat: isPlain ? ".12~g" : ".12~e" };
  if (span < 1) return written;
  if (room > 3 * span) return { dtick: "D2", ...written };
  return { dtick: Math.ceil(span / room), tick0: 0, ...(isPlain ? written : {}) };
}

class Plane {
  // `shares` are those of the panels in the height. `moved` is called whenever the view has.
  constructor(stage, panels, { bare, shares, moved }) {
    Object.assign(this, { stage, panels, bare, shares, moved, dragging: "zoom" });
    this.under = make("canvas");
    this.plot = make("div", { class: "plot", "aria-hidden": true });
    this.over = make("canvas");
    this.notes = make("div", { class: "notes" });
    stage.append(this.under, this.plot, this.over, this.notes);
  }

  async draw() {
    const isNew = !this.plot.on;
    await Plotly.react(this.plot, this.traces(), this.layout(), PLOTLY_SETTINGS);
    if (isNew) {
      this.plot.on("plotly_relayouting", () => this.follow());
      this.plot.on("plotly_relayout", () => {
        this.follow();
        const hasOwnTicks = this.panels.some(({ axes }) => axes.some((axis) => axis.logarithmic || axis.counts));
        if (hasOwnTicks) this.draw();
      });
    }
    this.follow(true);
  }

  traces() {
    return this.panels.flatMap((panel, index) => {
      const drawn = panel.shown.filter((element) => !isPainted(element));
      const traces = [...drawn.filter((e) => e.halo).map(haloTrace), ...drawn.flatMap(flatTraces)];
      const shared = { type: "scatter", hoverinfo: "skip", yaxis: `y${index ? index + 1 : ""}` };
      // Plotly leaves out axes that have no trace.
      return [{ x: [], y: [] }, ...traces].map((trace) => ({ ...shared, ...trace }));
    });
  }

  layout() {
    const { clientWidth: width, clientHeight: height } = this.stage;
    const last = this.panels.length;
    const layout = {
      width, height, font: FONT, showlegend: false, hovermode: false, dragmode: this.dragging,
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
      // Usual labels fit these margins, and Plotly then need not draw a second time.
      margin: { l: this.bare ? 8 : 56, r: 14, t: 8, b: this.bare ? 8 : 46 },
      xaxis: { ...this.axisLayout(this.panels[0].axes[0], width / LABEL_ROOM[0] - 1), anchor: `y${last > 1 ? last : ""}` },
    };
    if (last > 1) layout.xaxis.mirror = "all";
    const gap = STRIP_GAP / height;
    const unit = (1 - gap * (last - 1)) / this.shares.reduce((sum, share) => sum + share);
    let top = 1;
    this.panels.forEach((panel, index) => {
      const foot = Math.max(top - unit * this.shares[index], 0);
      const room = Math.max(((top - foot) * height) / LABEL_ROOM[1] - 1, 1);
      layout[`yaxis${index ? index + 1 : ""}`] = { ...this.axisLayout(panel.axes[1], room), domain: [foot, top] };
      top = foot - gap;
    });
    return layout;
  }

  axisLayout(axis, room) {
    return {
      title: { text: plotlyText(axis.title), standoff: 6, font: { size: 13 } },
      type: axis.logarithmic ? "log" : "linear", range: [...axis.range], visible: !this.bare,
      showgrid: false, zeroline: false, showline: true, linecolor: INK, mirror: true,
      ticks: "outside", ticklen: 4, tickcolor: INK, tickangle: 0, automargin: true,
      exponentformat: "power", minexponent: 4, ...ticksOf(axis, room),
    };
  }

  // Take the view from Plotly. Only its full layout has the ranges during a drag, and the pixels.
  follow(isRedrawn = false) {
    const layout = this.plot._fullLayout;
    if (!layout) return; // the picture has been removed
    const before = this.view;
    this.panels.forEach(({ axes: [x, y] }, index) => {
      const [across, up] = [layout.xaxis, layout[`yaxis${index ? index + 1 : ""}`]];
      Object.assign(x, { range: [...across.range], first: across._offset, last: across._offset + across._length });
      Object.assign(y, { range: [...up.range], first: up._offset + up._length, last: up._offset });
    });
    this.view = String(this.panels.map(({ axes }) => axes.map((axis) => axis.range)));
    if (this.view === before && !isRedrawn) return;
    this.repaint();
    this.moved(this.view !== before);
  }

  repaint() {
    const [under, over] = [this.under, this.over].map((canvas) => this.cleared(canvas));
    const notes = this.panels.flatMap((panel) => {
      const shown = panel.shown;
      const painted = shown.filter(isPainted);
      // A cloud goes over Plotly's lines if it should, and hides no marks by that.
      const highest = Math.max(...shown.filter((e) => e.kind === "Line").map((e) => e.level));
      const hasMarks = shown.some((e) => e.kind === "Dots" && e.level >= MARKS_LEVEL);
      const isOver = (e) => e.kind === "Dots" && e.level > highest && !hasMarks;
      paint(under, panel, painted.filter((element) => !isOver(element)));
      paint(over, panel, painted.filter(isOver));
      return drawNotes(over, panel);
    });
    this.notes.replaceChildren(...notes);
  }

  cleared(canvas) {
    const { clientWidth: width, clientHeight: height } = this.stage;
    const ratio = Math.min(devicePixelRatio, 2);
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    Object.assign(canvas.style, { width: `${canvas.width / ratio}px`, height: `${canvas.height / ratio}px` });
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    return context;
  }

  // Widen the view of a panel by a factor, about a place in pixels.
  zoom(factor, place, panel = this.panels[0]) {
    panel.axes.forEach((axis, index) => {
      const centre = axis.scaled(axis.value(place[index]));
      const [low, high] = axis.range.map((end) => centre + factor * (end - centre));
      const isFinite = Math.max(-low, high) < (axis.logarithmic ? 300 : 1e300);
      if (isFinite && high - low > NARROWEST * Math.abs(centre)) axis.range = [low, high];
    });
    this.panels[0].axes[0].range = panel.axes[0].range;
    return this.draw();
  }

  // Move the view by these shares of its width and its height.
  pan(shares) {
    this.panels[0].axes.forEach((axis, index) => {
      const step = shares[index] * (axis.range[1] - axis.range[0]);
      axis.range = axis.range.map((end) => end + step);
    });
    return this.draw();
  }

  reset() {
    for (const panel of this.panels) for (const axis of panel.axes) axis.reset();
    return this.draw();
  }
}
