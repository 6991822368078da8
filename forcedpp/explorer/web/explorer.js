// What the server adds to the page: clicks, sweeps of a window, and the commands for both.

const NARROW = matchMedia("(width < 1000px)"); // as in explorer.css

// Return the point that a place stands for: that of its cell, unless the exact one is wanted.
function pointFor(site, panel, place, isExact) {
  const [cell] = gridPointsAt(panel, place);
  const exact = panel.values(place).map((value, index) => panel.axes[index].rounded(value));
  const point = cell && !isExact ? cell.point : exact;
  return site.ranges.map(([low, high], index) => clamp(point[index], low, high));
}

// The mark on the point that was clicked: a ring, or along one parameter a line.
class Pin {
  constructor() {
    this.element = make("div", { class: "pin" });
  }

  put(picture, point) {
    Object.assign(this, { picture, point });
    picture.tip.before(this.element);
    this.follow();
  }

  follow() {
    if (!this.picture) return;
    const [main] = this.picture.panels;
    const isLine = this.point.length === 1;
    const { top, height } = main.box;
    const place = isLine ? [main.axes[0].pixel(this.point[0]), top + height / 2] : main.pixels(this.point);
    this.element.classList.toggle("line", isLine);
    this.element.hidden = !main.holds(place);
    Object.assign(this.element.style, { left: `${place[0]}px`, top: `${place[1]}px`, height: isLine ? `${height}px` : "" });
  }
}

// The commands that give a picture as it is now shown, in a box that a button opens.
class CommandBox {
  constructor(picture, lines) {
    this.lines = lines;
    this.text = make("pre", { tabindex: 0, role: "region", "aria-label": "Commands" });
    this.element = make("div", { class: "commands", hidden: "" }, this.text, button("Copy", () => this.copy()));
    const open = (element) => {
      this.element.hidden = !toggled(element);
      this.update();
      this.element.scrollIntoView({ block: "nearest" });
    };
    picture.tools.append(button("Commands", open, { "aria-pressed": false, title: "The commands that reproduce what is shown" }));
    picture.element.append(this.element);
  }

  update() {
    if (!this.element.hidden) this.text.textContent = this.lines().join("\n");
  }

  async copy() {
    getSelection().selectAllChildren(this.text);
    try {
      await navigator.clipboard.writeText(`${this.text.textContent}\n`);
      speak("Copied.");
    } catch {
      speak("The commands are selected. Copy them with Ctrl and C.");
    }
  }
}

function viewCommand(site, picture) {
  const limits = picture.panels[0].axes.flatMap((axis, index) => {
    const isMoved = axis.range.some((end, k) => end !== axis.scaled(axis.limits[k]));
    return isMoved ? [`--${"xy"[index]}lim=${axis.window.map((end) => axis.rounded(end))}`] : [];
  });
  return [site.command, ...limits].join(" ");
}

function explore() {
  const boxes = [];
  const changed = () => boxes.forEach((box) => box.update());
  const inspector = new Inspector(changed);
  const pin = new Pin();
  pictures.forEach((picture, number) => {
    const site = page.served.sites[number];
    if (!site) return;
    picture.element.classList.add("clickable");
    const resweep = site.isSwept ? new Resweep(number, picture, site, changed) : null;
    boxes.push(new CommandBox(picture, () => [
      viewCommand(site, picture),
      ...(resweep?.commands ?? []),
      ...(pin.picture === picture ? inspector.commands : []),
    ]));
    picture.on("moved", () => {
      pin.follow();
      changed();
    });
    picture.on("picked", ({ panel, place, isExact }) => {
      const point = pointFor(site, panel, place, isExact);
      pin.put(picture, point);
      inspector.inspect(number, site, point, placeLine(panel.axes, point, GRID_DIGITS));
      if (NARROW.matches) picture.element.after(inspector.element);
    });
  });
  if (!boxes.length) return;
  document.body.classList.add("exploring");
  const main = document.querySelector("main");
  main.append(inspector.element);
  // Beside the pictures, or in a narrow window beneath the one that was clicked.
  NARROW.addEventListener("change", ({ matches }) => {
    if (matches && pin.picture) pin.picture.element.after(inspector.element);
    else main.append(inspector.element);
  });
  grid.prepend(...grid.querySelectorAll(".clickable"));
  document.querySelector(".help tbody").append(make("tr", {},
    make("th", {}, "Attractors"),
    make("td", {}, "Click a cell; with ", make("kbd", {}, "Shift"), ", the exact point"),
    make("td", {}, make("kbd", {}, "Enter"), ", or ", make("kbd", {}, "Shift"), " and ", make("kbd", {}, "Enter"))));
}

explore();
