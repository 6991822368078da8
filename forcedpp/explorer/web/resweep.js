// Sweeping a picture's window again, coarse first and at last with a point for each pixel.

const COARSEST = 24; // points, at least, along the longer side of the first pass
const SETTLING = 250; // milliseconds that the view must have stood still

// One line serves all pictures, as one worker does.
const sweeps = new Line();

function product(counts) {
  return counts.reduce((all, count) => all * count);
}

class Resweep {
  // `changed` is called whenever `commands` has.
  constructor(number, picture, site, changed) {
    Object.assign(this, { number, picture, site, changed, isOn: false, commands: [] });
    this.status = make("span", { role: "status" });
    this.bar = make("progress", { max: 1, value: 0, hidden: "", "aria-label": "Progress of the sweep" });
    this.element = make("p", { class: "sweeping" }, this.status, this.bar);
    const about = "While this is on, every window that you zoom to is swept again";
    this.button = button("Sweep again", () => this.turn(!this.isOn), { "aria-pressed": false, title: about });
    picture.tools.append(this.button);
    picture.element.append(this.element);
    picture.on("moved", ({ isNewView }) => { if (isNewView && this.isOn) this.startSoon(); });
    picture.on("reset", () => {
      this.turn(false);
      this.show(null, null, []);
      this.say("idle", "");
    });
  }

  turn(isOn) {
    const wasOn = this.isOn;
    this.isOn = isOn;
    this.button.setAttribute("aria-pressed", isOn);
    if (isOn) return this.start();
    clearTimeout(this.timer);
    if (wasOn) sweeps.cancel();
    return this.element.dataset.state === "busy" && this.say("idle", `Stopped. ${this.reached}`);
  }

  say(state, words) {
    this.element.dataset.state = state;
    this.status.textContent = words;
    this.bar.hidden = state !== "busy";
  }

  show(other, box, commands) {
    this.commands = commands;
    this.changed();
    return this.picture.patch(other, box);
  }

  startSoon() {
    sweeps.cancel();
    clearTimeout(this.timer);
    this.reached = "";
    this.say("busy", "Waiting for the view to settle…");
    this.timer = setTimeout(() => this.start(), SETTLING);
  }

  // Return the part of the view that lies within the stored sweep's ranges.
  box() {
    return this.picture.panels[0].axes.map((axis, index) => {
      const [least, most] = this.site.ranges[index] ?? [-Infinity, Infinity];
      return axis.window.map((end) => clamp(axis.rounded(end), least, most));
    });
  }

  // Return the points along each varied axis for each pass. Each has twice those of the last,
  // and none but the finest is coarser than the stored sweep.
  passes(box) {
    const { mostAlongAnAxis, mostPoints } = page.served;
    const axes = this.picture.panels[0].axes.slice(0, this.site.ranges.length);
    const pixels = axes.map((axis, k) =>
      Math.min(Math.abs(axis.pixel(box[k][1]) - axis.pixel(box[k][0])) * devicePixelRatio, mostAlongAnAxis));
    const fitting = Math.min(Math.sqrt(mostPoints / product(pixels)), 1);
    const passes = [];
    for (let share = fitting; !passes.length || share * Math.max(...pixels) >= COARSEST; share /= 2) {
      passes.unshift(pixels.map((count) => Math.max(Math.floor(count * share), 2)));
    }
    const sweep = this.picture.panels[0].own.elements.find((e) => e.kind === "Readings" || (e.grid && e.facts.length));
    const stored = (sweep?.grid ?? [sweep?.values ?? []]).map((values, k) =>
      values.filter((value) => value >= box[k][0] && value <= box[k][1]).length);
    return passes.filter((points) => points === passes.at(-1) || product(points) > product(stored));
  }

  start() {
    const box = this.box();
    this.reached = "";
    if (!box.every(([low, high]) => low < high)) return this.say("failed", "The view lies outside the sweep's range.");
    const [low, high] = [0, 1].map((end) => box.map((ends) => ends[end]));
    return sweeps.run(async (ask) => {
      for (const points of this.passes(box)) {
        this.say("busy", `${this.reached} Sweeping ${points.join(" × ")} points…`);
        let answer = { done: 0 };
        while (!answer.picture) {
          this.bar.value = answer.done;
          answer = await ask("sweep", { picture: this.number, low, high, points });
        }
        this.show(answer.picture, box, answer.commands);
        this.reached = `Swept again at ${points.join(" × ")} points.`;
      }
      this.say("done", this.reached);
    }, (cause) => this.say("failed", `${this.reached} The sweep went no further: ${cause}.`));
  }
}
