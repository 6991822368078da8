// The content's pens, marks and paints: in Plotly's words, and as swatches for a legend.

const PIXELS = 4 / 3; // to a point
const INK = "#1A1A1A";
const DASHES = { solid: [], dashed: [3.7, 1.6], dotted: [1, 1.65], dashdot: [6.4, 1.6, 1, 1.6] };

// Each shape's name in Plotly, and its outline about the origin at a radius of 1.
const SHAPES = {
  circle: ["circle", "M1 0A1 1 0 1 1-1 0A1 1 0 1 1 1 0Z"],
  square: ["square", "M1 1H-1V-1H1Z"],
  diamond: ["diamond", "M1.3 0L0 1.3L-1.3 0L0-1.3Z"],
  lozenge: ["diamond-tall", "M.7 0L0 1.4L-.7 0L0-1.4Z"],
  cross: ["x", "M0 .57L.57 1.13L1.13 .57L.57 0L1.13-.57L.57-1.13L0-.57L-.57-1.13L-1.13-.57L-.57 0L-1.13 .57L-.57 1.13Z"],
  plus: ["cross", "M1.2 .4H.4V1.2H-.4V.4H-1.2V-.4H-.4V-1.2H.4V-.4H1.2Z"],
  x: ["x-thin", "M1 1L-1-1M1-1L-1 1"],
  star: ["star", "M0-1.4L.31-.43H1.33L.51 .17L.82 1.13L0 .53L-.82 1.13L-.51 .17L-1.33-.43H-.31Z"],
  bar: ["line-ns", "M0 1V-1"],
  up: ["triangle-up", "M-1.15 .6H1.15L0-1.2Z"],
  down: ["triangle-down", "M-1.15-.6H1.15L0 1.2Z"],
  left: ["triangle-left", "M.6-1.15V1.15L-1.2 0Z"],
  right: ["triangle-right", "M-.6-1.15V1.15L1.2 0Z"],
};
const HATCH_STROKES = {
  "/": "M1 13l5-10M6 13l5-10M11 13l5-10M16 13l5-10",
  "\\": "M1 3l5 10M6 3l5 10M11 3l5 10M16 3l5 10",
  "|": "M5 3v10M9 3v10M13 3v10M17 3v10",
  "-": "M1 6h20M1 10h20",
};

function isStroke(mark) {
  return mark.shape === "x" || mark.shape === "bar";
}

// Return red, green and blue as bytes, and the opacity, of #RRGGBB or #RRGGBBAA.
function channelsOf(colour, opacity = 1) {
  const [red, green, blue, alpha = 255] = colour.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  return [red, green, blue, (opacity * alpha) / 255];
}

function cssColour({ colour, opacity }) {
  return `rgba(${channelsOf(colour, opacity).join(",")})`;
}

function dashesOf(pen) {
  return DASHES[pen.dashes].map((length) => length * Math.max(pen.width * PIXELS, 1));
}

function plotlyLine(pen) {
  const dash = dashesOf(pen).map((length) => `${length}px`).join(",") || "solid";
  return { color: cssColour(pen), width: pen.width * PIXELS, dash };
}

function fillOf(mark) {
  return { white: "white", none: "rgba(0,0,0,0)" }[mark.fill] ?? cssColour(mark);
}

function edgeOf(mark) {
  const width = (isStroke(mark) ? Math.max(mark.edge, 0.7) : mark.edge) * PIXELS;
  return { color: mark.fill === "rimmed" ? "white" : cssColour(mark), width };
}

function plotlyMarker(mark) {
  const half = mark.fill === "half" ? { gradient: { type: "horizontal", color: "white" } } : {};
  const symbol = SHAPES[mark.shape][0];
  return { symbol, size: mark.size * PIXELS, color: fillOf(mark), line: edgeOf(mark), ...half };
}

function swatchOf(look) {
  const svg = (tag, attributes) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const swatch = svg("svg", { width: 22, height: 16, "aria-hidden": true });
  const path = (d, look) => swatch.append(svg("path", { d, fill: "none", ...look }));
  if (look?.kind === "Pen") {
    const stroke = { stroke: cssColour(look), "stroke-width": look.width * PIXELS };
    path("M0 8H22", { ...stroke, "stroke-dasharray": dashesOf(look).join(" ") });
  } else if (look?.kind === "Paint") {
    const fill = look.hatch ? "white" : cssColour(look);
    path("M1 3H21V13H1Z", { fill, stroke: "#8C8C8C", "stroke-width": 0.6 });
    if (look.hatch) path(HATCH_STROKES[look.hatch], { stroke: look.colour, "stroke-width": 0.7 });
  } else if (look?.kind === "Mark") {
    const radius = clamp((look.size * PIXELS) / 2, 2.5, 5.5);
    const edge = edgeOf(look);
    const outline = { stroke: edge.color, "stroke-width": edge.width / radius };
    const placed = { transform: `translate(11 8) scale(${radius})`, ...outline };
    path(SHAPES[look.shape][1], { ...placed, fill: fillOf(look) });
    if (look.fill === "half") {
      path("M11 0H22V16H11Z", { fill: "white" });
      path(SHAPES[look.shape][1], placed);
    }
  }
  return swatch;
}
