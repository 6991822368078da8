// Words and arrows over a flat picture. They keep their size and their offsets through a zoom.

const HEAD_LENGTH = 8; // pixels
const LEADER_GAP = 9; // pixels between a leader line and the middle of its words

function noteOf(panel, text) {
  const place = panel.pixels(pointOf(text, 0));
  if (!panel.holds(place)) return null;
  const note = make("span", { class: text.onMark ? "" : "haloed" }, nodesOf(text.text));
  Object.assign(note.style, {
    left: `${place[0] + text.offset[0] * PIXELS}px`,
    top: `${place[1] - text.offset[1] * PIXELS}px`,
    translate: text.align === "left" ? "0 -50%" : "-50% -50%",
    color: text.colour,
    fontSize: `${Math.max(text.size * PIXELS, 10)}px`,
    fontWeight: text.onMark ? "bold" : "normal",
  });
  return note;
}

// Return the point that lies so many pixels from one point towards another.
function towards(from, to, distance) {
  const share = distance / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1);
  return from.map((value, axis) => value + share * (to[axis] - value));
}

function paintLeader(context, panel, text) {
  const point = panel.pixels(pointOf(text, 0));
  if (!panel.holds(point)) return;
  const words = [point[0] + text.offset[0] * PIXELS, point[1] - text.offset[1] * PIXELS];
  usePen(context, { colour: text.colour, width: 0.6, dashes: "solid" });
  context.stroke(new Path2D(`M${point}L${towards(words, point, LEADER_GAP)}`));
}

function paintArrow(context, panel, arrow) {
  const [from, to] = [0, 1].map((index) => panel.pixels(pointOf(arrow, index)));
  const bend = [
    (from[0] + to[0]) / 2 - arrow.bow * (to[1] - from[1]),
    (from[1] + to[1]) / 2 + arrow.bow * (to[0] - from[0]),
  ];
  const [tail, tip] = [from, to].map((end) => towards(end, bend, arrow.gap * PIXELS));
  const neck = towards(to, bend, arrow.gap * PIXELS + HEAD_LENGTH);
  if (arrow.pen) {
    usePen(context, arrow.pen);
    context.stroke(new Path2D(`M${tail}Q${bend} ${neck}`));
  }
  const [across, down] = [0.4 * (tip[1] - neck[1]), 0.4 * (neck[0] - tip[0])];
  context.fillStyle = cssColour(arrow.pen ?? arrow);
  context.fill(new Path2D(
    `M${tip}L${neck[0] + across} ${neck[1] + down}L${neck[0] - across} ${neck[1] - down}Z`));
}

// Paint a panel's arrows and leader lines, and return its words as elements.
function drawNotes(context, panel) {
  const { left, top, width, height } = panel.box;
  const texts = panel.shown.filter((element) => element.kind === "Text");
  for (const text of texts) if (text.leader) paintLeader(context, panel, text);
  context.save();
  context.clip(new Path2D(`M${left} ${top}h${width}v${height}h${-width}Z`));
  for (const element of panel.shown) if (element.kind === "Arrow") paintArrow(context, panel, element);
  context.restore();
  return texts.map((text) => noteOf(panel, text)).filter(Boolean);
}
