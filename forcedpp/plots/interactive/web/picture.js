// One picture on the page, with its caption, its buttons and its legend.
//
// Its element sends three events: `picked` for a click or Enter, `moved` whenever it has been drawn
// or its view has changed, and `reset`.

const STRIP_SHARE = 0.3; // of the main panel's height
const LEAST_HEIGHT = 250; // pixels
const ABOUT_THE_STAGE = 170; // pixels of the window that are left for the heading and the buttons

class Picture {
  // `shape` is the height as a share of the width. A picture with a `height` is a small one,
  // without buttons or legend, whose strips are as high as its first panel.
  constructor(described, { shape, height }) {
    Object.assign(this, { shape, height });
    this.switchedOff = { layers: new Set(), entries: new Set() };
    this.panels = described.panels.map((panel) => new Panel(panel, this.switchedOff));
    this.shares = this.panels.map((_, index) => (index && !height ? STRIP_SHARE : 1));

    const { title, remarks, bare, view } = described;
    const names = this.panels[0].axes.map((axis) => plainText(axis.title)).join(" and ");
    this.stage = make("div", {
      class: "stage", tabindex: 0, role: "application", "aria-roledescription": "picture",
      "aria-label": `${title ? `${plainText(title)}: ` : ""}${names}. Use the arrows, plus and minus.`,
    });
    this.tip = make("div", { class: "tip", hidden: "", "aria-hidden": true });
    this.tools = make("div", { class: "tools" });
    this.legend = make("div", { class: "legend" });
    const caption = make("div", { class: "caption" },
      title && make("span", { class: "title" }, nodesOf(title)),
      make("span", { class: "remarks" }, remarks));
    this.element = make("figure", { class: "picture", style: `--span: ${described.span}` },
      make("div", { class: "top" }, caption, this.tools),
      make("div", { class: "body" }, this.stage, this.legend));

    if (view) {
      this.scene = new Space(this.stage, this.panels[0], { bare, view });
      controlSpace(this);
    } else {
      const moved = (isNewView) => this.tell("moved", { isNewView });
      this.scene = new Plane(this.stage, this.panels, { bare, shares: this.shares, moved });
      controlPlane(this);
    }
    this.stage.append(this.tip);
    if (height) return;
    this.addButtons();
    this.listKeys();
  }

  tell(type, detail) {
    this.element.dispatchEvent(new CustomEvent(type, { detail }));
  }

  on(type, listener) {
    this.element.addEventListener(type, (event) => listener(event.detail));
  }

  addButtons() {
    const zoom = (factor) => () =>
      this.scene.zoom(factor, this.panels[0].axes.map((axis) => (axis.first + axis.last) / 2));
    const pan = (element) => {
      this.scene.dragging = toggled(element) ? "pan" : "zoom";
      this.scene.draw();
    };
    const panning = { "aria-pressed": false, title: "Dragging pans, and does not zoom" };
    this.tools.append(
      button("+", zoom(0.5), { "aria-label": "Zoom in", title: "Zoom in" }),
      button("−", zoom(2), { "aria-label": "Zoom out", title: "Zoom out" }),
      ...(this.scene instanceof Plane ? [button("Pan", pan, panning)] : []),
      button("Reset", () => this.reset()));
  }

  listKeys() {
    const focused = this.legend.contains(document.activeElement) && document.activeElement.name;
    this.legend.replaceChildren(...legendOf(this.panels, this.switchedOff, () => this.scene.draw()));
    Array.from(this.legend.querySelectorAll("[name]")).find(({ name }) => name === focused)?.focus();
  }

  // Draw the picture, once its element is in the page, and again whenever its width changes.
  open() {
    this.watcher = new ResizeObserver(() => {
      if (this.stage.clientWidth && this.stage.clientWidth !== this.width) requestAnimationFrame(() => this.fit());
    });
    this.watcher.observe(this.stage);
    return this.fit();
  }

  fit() {
    if (!this.stage.isConnected) return null;
    this.width = this.stage.clientWidth;
    const total = this.shares.reduce((sum, share) => sum + share);
    const room = (innerHeight - ABOUT_THE_STAGE) / total;
    const height = this.height ?? total * Math.max(Math.min(this.shape * this.width, room), LEAST_HEIGHT);
    this.stage.style.height = `${Math.round(height)}px`;
    this.element.style.setProperty("--height", this.stage.style.height);
    return this.scene.draw();
  }

  close() {
    this.watcher?.disconnect();
    Plotly.purge(this.scene.plot);
  }

  // Show another picture within a box of the first panel; with null, this one's own content again.
  patch(other, box) {
    this.panels.forEach((panel, index) => panel.patch(other?.panels[index], index ? box?.slice(0, 1) : box));
    this.listKeys();
    return this.scene.draw();
  }

  reset() {
    this.tell("reset");
    return this.scene.reset();
  }
}
