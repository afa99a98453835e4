// Lets the keyboard go from batch to batch, and pan and zoom the chart.

const PAN_SHARE = 0.25, BAR_MARGIN = 16;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_FACTORS = { "+": 2, "=": 2, "-": 0.5, "0": 0 };
const lanes = [...canvas.querySelectorAll(".lane")].map((lane) => [...lane.querySelectorAll(".bar")]).filter((lane) => lane.length);

/** Returns the bar that a key leads to from `bar`, which is `bar` itself at an edge. Other keys lead to none. */
function barAfterKey(bar, key) {
  const row = lanes.findIndex((lane) => lane.includes(bar)), lane = lanes[row];
  if (key === "Home" || key === "End") return lane.at(key === "Home" ? 0 : -1);
  if (!(key in ARROWS)) return null;
  const [across, down] = ARROWS[key];
  if (across) return lane[lane.indexOf(bar) + across] ?? bar;
  const middle = ({ style }) => parseFloat(style.left) + parseFloat(style.width) / 2;
  const distance = (other) => Math.abs(middle(other) - middle(bar));
  return (lanes[row + down] ?? [bar]).reduce((best, other) => (distance(other) < distance(best) ? other : best));
}

/** Scrolls a bar into view by as little as it takes. The browser would leave it under the names or the axis. */
function reveal(bar) {
  const box = bar.getBoundingClientRect(), area = chartArea();
  const shortfall = (before, after) => Math.min(before - BAR_MARGIN, Math.max(after + BAR_MARGIN, 0));
  viewport.scrollBy(shortfall(box.left - area.left, box.right - area.right), shortfall(box.top - area.top, box.bottom - area.bottom));
  const { top, bottom } = bar.getBoundingClientRect();
  scrollBy(0, shortfall(top - toolbar.offsetHeight, bottom - innerHeight));
}

chart.addEventListener("keydown", (event) => {
  if (isBrowserShortcut(event)) return;
  const { key, target } = event, onBar = target.matches(".bar");
  const next = onBar && !event.shiftKey && barAfterKey(target, key);
  if (next) {
    reveal(next);
    next.focus({ preventScroll: true });
    pin(next);
  } else if (onBar && (key === "Enter" || key === " ")) {
    jumpToRow(byId(`batch-${target.dataset.batch}`));
  } else if (key in ZOOM_FACTORS) {
    zoomTo(zoom * ZOOM_FACTORS[key]);
  } else if (key in ARROWS && (onBar || ARROWS[key][0])) { // elsewhere, the browser scrolls up and down
    const [across, down] = ARROWS[key], area = chartArea();
    viewport.scrollBy(across * PAN_SHARE * area.width, down * PAN_SHARE * area.height);
  } else {
    return;
  }
  event.preventDefault();
});
canvas.addEventListener("keyup", ({ key, target }) => key === "Tab" && target.matches(".bar") && reveal(target));

shareOneTabStop([...bars.values()]);
for (const [number, bar] of bars) {
  Object.assign(bar, { role: "button", ariaLabel: `Batch ${number}, ${runs[number].recipe}` });
}
