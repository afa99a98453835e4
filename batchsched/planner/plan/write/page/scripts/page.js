"use strict";
// What all the scripts share. Users' text reaches the page only through textContent, so it is never taken for markup.

const byId = (id) => document.getElementById(id);
const { axis, runs, departed } = JSON.parse(byId("view").textContent);
const [toolbar, chart, viewport, canvas] = ["toolbar", "chart", "viewport", "canvas"].map(byId);
const bars = new Map([...canvas.querySelectorAll(".bar")].map((bar) => [bar.dataset.batch, bar]));

const clamp = (value, least, most) => Math.max(Math.min(value, most), least);
const thousands = (count) => count.toLocaleString("en");
const isBrowserShortcut = (event) => event.ctrlKey || event.metaKey || event.altKey;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Gives a class to these elements, and takes it from all others. */
function markOnly(className, elements) {
  for (const each of document.querySelectorAll(`main .${className}`)) each.classList.remove(className);
  for (const each of elements) each?.classList.add(className);
}

/** Makes a group of elements one stop of the Tab key: the one that had the focus last. Arrow keys reach the others. */
function shareOneTabStop(members) {
  let stop = members[0];
  for (const member of members) {
    member.tabIndex = member === stop ? 0 : -1;
    member.addEventListener("focus", () => {
      stop.tabIndex = -1;
      stop = member;
      stop.tabIndex = 0;
    });
  }
}

/** Returns the part of the window in which bars can be seen: right of the machines' names, and below the axis. */
function chartArea() {
  const frame = viewport.getBoundingClientRect(), left = viewport.firstElementChild.getBoundingClientRect().right;
  const right = frame.left + viewport.clientLeft + viewport.clientWidth;
  const top = byId("axis").getBoundingClientRect().bottom, bottom = frame.top + viewport.clientTop + viewport.clientHeight;
  return new DOMRect(left, top, right - left, bottom - top);
}
