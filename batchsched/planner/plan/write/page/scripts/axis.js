// Draws the chart's time axis.

const MINUTE = 60e3, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY, TICK_PIXELS = 80;
const DATE_STEPS = [1e3, 1e4, ...[1, 5, 15, 30].map((n) => n * MINUTE), ...[1, 2, 3, 6, 12].map((n) => n * HOUR), DAY, 2 * DAY];
const [begin, end] = axis.span;
const dayText = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "2-digit", month: "short" });

/**
 * Yields the moments at which the shop's clocks show a multiple of `step`. Each setting of the clocks is gone through
 * on its own, so an hour that comes twice has its ticks twice. A tick near a change has its setting's name as `zone`.
 */
function* roundMoments(from, to, step) {
  for (const [index, { since, ahead, name }] of axis.clocks.entries()) {
    const previous = axis.clocks[index - 1], next = axis.clocks[index + 1], until = next?.since ?? Infinity;
    const first = Math.ceil((Math.max(from, since) + ahead) / step) * step - ahead;
    for (let moment = first; moment <= to && moment < until; moment += step) {
      const justAfter = previous && moment < since + Math.max(step, previous.ahead - ahead);
      const justBefore = next && moment >= until - Math.max(step, ahead - next.ahead);
      yield { moment, shown: new Date(moment + ahead), zone: justAfter || justBefore ? name : "" };
    }
  }
}

/** Yields [moment, label] at round times on the shop's clocks, about `least` milliseconds apart or more. */
function* dateTicks(from, to, least) {
  const step = DATE_STEPS.find((size) => size >= least) ?? WEEK * Math.ceil(least / WEEK);
  let lastDay, lastMoment = -Infinity;
  for (const { moment, shown, zone } of roundMoments(from, to, step)) {
    if (moment - lastMoment < least / 2) continue; // a change of the clocks left no room for the label
    const day = dayText.format(shown).replace(",", ""), time = shown.toISOString().split("T")[1].slice(0, step < MINUTE ? 8 : 5);
    const lines = step >= DAY ? [day, shown.getUTCFullYear()] : day === lastDay ? [time, zone] : [`${time} ${zone}`.trim(), day];
    yield [moment, lines.join("\n").trim()];
    [lastDay, lastMoment] = [day, moment];
  }
}

/** Yields [time, label] at round numbers, at least `least` apart. */
function* numberTicks(from, to, least) {
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  for (let count = Math.ceil(from / step); count * step <= to; count++) {
    yield [count * step, String(Number((count * step).toPrecision(12)))];
  }
}

/** Draws only the ticks that are in view, since a zoomed axis may be millions of pixels long. */
function drawAxis(width = canvas.offsetWidth, left = viewport.scrollLeft, visible = chartArea().width) {
  if (!(end > begin && width > 0)) return;
  const perPixel = (end - begin) / width, from = begin + left * perPixel;
  // A tick at the very edge would show only a part of its label.
  const to = from + (visible - TICK_PIXELS / 2) * perPixel;
  const ticks = [...(axis.clocks ? dateTicks : numberTicks)(from, to, TICK_PIXELS * perPixel)];
  for (const [id, labelled] of [["axis", true], ["grid", false]]) {
    byId(id).replaceChildren(...ticks.map(([time, text]) => {
      const tick = element("div", labelled ? text : "");
      tick.style.left = `${(100 * (time - begin)) / (end - begin)}%`;
      return tick;
    }));
  }
}

viewport.addEventListener("scroll", () => drawAxis());
drawAxis();
