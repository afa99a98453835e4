// Folds the long lists above the chart, and lets the arrow keys walk every list.

const ROWS_WHEN_FOLDED = 5, MOST_ROWS_UNFOLDED = 8, ROWS_IN_A_PAGE = 10;
const LIST_STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -ROWS_IN_A_PAGE, PageDown: ROWS_IN_A_PAGE, Home: -Infinity, End: Infinity };

/** Shows only the first rows of a list, or all of them, and says below it which. */
function setFolded(list, folded) {
  const count = Number(list.dataset.count), rows = list.querySelector("tbody").rows.length;
  const [note, button] = list.querySelector(".fold").children;
  list.classList.toggle("folded", folded);
  note.textContent = folded ? `${ROWS_WHEN_FOLDED} of ${thousands(count)} are shown.` : "";
  button.textContent = folded ? `Show ${rows < count ? "the first" : "all"} ${thousands(rows)}` : `Show only ${ROWS_WHEN_FOLDED}`;
  button.ariaExpanded = !folded;
  // A hidden row cannot be the list's Tab stop.
  const stop = list.querySelector(".extra a[tabindex='0']");
  if (folded && stop) list.querySelector("a").focus({ preventScroll: true });
}

for (const list of document.querySelectorAll(".list")) {
  const rows = [...list.querySelector("tbody").rows];
  if (rows.length <= MOST_ROWS_UNFOLDED) continue;
  for (const row of rows.slice(ROWS_WHEN_FOLDED)) row.classList.add("extra");
  const button = element("button");
  list.appendChild(element("p", "", "fold controls")).append(element("span"), button);
  setFolded(list, true);
  button.onclick = () => {
    const folded = !list.matches(".folded");
    setFolded(list, folded);
    // The button has moved far down or up, so the focus goes to what is in view.
    (folded ? button : list.querySelector(".extra a"))?.focus();
    if (folded) button.scrollIntoView({ block: "nearest" });
  };
}

for (const list of document.querySelectorAll(".list, .run-list")) {
  const links = [...list.querySelectorAll("tbody a")];
  shareOneTabStop(links);
  list.addEventListener("keydown", (event) => {
    const { key, target } = event, at = links.indexOf(target);
    if (!(key in LIST_STEPS) || isBrowserShortcut(event)) return;
    // From the list's heading, the down arrow goes to the first row in view.
    const next = at >= 0 ? links[clamp(at + LIST_STEPS[key], 0, links.length - 1)]
      : key === "ArrowDown" && links.find((link) => link.getBoundingClientRect().top > toolbar.offsetHeight);
    if (!next) return;
    event.preventDefault();
    if (next.closest(".folded .extra")) setFolded(list, false);
    next.focus({ preventScroll: true });
    next.closest("tr").scrollIntoView({ block: "nearest" });
  });
}
