// A picture's legend: switches for its layers and its entries, and its colour bars.

function barOf({ label, colours, ticks, exceeded }) {
  const shades = make("div", { class: "shades" });
  shades.style.background = `linear-gradient(to right, ${colours})`;
  [["below", colours[0]], ["above", colours.at(-1)]].forEach(([side, colour], end) => {
    if (exceeded[end]) shades.append(make("div", { class: `beyond ${side}`, style: `background: ${colour}` }));
  });
  const marks = ticks.map(([share, text]) => make("span", { style: `left: ${100 * share}%` }, text));
  return make("div", { class: "bar" }, nodesOf(label), shades, make("div", { class: "ticks" }, marks));
}

// Return the legend's parts. A switch changes `switchedOff`, and then calls `changed`.
function legendOf(panels, switchedOff, changed) {
  const turn = (off, name, isOn) => {
    if (isOn) off.delete(name);
    else off.add(name);
    changed();
  };
  const layerSwitch = (layer) => {
    const box = make("input", { type: "checkbox", name: layer });
    box.checked = !switchedOff.layers.has(layer);
    box.addEventListener("change", () => turn(switchedOff.layers, layer, box.checked));
    return make("label", {}, box, layer);
  };
  const elements = panels.flatMap((panel) => panel.elements);
  const switchable = new Set(elements.flatMap((e) => [...e.entries, ...e.shades.map(([label]) => label)]));
  const entry = ({ label, text, look }) => {
    const parts = [swatchOf(look), make("span", {}, nodesOf(text))];
    if (!switchable.has(label)) return make("div", { class: "key" }, parts);
    const state = { class: "key", name: label, "aria-pressed": !switchedOff.entries.has(label) };
    return button(parts, (key) => turn(switchedOff.entries, label, toggled(key)), state);
  };
  const layers = [...new Set(panels[0].elements.map((element) => element.layer))].filter(Boolean);
  const keys = new Map(panels.flatMap((panel) => panel.keys).map((key) => [key.label, key]));
  const group = (name, label, members) =>
    make("div", { class: name, role: "group", "aria-label": label }, members);
  return [
    ...(layers.length > 1 ? [group("layers", "Layers", layers.map(layerSwitch))] : []),
    ...panels.flatMap((panel) => panel.bars).map(barOf),
    ...(keys.size ? [group("keys", "Legend", Array.from(keys.values(), entry))] : []),
  ];
}
