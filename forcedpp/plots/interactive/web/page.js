// Lay out the pictures that the page holds. `data-drawn` on the body says that all are drawn.

const page = parseWithArrays(document.getElementById("data").textContent);
const pictures = page.pictures.map((described) => new Picture(described, { shape: page.shape }));

if (page.heading) document.querySelector("h1").replaceChildren(...nodesOf(page.heading));
const grid = document.getElementById("pictures");
grid.style.setProperty("--columns", page.widths.map((share) => `minmax(0, ${share}fr)`).join(" "));
grid.append(...pictures.map((picture) => picture.element));

// A server's scripts follow this one, and may change the layout before anything is drawn.
queueMicrotask(async () => {
  await Promise.all(pictures.map((picture) => picture.open()));
  document.body.dataset.drawn = Math.round(performance.now());
});
