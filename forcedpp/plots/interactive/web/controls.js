// The pointer and the keyboard on a picture.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 0.5, "=": 0.5, "-": 2, "_": 2 };
const CURSOR_STEP = 0.025; // of the panel
const PAN_STEP = 0.15;
const TURN_STEP = 10; // degrees
const CLICK_SLACK = 4; // pixels that a pointer may move in a click
const WHEEL_RATE = 0.002; // e-folds of zoom for each pixel of scrolling

function placeOf(event, stage) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

// Handle the keys that `act` knows, for which it returns true. The browser keeps its shortcuts.
function onKeys(stage, act) {
  stage.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey && act(event)) event.preventDefault();
  });
}

// The wheel scrolls the page until a picture has the focus. A pinch comes as the wheel with Ctrl.
function onWheel(stage, zoom) {
  stage.addEventListener("wheel", (event) => {
    if (document.activeElement !== stage && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(WHEEL_RATE * clamp(pixels, -300, 300)), placeOf(event, stage));
  }, { passive: false });
  stage.addEventListener("pointerdown", () => stage.focus({ preventScroll: true, focusVisible: false }));
}

function controlPlane(picture) {
  const { stage, panels, scene, tip } = picture;
  const [main] = panels;
  const panelAt = (place) => panels.find((panel) => panel.holds(place));
  const cursor = make("div", { class: "cursor", hidden: "" });
  stage.append(cursor);
  let shares = [0.5, 0.5]; // the cursor's place along each axis
  let visited = -1; // the mark that N and P are at

  const cursorPlace = () => main.axes.map((axis, k) => axis.first + shares[k] * (axis.last - axis.first));
  const read = (place) => {
    const panel = panelAt(place);
    if (panel) showTip(tip, readoutAt(panel, place), place);
    else tip.hidden = true;
  };
  const showCursor = () => {
    const place = cursorPlace();
    Object.assign(cursor.style, { left: `${place[0]}px`, top: `${place[1]}px` });
    cursor.hidden = false;
    showTip(tip, readoutAt(main, place), place);
    speak(tipText(tip));
  };
  const hide = () => { cursor.hidden = tip.hidden = true; };
  const visitMark = (step) => {
    const places = main.shown.filter(isMark)
      .flatMap((marks) => Array.from(marks.points[0], (_, index) => main.pixels(pointOf(marks, index))))
      .filter((place) => main.holds(place))
      .sort((one, other) => one[0] - other[0]);
    if (!places.length) return;
    visited = (Math.max(visited + step, -1) + places.length) % places.length;
    shares = main.axes.map((axis, k) => (places[visited][k] - axis.first) / (axis.last - axis.first));
  };

  onKeys(stage, ({ key, shiftKey, altKey }) => {
    const arrow = ARROWS[key];
    let done;
    if (arrow && shiftKey) done = scene.pan(arrow.map((sign) => sign * PAN_STEP));
    else if (arrow) {
      const steps = main.axes.map((axis) => (altKey ? 1 / axis.length : CURSOR_STEP));
      shares = shares.map((share, k) => clamp(share + arrow[k] * steps[k], 0, 1));
    } else if (key in ZOOM_KEYS) done = scene.zoom(ZOOM_KEYS[key], cursorPlace());
    else if (key === "0") done = picture.reset();
    else if (/^[np]$/i.test(key)) visitMark(/n/i.test(key) ? 1 : -1);
    else if (key === "Enter") picture.tell("picked", { panel: main, place: cursorPlace(), isExact: shiftKey });
    else {
      if (key === "Escape") hide();
      return false;
    }
    if (done) done.then(showCursor);
    else showCursor();
    return true;
  });
  stage.addEventListener("focus", () => { if (!pressed && stage.matches(":focus-visible")) showCursor(); });
  stage.addEventListener("blur", hide);
  picture.on("moved", () => { if (!cursor.hidden) showCursor(); }); // a resize, or new cells beneath it

  // Plotly covers the page while a button is down, so the release is heard on the document.
  let pressed = null;
  stage.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    const place = (pressed = placeOf(down, stage));
    hide();
    const listening = new AbortController();
    const released = (up) => {
      listening.abort();
      pressed = null;
      const moved = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY);
      if (up.type !== "pointerup" || moved > CLICK_SLACK || !panelAt(place)) return;
      read(place);
      picture.tell("picked", { panel: panelAt(place), place, isExact: up.shiftKey });
    };
    for (const type of ["pointerup", "pointercancel"]) {
      document.addEventListener(type, released, { signal: listening.signal });
    }
  });
  stage.addEventListener("pointermove", (event) => {
    if (event.buttons) return;
    cursor.hidden = true;
    read(placeOf(event, stage));
  });
  stage.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse" && cursor.hidden) tip.hidden = true;
  });
  onWheel(stage, (factor, place) => {
    hide();
    if (panelAt(place)) scene.zoom(factor, place, panelAt(place));
  });
}

function controlSpace(picture) {
  const { stage, scene, tip } = picture;
  let place = [0, 0];
  let visited = -1;
  stage.addEventListener("pointermove", (event) => { place = placeOf(event, stage); });
  for (const type of ["pointerleave", "blur"]) stage.addEventListener(type, () => { tip.hidden = true; });
  scene.pointed = (element, index) => {
    if (element) showTip(tip, [pointBlock(scene.panel, element, index)], place);
    else tip.hidden = true;
  };
  const visitMark = (step) => {
    const marks = scene.panel.shown.filter(isMark)
      .flatMap((element) => Array.from(element.points[0], (_, index) => [element, index]));
    if (!marks.length) return;
    visited = (Math.max(visited + step, -1) + marks.length) % marks.length;
    showTip(tip, [pointBlock(scene.panel, ...marks[visited])], [0, 0]);
    speak(tipText(tip));
  };
  onKeys(stage, ({ key }) => {
    if (key in ARROWS) {
      scene.turn(TURN_STEP * ARROWS[key][1], TURN_STEP * ARROWS[key][0]);
      const [elevation, azimuth] = scene.bearing.map(Math.round);
      speak(`elevation ${elevation}, azimuth ${azimuth}`);
    } else if (key in ZOOM_KEYS) scene.zoom(ZOOM_KEYS[key]);
    else if (key === "0") picture.reset();
    else if (/^[np]$/i.test(key)) visitMark(/n/i.test(key) ? 1 : -1);
    else return false;
    return true;
  });
  onWheel(stage, (factor) => scene.zoom(factor));
}
