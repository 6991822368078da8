// What lies at a place of a panel, looked up in the facts of its elements.
//
// A readout is a list of blocks, a block a list of lines, and a line a list of nodes and strings.

const MARK_REACH = 9; // pixels
const LINE_REACH = 5;
const FACT_DIGITS = 5; // of the seven that single precision holds
const GRID_DIGITS = 6; // at least, of a value that was computed at or for
const FACT_NAMES = { time_period: "period in time", second_coefficient: "second coefficient" };
const EXPONENT = /^lyapunov_(\d+)$/;

function factLines(element, index) {
  const lines = [];
  for (const { name, values, words } of element.facts) {
    const value = values[index];
    // A period of 0 stands for none, as NaN does for any other number.
    if (Number.isNaN(value) || (name === "period" && value === 0) || words?.[value] === "") continue;
    const isWhole = !(values instanceof Float32Array || values instanceof Float64Array);
    const text = words ? words[value] : numberText(value, isWhole ? 17 : FACT_DIGITS);
    const rank = name.match(EXPONENT)?.[1];
    const known = Object.hasOwn(FACT_NAMES, name) ? FACT_NAMES[name] : name;
    lines.push(rank ? ["exponent λ", make("sub", {}, rank), `: ${text}`] : [`${known}: ${text}`]);
  }
  return lines;
}

// Return the values on the first axes as one line.
function placeLine(axes, point, fewestDigits = 1) {
  return point.flatMap((value, index) => {
    const digits = Math.max(axes[index].digits(value), fewestDigits);
    if (axes[index].categories.length) {
      const named = axes[index].categories.find(([at]) => at === Math.round(value));
      return named ? [", ", ...nodesOf(named[1])] : [];
    }
    return [index ? ", " : "", ...nodesOf(axes[index].name), ` = ${numberText(value, digits)}`];
  });
}

function pointBlock(panel, element, index) {
  const place = placeLine(panel.axes, pointOf(element, index), GRID_DIGITS);
  return [...(element.meaning ? [nodesOf(element.meaning)] : []), place, ...factLines(element, index)];
}

function isMark(element) {
  return element.kind === "Dots" && !element.cloud;
}

// Return the element and index of the nearest point within `reach`, or null. A line is as near as
// its nearest segment, and answers with that segment's nearer end.
function nearestPoint(panel, elements, [across, down], reach) {
  const [x, y] = panel.axes;
  let nearest = null;
  for (const element of elements) {
    const [xs, ys] = element.points;
    let [u0, v0] = [NaN, NaN];
    for (let i = 0; i < xs.length; i++) {
      const u = x.pixel(xs[i]) - across;
      const v = y.pixel(ys[i]) - down;
      const back = clamp((u * (u - u0) + v * (v - v0)) / ((u - u0) ** 2 + (v - v0) ** 2), 0, 1);
      const isJoined = element.kind === "Line" && back >= 0;
      const distance = isJoined ? Math.hypot(u + back * (u0 - u), v + back * (v0 - v)) : Math.hypot(u, v);
      if (distance <= reach) {
        reach = distance;
        nearest = { element, index: isJoined && back > 0.5 ? i - 1 : i };
      }
      u0 = u;
      v0 = v;
    }
  }
  return nearest;
}

// Return the grid points that a place belongs to: a cell's middle, or the nearest value along the
// horizontal axis that has readings. Each comes with its element and its index in the facts.
function gridPointsAt(panel, place) {
  const point = panel.values(place);
  const found = [];
  for (const element of panel.shown.filter((e) => e.facts.length && reaches(e, point))) {
    if (element.kind === "Cells") {
      const [i, j] = element.edges.map((edges, axis) => intervalOf(edges, point[axis]));
      const [xs, ys] = element.grid;
      if (i >= 0 && j >= 0) found.push({ element, index: i * ys.length + j, point: [xs[i], ys[j]] });
    } else if (element.kind === "Readings" && element.values.length) {
      const gaps = element.values.map((value) => Math.abs(panel.axes[0].pixel(value) - place[0]));
      const index = gaps.reduce((best, gap, i) => (gap < gaps[best] || Number.isNaN(gaps[best]) ? i : best), 0);
      const isBetween = [-1, 1].every((side) => element.values.some((value) => side * (value - point[0]) >= 0));
      if (isBetween || gaps[index] <= MARK_REACH) found.push({ element, index, point: [element.values[index]] });
    }
  }
  return found;
}

function readoutAt(panel, place) {
  const shown = panel.shown;
  const telling = shown.filter((e) => e.kind === "Line" && !e.guide && (e.meaning || e.facts.length));
  const near = nearestPoint(panel, shown.filter(isMark), place, MARK_REACH)
    ?? nearestPoint(panel, telling, place, LINE_REACH);
  const blocks = gridPointsAt(panel, place).map(({ element, index, point }) => {
    const meaning = element.meaning ? [" (", ...nodesOf(element.meaning), ")"] : [];
    return [[...placeLine(panel.axes, point, GRID_DIGITS), ...meaning], ...factLines(element, index)];
  });
  if (near) blocks.unshift(pointBlock(panel, near.element, near.index));
  return blocks.length ? blocks : [[placeLine(panel.axes, panel.values(place))]];
}

// Show a readout beside a place, within the stage.
function showTip(tip, blocks, [across, down]) {
  const lineOf = (line, index) => make("p", { class: index ? "" : "first" }, line);
  tip.replaceChildren(...blocks.map((lines) => make("div", {}, lines.map(lineOf))));
  tip.hidden = false;
  const stage = tip.parentElement;
  const beside = (at, size, room) => clamp(at + 14 + size > room ? at - 14 - size : at + 14, 0, Math.max(room - size, 0));
  tip.style.left = `${beside(across, tip.offsetWidth, stage.clientWidth)}px`;
  tip.style.top = `${beside(down, tip.offsetHeight, stage.clientHeight)}px`;
}

function tipText(tip) {
  return Array.from(tip.querySelectorAll("p"), (line) => line.textContent).join("; ");
}
