// Sliders and small SVG charts. Colours and line styles are in book.css.
"use strict";

const wishartChart = (() => {
  function add(parent, tag, attributes = {}, text = "") {
    const isSvg = tag === "svg" || parent instanceof SVGElement;
    const node = isSvg
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  /** A slider over a list of values. Returns a function that gives the current one. */
  function slider(parent, { label, values, start, unit = "" }, onChange) {
    const row = add(parent, "label", { class: "slider" });
    add(row, "span", {}, label);
    const input = add(row, "input", { type: "range", min: 0, max: values.length - 1 });
    const shown = add(row, "span", { "aria-hidden": "true" });
    const current = () => values[input.valueAsNumber];
    const show = () => {
      shown.textContent = `${current()}${unit}`;
      input.setAttribute("aria-valuetext", shown.textContent);
    };
    input.value = values.indexOf(start);
    input.addEventListener("input", () => {
      show();
      onChange();
    });
    show();
    return current;
  }

  /** Axes that fill `panel`, one unit to a pixel so that the text stays legible on a phone. */
  function axes(panel, { description, x, y, height = 250 }) {
    const width = Math.max(panel.clientWidth, 200);
    const [left, right, top, bottom] = [48, width - 14, 10, height - 42];
    const scale = ({ ticks }, from, to) => (value) =>
      from + ((to - from) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
    const [px, py] = [scale(x, left, right), scale(y, bottom, top)];
    panel.replaceChildren();
    const viewBox = `0 0 ${width} ${height}`;
    const svg = add(panel, "svg", { viewBox, role: "img", "aria-label": description });
    const text = (words, at) => add(svg, "text", { "text-anchor": "middle", ...at }, words);
    add(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
    for (const tick of x.ticks) text(tick, { x: px(tick), y: bottom + 17 });
    for (const [k, tick] of y.ticks.entries()) text(y.names?.[k] ?? tick, { x: left - 6, y: py(tick) + 4, "text-anchor": "end" });
    text(x.label, { x: (left + right) / 2, y: height - 5 });
    text(y.label, { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` });
    const place = ([u, v]) => `${px(u).toFixed(1)},${Math.max(py(v), 0).toFixed(1)}`;
    return {
      line: (points, style) => add(svg, "polyline", { class: style, points: points.map(place).join(" ") }),
      dot: ([u, v], style) => add(svg, "circle", { class: style, cx: px(u), cy: py(v), r: 5 }),
      legend: (entries) =>
        entries.forEach(([words, style], k) => {
          const level = top + 8 + 18 * k;
          add(svg, "path", { class: style, d: `M${right - 26} ${level}H${right}` });
          text(words, { x: right - 32, y: level + 4, "text-anchor": "end" });
        }),
    };
  }

  const grid = (from, to, steps) =>
    Array.from({ length: steps + 1 }, (_, k) => from + ((to - from) * k) / steps);

  return { add, slider, axes, grid };
})();
