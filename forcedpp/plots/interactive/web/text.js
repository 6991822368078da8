// Text and numbers on the page. A user's words only ever become text nodes, or escaped text.

// Return an element. Strings among its children become text nodes.
function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child != null));
  return element;
}

function button(words, action, attributes = {}) {
  const element = make("button", { type: "button", ...attributes }, words);
  element.addEventListener("click", () => action(element));
  return element;
}

// Turn a button that is a switch the other way, and return whether it is now on.
function toggled(element) {
  const isOn = element.getAttribute("aria-pressed") !== "true";
  element.setAttribute("aria-pressed", isOn);
  return isOn;
}

// Return the nodes for runs of letters, as runs.py gives them.
function nodesOf(runs) {
  return runs.map(([letters, within]) =>
    within.reduceRight((node, tag) => make(tag, {}, node), letters));
}

function plainText(runs) {
  return runs.map(([letters]) => letters).join("");
}

// Return runs in Plotly's pseudo-HTML. In 3-D it reads tags once more after undoing the escapes,
// so there a space of no width keeps a < from opening one.
function plotlyText(runs, isInSpace = false) {
  const escapes = { "&": "&amp;", "<": isInSpace ? "&lt;\u200b" : "&lt;", ">": "&gt;", "\n": "<br>" };
  const escaped = (letters) => letters.replace(/[&<>\n]/g, (sign) => escapes[sign]);
  const wrapped = (text, tag) => `<${tag}>${text}</${tag}>`;
  return runs.map(([letters, within]) => within.reduceRight(wrapped, escaped(letters))).join("");
}

function numberText(value, digits) {
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return (isPlain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−");
}

// Have a screen reader say this.
function speak(words) {
  document.getElementById("spoken").textContent = words;
}
