// The pane that answers a click: a card for each attractor, at a first look and then by a census.

const CARD_HEIGHT = 190; // pixels, of each picture
const LONE_HEIGHT = 230; // where there is only one card
const CARDS_AT_ONCE = 3; // further ones are drawn as they scroll into view

class Inspector {
  // `changed` is called whenever `commands` has.
  constructor(changed) {
    Object.assign(this, { changed, line: new Line(), commands: [], pictures: [], states: null });
    this.heading = make("h2", {}, "Click a point");
    this.status = make("p", { class: "status", role: "status" },
      "Its attractors will be shown here. With the keyboard: Tab to a picture, then the arrows and Enter.");
    this.account = make("p", { class: "account" });
    this.choices = make("div", { class: "choices", role: "group", "aria-label": "States on the axes" });
    this.cards = make("div", { class: "cards" });
    this.element = make("aside", { id: "inspector", "aria-label": "The attractors at a point" },
      make("div", { class: "top" }, this.heading, this.choices), this.status, this.account, this.cards);
    this.waiting = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) if (isIntersecting) target.dispatchEvent(new Event("seen"));
    }, { rootMargin: "300px" });
  }

  // Show the attractors at a place of the picture with this number, under a heading.
  inspect(picture, site, place, heading, stages = [0, 1]) {
    const isChosen = this.states && new Set(this.states).size === this.states.length;
    const names = [...site.states, ...site.outputs];
    if (!isChosen || String(names) !== String(this.names)) this.offerStates(names, site.usualAxes);
    this.again = () => this.inspect(picture, site, place, heading, [1]);
    this.say("busy", "Computing…");
    let isShown = false;
    this.line.run(async (ask) => {
      const stage = (census) => ask("point", { picture, place, states: this.states, census });
      let coming = stage(stages[0]);
      for (const census of stages) {
        const answer = await coming;
        if (!census) coming = stage(1); // the server goes on while the first look is drawn
        this.show(answer, census);
        this.heading.replaceChildren(...heading);
        isShown = true;
      }
    }, (cause) => {
      if (!isShown) this.clear();
      this.heading.replaceChildren(...heading);
      this.say("failed", isShown ? `This is only a first look, since the census failed: ${cause}.` : `No answer: ${cause}.`);
    });
  }

  say(state, words) {
    this.element.dataset.state = state;
    this.status.textContent = words;
  }

  offerStates(names, usualAxes) {
    this.names = names;
    this.states = [...usualAxes];
    const lists = ["across", "up", "in depth"].slice(0, names.length).map((way, axis) => {
      const options = names.map((name, index) => new Option(name, index, false, index === this.states[axis]));
      const none = axis >= this.states.length ? new Option(axis === 2 ? "flat" : "none", -1, false, true) : null;
      return make("select", { "aria-label": `State ${way}`, title: `State ${way}` }, none, options);
    });
    const chosen = () => {
      this.states = lists.map((list) => Number(list.value)).filter((index) => index >= 0);
      if (new Set(this.states).size === this.states.length) return this.again();
      this.line.cancel();
      return this.say("failed", "Choose a different state for each axis.");
    };
    for (const list of lists) list.addEventListener("change", chosen);
    this.choices.replaceChildren(...(names.length > this.states.length ? lists : []));
  }

  clear() {
    for (const picture of this.pictures) picture.close();
    this.waiting.disconnect();
    this.pictures = [];
    this.cards.replaceChildren();
    this.account.textContent = "";
    this.commands = [];
    this.changed();
  }

  show({ cards, lines, scattered, commands }, isCensus) {
    const scrolled = this.element.scrollTop;
    this.clear();
    this.account.textContent = lines.join(" ");
    this.height = cards.length === 1 ? LONE_HEIGHT : CARD_HEIGHT;
    cards.forEach((card, rank) => this.addCard(card, scattered, rank < CARDS_AT_ONCE));
    this.element.scrollTop = scrolled;
    const titles = cards.filter((card) => card.starts !== null).map((card) => card.title);
    const found = `${titles.length || "No"} attractor${titles.length > 1 ? "s" : ""} found${titles.length ? ": " : ""}`;
    if (isCensus) this.say("done", `${found}${titles.join("; ")}.`);
    else this.say("glimpsed", "A first look. The census is checking it…");
    this.commands = commands;
    this.changed();
  }

  addCard({ title, colour, starts, leads, lines, pictures: described }, scattered, isUrgent) {
    const pictures = described.map((each) => new Picture(each, { height: this.height }));
    const share = starts === null ? "" : `${starts} of ${scattered} scattered starts`;
    const card = make("section", { class: "card", style: `--colour: ${colour}` },
      make("div", { class: "top" },
        make("h3", {}, title),
        make("span", { class: "share" }, share),
        leads.map((words) => make("span", { class: "lead" }, words))),
      make("p", { class: "verdict" }, `Simulated: ${lines.join(". ")}.`),
      make("div", { class: "portraits" }, pictures.map((picture) => picture.element)));
    this.cards.append(card);
    this.pictures.push(...pictures);
    const open = () => pictures.forEach((picture) => picture.open());
    if (isUrgent) return open();
    card.addEventListener("seen", open, { once: true });
    return this.waiting.observe(card);
  }
}
