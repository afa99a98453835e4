// Prints the whole page, or one run list.

const PAPER_PIXELS = 900;
let scrolledBeforePrint = 0;

/** Leaves only this run list to be printed, or everything if it is null. */
function chooseForPrint(list) {
  document.body.classList.toggle("one-list", list !== null);
  markOnly("chosen", [list]);
}

for (const button of document.querySelectorAll("#print, [data-print]")) {
  button.onclick = () => {
    chooseForPrint(button.closest(".run-list"));
    print();
  };
}
addEventListener("beforeprint", () => {
  scrolledBeforePrint = viewport.scrollLeft;
  drawAxis(PAPER_PIXELS, 0, PAPER_PIXELS);
});
addEventListener("afterprint", () => {
  chooseForPrint(null);
  viewport.scrollLeft = scrolledBeforePrint;
  drawAxis();
});
