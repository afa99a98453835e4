// Finds lots, batches and machines by a part of their names.

const MATCHES_AT_A_TIME = 30;
const [search, results, matchList, moreMatches] = ["search", "results", "matches", "more-matches"].map(byId);
const searchKey = (text) => text.normalize("NFKC").toLowerCase().trim();

// Each entry has a name, a line of detail, and a jump. Those that are in the chart have their batch's number.
const entries = [
  ...Object.entries(runs).flatMap(([number, run]) => run.lots.map((lot, position) => ({
    name: lot.id, number, late: lot.late, detail: `#${number}, ${run.lines[0]}`, go: () => jumpToBatch(number, position),
  }))),
  ...departed.map(({ id, text, row }) => ({
    name: id, detail: text, go: () => (byId(row) ? jumpToRow(byId(row)) : jumpToSection(byId("changes"))),
  })),
  ...[...document.querySelectorAll("#index a")].map((link) => ({
    name: link.firstChild.textContent, detail: "Run list for this machine", go: () => jumpToSection(byId(link.hash.slice(1))),
  })),
].map((entry) => ({ ...entry, key: searchKey(entry.name) }));
let matches = [], active = 0;

function matchesOf(wanted) {
  const found = entries.filter(({ key }) => key.includes(wanted));
  found.sort((one, other) => one.key.length - other.key.length || one.key.localeCompare(other.key)); // an exact match leads
  const number = wanted.match(/^#?(\d+)$/)?.[1], run = runs[number];
  if (run) {
    const batch = { name: `#${number} ${run.recipe}`, number, detail: run.lines[0], go: () => jumpToBatch(number) };
    found.splice(found[0]?.key === wanted ? 1 : 0, 0, batch);
  }
  return found;
}

function find() {
  const wanted = searchKey(search.value);
  matches = wanted ? matchesOf(wanted) : [];
  const numbers = new Set(matches.flatMap(({ number }) => number ?? []));
  markOnly("found", [...numbers].flatMap((number) => [bars.get(number), byId(`batch-${number}`)]));
  canvas.classList.toggle("searching", numbers.size > 0);
  matchList.replaceChildren();
  listMatches(MATCHES_AT_A_TIME);
  showResults(true);
  activate(0);
}

/** Lengthens the list of matches to `count`, and says how many of all that is. */
function listMatches(count) {
  for (const { name, late, detail, go } of matches.slice(matchList.children.length, count)) {
    const option = Object.assign(element("div"), { id: `match-${matchList.children.length}`, role: "option" });
    option.append(element("b", name), " ", element("span", late ? `${late} late` : "", "late"), element("div", detail, "quiet"));
    option.onclick = () => {
      search.focus({ preventScroll: true });
      activate([...matchList.children].indexOf(option));
      showResults(false);
      go();
    };
    matchList.append(option);
  }
  const listed = matchList.children.length;
  moreMatches.hidden = listed === matches.length;
  byId("match-count").textContent = !listed ? "No lot, batch or machine in this plan has that name."
    : `${thousands(matches.length)} found${moreMatches.hidden ? "" : `; the first ${thousands(listed)} are listed`}.`;
}

/** Chooses the match to which Enter jumps. */
function activate(position) {
  matchList.children[active]?.removeAttribute("aria-selected");
  active = clamp(position, 0, matches.length - 1);
  if (active >= matchList.children.length) listMatches(active + MATCHES_AT_A_TIME);
  const option = matchList.children[active];
  search.setAttribute("aria-activedescendant", option?.id ?? "");
  if (!option) return;
  option.ariaSelected = true;
  // scrollIntoView would scroll the page too.
  const lowest = option.offsetTop - byId("match-count").offsetHeight;
  results.scrollTop = Math.min(lowest, Math.max(results.scrollTop, option.offsetTop + option.offsetHeight - results.clientHeight));
}

function showResults(shown) {
  results.hidden = !(shown && search.value.trim());
  search.ariaExpanded = !results.hidden;
}

search.addEventListener("input", find);
for (const name of ["focus", "click"]) search.addEventListener(name, () => showResults(true));
search.addEventListener("blur", () => showResults(false));
results.addEventListener("mousedown", (event) => event.preventDefault()); // the focus stays in the field
moreMatches.onclick = () => listMatches(2 * matchList.children.length);
search.addEventListener("keydown", (event) => {
  const { key } = event;
  if (event.isComposing) return;
  if (key === "Enter") {
    matchList.children[active]?.click();
  } else if (Number.isFinite(LIST_STEPS[key])) {
    showResults(true);
    activate(active + LIST_STEPS[key]);
  } else if (key === "Escape") {
    search.value = "";
    find();
  } else {
    return;
  }
  event.preventDefault();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search || isBrowserShortcut(event)) return;
  event.preventDefault();
  search.focus({ preventScroll: true });
  search.select();
});
