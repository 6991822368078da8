// A picture in three dimensions, which Plotly draws with WebGL.

const DISTANCE = 2.05; // of the eye from the middle of the box, in its sides
const LABELS = 30; // pixels beside the box
const HEAD_SHARE = 0.04; // of the box: the length of an arrowhead
const SPACE_SYMBOLS = { square: "square", diamond: "diamond", lozenge: "diamond", plus: "cross", cross: "x", x: "x" };
const SPACE_DASHES = { solid: "solid", dashed: "dash", dotted: "dot", dashdot: "dashdot" };

// Plotly has few symbols in space, and draws them larger than in the plane.
function spaceMarker(mark) {
  const symbol = SPACE_SYMBOLS[mark.shape] ?? "circle";
  const size = Math.max(mark.size * (symbol === "x" ? 0.4 : 1), 1.2);
  const color = mark.fill === "none" ? "white" : fillOf({ ...mark, opacity: 1 });
  return { symbol, size, color, opacity: mark.opacity, line: edgeOf({ ...mark, opacity: 1 }) };
}

function spaceLine([x, y, z], pen) {
  const line = { color: pen.colour, width: Math.max(2.5 * pen.width, 1), dash: SPACE_DASHES[pen.dashes] };
  return { type: "scatter3d", x, y, z, mode: "lines", line, opacity: pen.opacity };
}

// Return an arrowhead as a pyramid, whose shape is measured in the sides of the box.
function headTrace(arrow, axes) {
  const shareOf = (value, k) => (axes[k].scaled(value) - axes[k].range[0]) / (axes[k].range[1] - axes[k].range[0]);
  const [tail, tip] = [0, 1].map((index) => pointOf(arrow, index).map(shareOf));
  const unit = (vector) => vector.map((value) => value / (Math.hypot(...vector) || 1));
  const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
  const along = unit(tip.map((value, k) => value - tail[k]));
  const aside = unit(cross(along, Math.abs(along[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));
  const base = [aside, cross(along, aside)].flatMap((side) => [0.35, -0.35].map((reach) =>
    tip.map((value, k) => value + HEAD_SHARE * (reach * side[k] - along[k]))));
  const [x, y, z] = axes.map(({ range: [low, high], logarithmic }, k) =>
    [tip, ...base].map((corner) => low + corner[k] * (high - low)).map((v) => (logarithmic ? 10 ** v : v)));
  const faces = { i: [0, 0, 0, 0, 1, 1], j: [1, 3, 2, 4, 2, 2], k: [3, 2, 4, 1, 3, 4] };
  return { type: "mesh3d", x, y, z, ...faces, color: arrow.colour };
}

function spaceTraces(element, axes) {
  const [x, y, z] = element.points ?? [];
  switch (element.kind) {
    case "Line": {
      const marks = element.mark ? { mode: "lines+markers", marker: spaceMarker(element.mark) } : {};
      return [{ ...spaceLine(element.points, element.pen), ...marks }];
    }
    case "Dots":
      return [{ type: "scatter3d", x, y, z, mode: "markers", marker: spaceMarker(element.mark) }];
    case "Surface": {
      const [i, j, k] = element.triangles;
      const light = element.lit ? { ambient: 0.55, diffuse: 0.6 } : { ambient: 1, diffuse: 0 };
      const lighting = { ...light, specular: 0, fresnel: 0, facenormalsepsilon: 0 };
      const { colour: color, opacity } = element.paint;
      return [{ type: "mesh3d", x, y, z, i, j, k, color, opacity, lighting, flatshading: true }];
    }
    case "Arrow":
      return [headTrace(element, axes), ...(element.pen ? [spaceLine(element.points, element.pen)] : [])];
    default:
      return [];
  }
}

function spaceNote(text, axes) {
  const [x, y, z] = pointOf(text, 0).map((value, index) => axes[index].scaled(value));
  const [right, up] = text.offset.map((points) => points * PIXELS);
  const leader = { showarrow: true, arrowhead: 0, arrowwidth: 0.8, arrowcolor: text.colour, ax: right, ay: -up };
  return {
    x, y, z, text: plotlyText(text.text), xanchor: text.align,
    font: { color: text.colour, size: Math.max(text.size * PIXELS, 10) },
    ...(text.leader ? leader : { showarrow: false, xshift: right, yshift: up }),
  };
}

class Space {
  // `view` is an elevation and an azimuth in degrees. `pointed` is called with the element and the
  // index of the point under the mouse, or with nothing.
  constructor(stage, panel, { bare, view, pointed }) {
    Object.assign(this, { stage, panel, bare, view, pointed });
    this.plot = make("div", { class: "plot", "aria-hidden": true });
    stage.append(this.plot);
  }

  look(elevation, azimuth, distance) {
    const [up, round] = [clamp(elevation, -89, 89), azimuth].map((angle) => (angle * Math.PI) / 180);
    const eye = [Math.cos(up) * Math.cos(round), Math.cos(up) * Math.sin(round), Math.sin(up)];
    const [x, y, z] = eye.map((value) => value * clamp(distance, 0.2, 10));
    this.camera = { eye: { x, y, z }, center: { x: 0, y: 0, z: -0.1 }, up: { x: 0, y: 0, z: 1 } };
  }

  // The elevation, azimuth and distance of the eye.
  get bearing() {
    const { x, y, z } = this.camera.eye;
    const degrees = (rise, run) => (Math.atan2(rise, run) * 180) / Math.PI;
    return [degrees(z, Math.hypot(x, y)), degrees(y, x), Math.hypot(x, y, z)];
  }

  // Stand so far back that the box and its labels fit the stage.
  lookAsAtFirst() {
    const { clientWidth: width, clientHeight: height } = this.stage;
    this.look(...this.view, (DISTANCE * height) / Math.min(height - LABELS, width - 2 * LABELS));
  }

  async draw() {
    if (!this.camera) this.lookAsAtFirst();
    const { axes, shown } = this.panel;
    const pairs = shown.flatMap((element) => spaceTraces(element, axes).map((trace) => [trace, element]));
    this.owners = pairs.map(([, element]) => element);
    const traces = pairs.map(([trace, { kind }]) =>
      ({ ...trace, hoverinfo: kind === "Line" || kind === "Dots" ? "none" : "skip" }));
    const isNew = !this.plot.on;
    const frame = { type: "scatter3d", x: [], y: [], z: [] };
    await Plotly.react(this.plot, [...traces, frame], this.layout(), { ...PLOTLY_SETTINGS, scrollZoom: false });
    if (!isNew) return;
    this.plot.on("plotly_hover", ({ points: [point] }) => this.pointed(this.owners[point.curveNumber], point.pointNumber));
    this.plot.on("plotly_unhover", () => this.pointed());
    this.plot.on("plotly_relayout", (change) => { this.camera = change["scene.camera"] ?? this.camera; });
  }

  layout() {
    const { axes, shown } = this.panel;
    const [xaxis, yaxis, zaxis] = axes.map((axis) => ({
      title: { text: plotlyText(axis.title, true) }, visible: !this.bare,
      type: axis.logarithmic ? "log" : "linear", range: [...axis.range], nticks: 6,
      tickfont: { size: 11 }, exponentformat: "e", zeroline: false, showspikes: false,
      showbackground: true, backgroundcolor: "#F8F8F8", gridcolor: "#DDDDDD",
    }));
    const annotations = shown.filter((e) => e.kind === "Text").map((text) => spaceNote(text, axes));
    return {
      width: this.stage.clientWidth, height: this.stage.clientHeight, font: FONT, showlegend: false,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      scene: {
        xaxis, yaxis, zaxis, annotations, camera: structuredClone(this.camera), dragmode: "turntable",
        aspectmode: "manual", aspectratio: { x: 1, y: 1, z: 0.9 },
      },
    };
  }

  turn(up, round) {
    const [elevation, azimuth, distance] = this.bearing;
    this.look(elevation + up, azimuth + round, distance);
    return this.draw();
  }

  zoom(factor) {
    const [elevation, azimuth, distance] = this.bearing;
    this.look(elevation, azimuth, distance * Math.sqrt(factor));
    return this.draw();
  }

  reset() {
    this.lookAsAtFirst();
    return this.draw();
  }
}
