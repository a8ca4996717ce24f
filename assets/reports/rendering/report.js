// Draws the charts and runs the explorer. Text goes in through textContent only.
const DATA = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's palette for colour-blind readers; points differ in shape too.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#b3b3b3"];
const SHAPES = ["M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "M0-4.8 4.8 0 0 4.8-4.8 0Z", "M-3.4-3.4h6.8v6.8h-6.8Z", "M0-4.6 4.4 3.4h-8.8Z"];
const DECIMALS = { count: 0, tenths: 1, ratio: 2, factor: 3, rate: 5, percent: 0, share: 1 };
const PRINT_WIDTH = 760;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `12px ${getComputedStyle(document.body).fontFamily}` });
const widest = (...texts) => Math.max(...texts.map((text) => ruler.measureText(text).width));
let printing = false;

// A figure that rests on few claims comes as a list of one; one that is withheld, as text.
const number = (cell) => (Array.isArray(cell) ? cell[0] : typeof cell === "number" ? cell : null);
const isPercent = (style) => style === "percent" || style === "share";

function shown(cell, style, digits = { minimumFractionDigits: DECIMALS[style], maximumFractionDigits: DECIMALS[style] }) {
  if (number(cell) === null) return cell ?? "–";
  return number(cell).toLocaleString("en-GB", { style: isPercent(style) ? "percent" : "decimal", ...digits }).replace("-", "−");
}
const tickText = (value, style) => shown(value, style, { maximumSignificantDigits: 4 });

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function axis(values, log, wanted, rounded = true) {
  let low = Math.min(...values), high = Math.max(...values);
  const ticks = [];
  if (log) {
    [low, high] = [low / 1.15, high * 1.15];
    const decades = Math.log10(high / low), steps = decades > wanted / 2 ? [1] : decades > 0.9 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) ticks.push(...steps.map((step) => step * 10 ** power));
  } else {
    if (low === high) [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
    const rough = (high - low) / wanted, unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough * 0.8);
    const first = Math.floor(low / step + 1e-9), last = Math.ceil(high / step - 1e-9);
    for (let i = first; i <= last; i++) ticks.push(i * step);
    if (rounded) [low, high] = [first * step, last * step];
  }
  const warp = log ? Math.log : (value) => value;
  const share = (value) => (warp(Math.min(high, Math.max(low, value))) - warp(low)) / (warp(high) - warp(low));
  return { ticks: ticks.filter((tick) => tick >= low && tick <= high), share, holds: (value) => value >= low - 1e-9 && value <= high + 1e-9 };
}

function pointsOf(chart) {
  const stack = {};
  return chart.series.map((series) => series.y.map((cell, i) => {
    const x = chart.categories ? i : number(series.x[i]), y = number(cell);
    if (y === null || (chart.log && y <= 0)) return null;
    const base = series.mark === "bars" && chart.categories ? stack[x] ?? 0 : 0;
    if (series.mark === "bars") stack[x] = base + y;
    return { x, y, base, few: Array.isArray(cell), lower: number(series.lower?.[i]), upper: number(series.upper?.[i]), label: series.labels?.[i] };
  }));
}

function valueAxis(chart, points, wanted) {
  const all = points.flat().filter(Boolean), values = all.map((point) => point.base + point.y);
  if (chart.reference !== null) values.push(chart.reference);
  if (chart.series.some((series) => series.mark === "bars")) values.push(0);
  // The limits of a thin cell may run off the chart, or they would flatten the rest.
  const least = chart.log ? Math.min(...values) / 2 : -Infinity, most = chart.whole_limits ? Infinity : Math.max(...values) * (chart.log ? 2 : 1.5);
  for (const point of all) if (point.upper !== null) values.push(Math.min(point.upper, most), Math.max(point.lower, least));
  return axis(values, chart.log, wanted);
}

function colourOf(chart, i) {
  const { colour } = chart.series[i];
  if (!chart.ordered_colours || colour !== null) return COLOURS[(colour ?? i) % COLOURS.length];
  return `hsl(208 62% ${84 - (64 * i) / Math.max(1, chart.series.filter((series) => series.colour === null).length - 1)}%)`;
}

function symbol(svg, chart, i, [x, y], few) {
  const shape = chart.series.slice(0, i).filter((series) => series.mark === "points").length, colour = colourOf(chart, i);
  const size = chart.series[i].y.length > 15 && !chart.categories ? 0.62 : 0.9;
  add(svg, "path", { d: SHAPES[shape % SHAPES.length], transform: `translate(${x} ${y}) scale(${size})`, fill: few ? "#fff" : colour, stroke: colour, "stroke-width": 1.5 });
}

function stroke(svg, chart, i, d) {
  const dashed = chart.series[i].mark === "dashes";
  add(svg, "path", { d, fill: "none", stroke: colourOf(chart, i), "stroke-width": dashed ? 1.5 : 2, "stroke-dasharray": dashed ? "5 3" : "none" });
}

function legend(holder, chart) {
  const box = add(holder, "div", { class: "legend" });
  chart.series.forEach((series, i) => {
    if (chart.series.length < 2 || chart.series.findIndex((other) => other.name === series.name) < i) return;
    const entry = add(box, "span"), key = add(entry, "svg", { viewBox: "0 0 20 12" });
    if (series.mark === "points") symbol(key, chart, i, [10, 6]);
    else if (series.mark === "bars") add(key, "rect", { x: 4, width: 14, height: 12, fill: colourOf(chart, i) });
    else stroke(key, chart, i, "M0 6h20");
    entry.append(series.name);
  });
}

// A name on at most two lines, cut short if it still does not fit.
function wrapped(name, room) {
  let cut = name.length;
  while (cut > 0 && widest(name.slice(0, cut)) > room) cut = name.lastIndexOf(" ", cut - 1);
  return (cut > 0 && cut < name.length ? [name.slice(0, cut), name.slice(cut + 1)] : [name]).map((line) => {
    while (line.length > 2 && widest(line) > room) line = `${line.slice(0, -2)}…`;
    return line;
  });
}

// Draws the axes, and gives back the function that places a point.
function frame(svg, chart, points, width, dodged) {
  const { categories, sideways } = chart, rowHeight = Math.max(16 + 7 * Math.max(1, dodged), sideways && widest(...categories) > width / 2 - 14 ? 29 : 0);
  const height = sideways ? categories.length * rowHeight + 60 : Math.round(Math.min(320, Math.max(240, width * 0.45)));
  const values = valueAxis(chart, points, sideways ? Math.max(3, width / 130) : 5);
  const names = sideways ? categories : values.ticks.map((tick) => tickText(tick, chart.style));
  const left = Math.min(width * 0.5, widest(...names) + (sideways ? 14 : 28));
  const right = width - Math.max(20, sideways ? widest(tickText(values.ticks.at(-1), chart.style)) / 2 : 0), top = sideways ? 18 : 8, bottom = height - 42;
  const across = categories ? { share: (i) => (i + 0.5) / categories.length }
    : axis(points.flat().filter(Boolean).flatMap((point) => (point.label ? [0, point.x * 1.03] : [point.x - 0.6, point.x + 0.6])), false, width / 80, false);
  const between = (from, to, share) => Math.round(10 * (from + (to - from) * share)) / 10;
  const place = (x, y) => (sideways ? [between(left, right, values.share(y)), between(top, bottom, across.share(x))]
    : [between(left, right, across.share(x)), between(bottom, top, values.share(y))]);
  const write = (x, y, text, anchor, more) => add(svg, "text", { x, y, "text-anchor": anchor, ...more }, text);
  const rule = (value, colour) => add(svg, "path", { stroke: colour, d: sideways ? `M${place(0, value)[0]} ${top}V${bottom}` : `M${left} ${place(1, value)[1]}H${right}` });

  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const labels = values.ticks.map((tick) => tickText(tick, chart.style));
  const spaced = Math.ceil(((widest(...labels) + 6) * (labels.length - 1)) / (right - left));
  values.ticks.forEach((tick, i) => {
    rule(tick, "#e6eaef");
    if (!sideways) write(left - 6, place(1, tick)[1] + 4, labels[i], "end");
    else if (i % spaced === 0) write(place(0, tick)[0], bottom + 16, labels[i], "middle");
  });
  if (chart.reference !== null) rule(chart.reference, "#566270");
  add(svg, "path", { d: `M${left} ${bottom}H${right}`, stroke: "#9aa7b5" });
  if (sideways) {
    const fits = widest(chart.x_label) < left - 8;
    write(fits ? left - 8 : 0, 11, chart.x_label, fits ? "end" : "start");
    categories.forEach((name, i) => {
      const y = place(i, values.ticks[0])[1] + 4, lines = wrapped(name, left - 9);
      lines.forEach((line, n) => write(left - 8, y + 11 * n - 5.5 * (lines.length - 1), line, "end", { class: "name" }));
      if (chart.series[0].y[i] === "withheld") write(left + 6, y, "withheld", "start", { "font-size": 11 });
    });
  } else {
    const every = categories ? Math.ceil((categories.length * Math.max(1, ...categories.slice(1).map((name, i) => widest(`${name} ${categories[i]}`) / 2))) / (right - left)) : 1;
    const ticks = categories ? categories.map((name, i) => [i, name]) : across.ticks.map((tick) => [tick, tickText(tick, "count")]);
    ticks.forEach(([x, name], i) => i % every || write(place(x, values.ticks[0])[0], bottom + 16, name, "middle"));
    write(0, 0, chart.y_label, "middle", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` });
  }
  write((left + right) / 2, height - 6, sideways ? chart.y_label : chart.x_label, "middle");
  const slot = categories ? (sideways ? rowHeight : (right - left) / categories.length) : (right - left) * (across.share(across.ticks[0] + 0.5) - across.share(across.ticks[0] - 0.5));
  return { place, holds: values.holds, thickness: Math.min(70, slot * 0.72) };
}

// Names a point at the first of its corners that is free. Failing that, the name is left to the hover.
function annotate(svg, text, [x, y], width, taken) {
  const length = widest(text);
  const corners = [[x + 7, y - 5], [x - 7 - length, y - 5], [x + 7, y + 13], [x - 7 - length, y + 13]].filter(([left]) => left > 40 && left + length < width);
  const free = corners.find(([left, base]) => taken.every(([from, to, other]) => left > to || left + length < from || Math.abs(base - other) > 11));
  if (!free) return;
  taken.push([free[0], free[0] + length, free[1]]);
  add(svg, "text", { x: free[0], y: free[1], class: "name" }, text);
}

function draw(holder, chart) {
  const half = holder.closest(".pairs") ? 0.48 : 1, width = printing ? PRINT_WIDTH * half : holder.clientWidth || PRINT_WIDTH;
  holder.replaceChildren();
  legend(holder, chart);
  const svg = add(holder, "svg", { role: "img", "aria-label": chart.title }), points = pointsOf(chart), marks = [], taken = [];
  const dodged = chart.categories ? chart.series.filter((series) => series.mark === "points") : [];
  const { place, holds, thickness } = frame(svg, chart, points, width, dodged.length);
  chart.series.forEach((series, i) => {
    const colour = colourOf(chart, i), shift = dodged.includes(series) ? 7 * (dodged.indexOf(series) - (dodged.length - 1) / 2) : 0;
    const at = (x, y) => place(x, y).map((pixel, side) => pixel + (side === Number(chart.sideways) ? shift : 0));
    const present = points[i].filter(Boolean), limited = present.filter((point) => point.upper !== null);
    if (series.mark === "line" || series.mark === "dashes") {
      const edge = [...limited.map((point) => at(point.x, point.upper)), ...limited.map((point) => at(point.x, point.lower)).reverse()];
      if (limited.length) add(svg, "path", { d: `M${edge.join("L")}Z`, fill: colour, opacity: 0.16 });
      stroke(svg, chart, i, points[i].map((point, n) => (point ? `${points[i][n - 1] ? "L" : "M"}${at(point.x, point.y)}` : "")).join(""));
    }
    for (const point of present) {
      const spot = at(point.x, point.base + point.y);
      if (series.mark === "bars") add(svg, "path", { d: `M${at(point.x, point.base)}L${spot}`, stroke: colour, "stroke-width": thickness });
      if (series.mark === "points") {
        if (point.upper !== null) add(svg, "path", { d: `M${at(point.x, point.lower)}L${at(point.x, point.upper)}`, stroke: colour, "stroke-width": 1.4, opacity: 0.55 });
        // An arrowhead marks a limit that lies off the chart.
        for (const [limit, way] of [[point.lower, -1], [point.upper, 1]]) {
          if (limit === null || holds(limit)) continue;
          const turn = (chart.sideways ? 0 : -90) + (way < 0 ? 180 : 0);
          add(svg, "path", { d: "M-5-3 0 0-5 3", transform: `translate(${at(point.x, limit)}) rotate(${turn})`, fill: "none", stroke: colour, opacity: 0.7 });
        }
        symbol(svg, chart, i, spot, point.few);
      }
      if (point.label) annotate(svg, point.label, spot, width, taken);
      marks.push({ spot: series.mark === "bars" ? at(point.x, point.base + point.y / 2) : spot, point, series });
    }
  });
  svg.dataset.marks = marks.length;
  svg.onpointermove = svg.onpointerdown = (event) => hover(event, svg, chart, marks, width);
  svg.onpointerleave = (event) => (tip.hidden = event.pointerType !== "touch");
  offerToSave(holder, chart.title);
}

const tip = add(document.body, "div", { class: "tip", hidden: "" });
addEventListener("scroll", () => (tip.hidden = true));

function hover(event, svg, chart, marks, width) {
  const box = svg.getBoundingClientRect(), scale = width / box.width;
  const distance = ({ spot }) => Math.hypot(spot[0] - (event.clientX - box.left) * scale, spot[1] - (event.clientY - box.top) * scale);
  const { point, series } = marks.reduce((best, mark) => (distance(mark) < distance(best) ? mark : best));
  const where = point.label ?? chart.categories?.[point.x] ?? tickText(point.x, "count");
  const limits = point.upper === null ? "" : ` (${shown(point.lower, chart.style)} to ${shown(point.upper, chart.style)})`;
  tip.textContent = `${point.label ? "" : `${chart.x_label}: `}${where}\n${series.name}: ${shown(point.y, chart.style)}${limits}${point.few ? "\nRests on few claims" : ""}`;
  tip.hidden = false;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 10)}px`;
}

function explore(holder, explorer) {
  const choices = add(holder, "div", { class: "choices" }), picture = add(holder, "div", { class: "chart" }), figures = add(holder, "div", { class: "scroll" });
  const selects = Object.entries(explorer.choices).map(([name, options]) => {
    const select = add(add(choices, "label", {}, name), "select", { name });
    options.forEach((option, i) => add(select, "option", { value: i }, option));
    const asked = options.indexOf(new URLSearchParams(location.search).get(name.toLowerCase()));
    select.value = asked < 0 ? explorer.start[name] : asked;
    return select;
  });
  const update = () => {
    const key = selects.map((select) => select.value).join("|"), gap = explorer.gaps[key];
    const rows = explorer.tables[key] ?? [], factor = selects[1].selectedOptions[0].text;
    const amounts = selects[3].selectedOptions[0].text === "Amounts", estimated = selects[2].selectedOptions[0].text === "Diagnosed";
    const whole = (name) => amounts || (name === "Actual" && !estimated);
    const columns = Object.entries(explorer.columns).map(([name, style], i) => ({ name, style: whole(name) && style === "tenths" ? "count" : style, cells: rows.map((row) => row[i + 1]) }))
      .filter(({ cells }) => cells.some((cell) => cell !== null));
    const column = (name) => columns.find((found) => found.name === name)?.cells;
    const series = ["A/E", "Other offices"].filter(column).map((name, i) => ({ name, mark: "points", y: column(name), ...(i ? {} : { lower: column("Lower limit"), upper: column("Upper limit") }) }));
    picture.replaceChildren();
    figures.replaceChildren();
    if (!column("A/E")?.some((cell) => number(cell) !== null)) {
      const why = amounts ? "rest on too few claims or offices" : "would give an office away";
      return add(figures, "p", { class: "remark" }, column("A/E") ? `These figures are withheld, as they ${why}.` : gap ?? "There are no figures for this choice.");
    }
    draw(picture, { title: `Actual over expected by ${factor}`, x_label: factor, y_label: "Actual over expected", style: "percent", reference: 1, sideways: true, categories: rows.map((row) => row[0]), series });
    const table = add(figures, "table"), head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
    for (const name of [factor, ...columns.map((found) => found.name)]) add(head, "th", { scope: "col" }, name);
    rows.forEach((row, i) => {
      const line = add(body, "tr", i === rows.length - 1 ? { class: "total" } : {});
      add(line, "th", { scope: "row" }, row[0]);
      for (const { cells, style } of columns) add(line, "td", { class: Array.isArray(cells[i]) ? "few" : cells[i] === "withheld" ? "withheld" : "" }, shown(cells[i], style));
    });
    if (gap) add(figures, "p", { class: "remark" }, gap);
  };
  choices.onchange = () => {
    update();
    // By name, so that the address still holds after a run that adds a level.
    const chosen = new URLSearchParams(selects.map((select) => [select.name.toLowerCase(), select.selectedOptions[0].textContent]));
    history.replaceState(null, "", `?${chosen}#explorer`);
  };
  return update;
}

function markScrolling() {
  for (const box of document.querySelectorAll(".scroll")) box.classList.toggle("more", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
}
for (const event of ["scroll", "toggle", "change"]) addEventListener(event, () => requestAnimationFrame(markScrolling), true);

const drawings = [
  ...[...document.querySelectorAll("[data-chart]")].map((holder) => () => draw(holder, DATA[holder.dataset.chart])),
  ...[...document.querySelectorAll("[data-explorer]")].map((holder) => explore(holder, DATA[holder.dataset.explorer])),
];
let drawnWidth, folded = [];
function drawAll() {
  drawnWidth = innerWidth;
  drawings.forEach((drawing) => drawing());
  markScrolling();
}
function setPrinting(on) {
  printing = on;
  if (on) folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = on));
  drawAll();
}
addEventListener("resize", () => innerWidth === drawnWidth || drawAll());
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
drawAll();
// The charts above it have moved it since the browser went there.
if (location.hash === "#explorer") document.getElementById("explorer")?.scrollIntoView();
