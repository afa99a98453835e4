// Jumps to a batch, a row or a section. The focus follows, and Escape or the browser's Back button returns.

const NARROWEST_LEGIBLE_BAR = 50, JUMPED_TO_BAR = 100;
const jumps = []; // what had the focus before each, and after it. The history's state counts those that are not undone.
const jumpCount = () => history.state ?? 0;
let isReturning = false;

/** Calls `move`, which scrolls to `target`, so that it can be undone. */
function jump(target, move) {
  jumps[jumpCount()] = { from: document.activeElement, to: target };
  history.pushState(jumpCount() + 1, ""); // Back then restores the scroll position, where it would leave the page.
  move();
  target.focus({ preventScroll: true });
}

/** Jumps to a batch in the chart, and makes it large enough to read. `lot` is the position of a lot to mark. */
function jumpToBatch(number, lot) {
  const bar = bars.get(number), width = bar.getBoundingClientRect().width;
  jump(bar, () => {
    if (width < NARROWEST_LEGIBLE_BAR) zoomTo((zoom * JUMPED_TO_BAR) / Math.max(width, 0.01));
    const box = bar.getBoundingClientRect(), area = chartArea();
    // A third of the way down leaves room for the card.
    viewport.scrollBy(box.left + box.width / 2 - area.left - area.width / 2, box.top - area.top - area.height / 3);
    chart.scrollIntoView();
  });
  pin(bar, lot);
}

/** Jumps to a row of a list, and marks it. */
function jumpToRow(row) {
  if (row.matches(".extra")) setFolded(row.closest(".list"), false);
  if (!row.matches(".marked")) markOnly("marked", [row]);
  const link = row.querySelector("a");
  if (!link) row.tabIndex = -1;
  jump(link ?? row, () => (row.querySelector(".marked") ?? row).scrollIntoView({ block: "center" }));
}

function jumpToSection(section) {
  jump(section, () => section.scrollIntoView());
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || isBrowserShortcut(event)) return;
  event.preventDefault();
  const { show, lot } = link.dataset, target = byId(link.hash.slice(1));
  if (show) jumpToBatch(show, lot && Number(lot));
  else if (target.matches("tr")) jumpToRow(target);
  else jumpToSection(target);
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape") return;
  closeCard();
  markOnly("marked", []);
  if (isReturning || target !== jumps[jumpCount() - 1]?.to) return;
  isReturning = true; // A second step back might leave the page.
  history.back();
});
addEventListener("popstate", () => {
  isReturning = false;
  closeCard();
  jumps[jumpCount()]?.from.focus({ preventScroll: true });
});
