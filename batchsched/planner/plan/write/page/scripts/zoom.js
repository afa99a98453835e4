// Zooms the chart, and moves it when the mouse drags it. A finger scrolls it without any script.

const WIDEST_CANVAS = 4e6, LEAST_DRAG = 4;
let zoom = 1;

/** Returns the point to zoom around, in pixels from the left of the view: the pinned bar if it is there, or the middle. */
function zoomAnchor() {
  const area = chartArea(), box = pinned?.bar.getBoundingClientRect();
  const middle = box ? box.left + box.width / 2 - area.left : -1;
  return middle >= 0 && middle <= area.width ? middle : area.width / 2;
}

/** Sets the zoom, and keeps in its place the time that is `anchor` pixels from the left of the view. */
function zoomTo(wanted, anchor = zoomAnchor()) {
  const share = (viewport.scrollLeft + anchor) / canvas.offsetWidth, visible = chartArea().width;
  zoom = clamp(wanted, 1, WIDEST_CANVAS / visible);
  canvas.style.width = zoom > 1 ? `${zoom * visible}px` : "";
  viewport.scrollLeft = share * canvas.offsetWidth - anchor;
  drawAxis();
  placeCard();
}

byId("zoom-in").onclick = () => zoomTo(zoom * 2);
byId("zoom-out").onclick = () => zoomTo(zoom / 2);
byId("zoom-fit").onclick = () => zoomTo(1);
addEventListener("resize", () => zoomTo(zoom));
viewport.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomTo(zoom * Math.exp(-clamp(event.deltaY, -50, 50) / 150), event.clientX - chartArea().left);
}, { passive: false });

let press = null; // where the mouse button went down, and how the chart was scrolled then
const isDragged = () => canvas.classList.contains("dragged");

canvas.addEventListener("mousedown", (event) => {
  if (event.button !== 0) return;
  event.preventDefault(); // A press may begin a drag, so only a click gives a bar the focus.
  press = { x: event.clientX, y: event.clientY, left: viewport.scrollLeft, top: viewport.scrollTop };
});
addEventListener("mousemove", (event) => {
  if (!press) return;
  const across = event.clientX - press.x, down = event.clientY - press.y;
  if (Math.hypot(across, down) >= LEAST_DRAG) canvas.classList.add("dragged");
  if (isDragged()) viewport.scrollTo(press.left - across, press.top - down);
}, { capture: true });
addEventListener("mouseup", () => {
  press = null;
  setTimeout(() => canvas.classList.remove("dragged")); // after the click that this causes
});
addEventListener("click", (event) => {
  if (!isDragged()) return;
  event.preventDefault();
  event.stopPropagation();
  canvas.classList.remove("dragged");
}, { capture: true });
