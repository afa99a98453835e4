// Shows the card of the bar under the mouse, or else of the *pinned* bar: the one that has the focus or had it last.

const MOST_LOTS_ON_CARD = 200, CARD_GAP = 8, TALLEST_CARD = 440;
const card = byId("card");
let hovered = null; // a bar
let pinned = null; // a bar, and perhaps the position of one of its lots

/** Pins a bar and marks it, with its row of the run list. The lot at position `lot` is marked there and on the card. */
function pin(bar, lot) {
  const row = byId(`batch-${bar.dataset.batch}`);
  markOnly("marked", [bar, row, row.querySelectorAll(".lots .name")[lot]]);
  [hovered, pinned] = [null, { bar, lot }];
  bar.setAttribute("aria-describedby", card.id);
  fillCard();
}

function closeCard() {
  hovered = pinned = null;
  placeCard();
}

function hover(bar) {
  if (bar === pinned?.bar) bar = null;
  if (bar === hovered) return;
  hovered = bar;
  fillCard();
}

function fillCard() {
  const { bar, lot } = hovered ? { bar: hovered } : pinned ?? {};
  if (bar) {
    const number = bar.dataset.batch, run = runs[number];
    const link = Object.assign(element("a", "Run list"), { href: `#batch-${number}`, tabIndex: -1 });
    const table = lotTable(run.lots, run.lots[lot]), unlisted = run.lots.length - MOST_LOTS_ON_CARD;
    card.replaceChildren(link, element("b", `#${number} ${run.recipe}`), ...run.lines.map((line) => element("p", line)), table);
    if (unlisted > 0) card.append(element("p", `The run list has ${thousands(unlisted)} more.`, "quiet"));
    card.classList.toggle("pinned", !hovered);
  }
  placeCard();
  card.scrollTop = 0;
}

/** Lists the lots of a card. The marked one comes first, where it is seen without scrolling. */
function lotTable(lots, marked) {
  const table = element("table");
  for (const lot of [...new Set([marked ?? lots[0], ...lots])].slice(0, MOST_LOTS_ON_CARD)) {
    const row = Object.assign(table.insertRow(), { className: lot === marked ? "marked" : "" });
    row.appendChild(element("td", "", "tight")).append(element("span", lot.id, "name"));
    row.append(element("td", `due ${lot.due}`), element("td", lot.late ? `${lot.late} late` : "on time", lot.late ? "tight late" : "tight"));
    if (lot.remark) {
      const remark = Object.assign(table.insertRow(), { className: "remark" });
      Object.assign(remark.insertCell(), { colSpan: 3, textContent: lot.remark });
    }
  }
  return table;
}

/** Puts the card below or above its bar, and never over it. It is hidden while the bar is out of view. */
function placeCard() {
  const box = (hovered ?? pinned?.bar)?.getBoundingClientRect(), area = chartArea();
  const ceiling = toolbar.getBoundingClientRect().bottom;
  card.hidden = !box || box.right < area.left || box.left > area.right
    || box.bottom < Math.max(area.top, ceiling) || box.top > Math.min(area.bottom, innerHeight);
  if (card.hidden) return;
  const roomBelow = innerHeight - box.bottom - 2 * CARD_GAP, roomAbove = box.top - ceiling - 2 * CARD_GAP;
  const below = roomBelow >= Math.min(card.scrollHeight, TALLEST_CARD, roomAbove);
  card.style.maxHeight = `${Math.min(below ? roomBelow : roomAbove, TALLEST_CARD)}px`;
  card.style.top = `${below ? box.bottom + CARD_GAP : box.top - CARD_GAP - card.offsetHeight}px`;
  const rightmost = document.documentElement.clientWidth - card.offsetWidth - CARD_GAP;
  card.style.left = `${clamp(Math.max(box.left, area.left), CARD_GAP, rightmost)}px`;
}

canvas.addEventListener("mousemove", ({ target }) => hover(isDragged() ? null : target.closest(".bar")));
canvas.addEventListener("mouseleave", () => hover(null));
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches(".bar")) target.closest("#card, .zoom") || closeCard();
  else if (target !== pinned?.bar) pin(target);
});
document.addEventListener("click", ({ target }) => {
  const bar = target.closest(".bar");
  if (bar) {
    bar.focus({ preventScroll: true });
    pin(bar);
  } else if (!target.closest("a, button, #card, .finder")) {
    if (canvas.contains(target)) viewport.focus({ preventScroll: true });
    closeCard();
    markOnly("marked", []);
  }
});
viewport.addEventListener("scroll", placeCard);
addEventListener("scroll", placeCard);
