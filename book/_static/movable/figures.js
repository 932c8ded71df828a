// The movable figures. Each fills a <div class="movable" data-figure="...">.
"use strict";

(() => {
  const model = wishartModel;
  const { add, slider, axes, grid } = wishartChart;
  const BANDWIDTHS = [0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.4, 2];

  /** Lay out a figure, and call `draw` when it is first seen, moved or resized. */
  function frame(root, { title, panels, sliders }, draw) {
    add(add(root, "p"), "strong", {}, "Try it. ").after(title);
    const row = add(root, "div", { class: "panels" });
    const boxes = Array.from({ length: panels }, () => add(row, "div"));
    const redraw = () => draw(boxes, readout, ...values.map((value) => value()));
    const values = sliders.map((options) => slider(root, options, redraw));
    const readout = add(root, "p", { class: "readout", role: "status" });
    new ResizeObserver(() => requestAnimationFrame(redraw)).observe(row);
    return redraw;
  }

  /** The outline of a histogram of `values`. Each adds `unit` to the height of its bar. */
  function bars(values, edges, unit) {
    const steps = edges.slice(1).flatMap((right, k) => {
      const height = unit * values.filter((value) => edges[k] <= value && value < right).length;
      return [[edges[k], height], [right, height]];
    });
    return [[edges[0], 0], ...steps, [edges.at(-1), 0]];
  }

  function shuffleFigure(root) {
    const BANDWIDTH = 0.05;
    const FIRST = [0.5, 0.65, 0.8, 0.9, 1.05, 1.2, 1.4, 1.7];
    const SECOND = [0.55, 0.7, 0.75, 0.95, 1.1, 1.25, 1.3, 1.6];
    const uniform = model.uniformSource(1);
    let [run, timer] = [{}, 0];
    const layout = {
      title:
        "Two samples of eight variances, with b = 0.05. A shuffle deals the same values into " +
        "two new rows, and adds their T to the histogram. A value keeps its first colour.",
      panels: 2,
      sliders: [{ label: "Scale of sample 2", values: [1, 1.3, 1.6, 1.8, 2, 2.5], start: 1.8 }],
    };

    const redraw = frame(root, layout, ([left, right], readout, scale) => {
      if (run.scale !== scale) {
        const samples = [FIRST, SECOND.map((value) => scale * value)];
        run = { scale, samples, rows: samples, values: [], owed: 0 };
      }
      for (let step = Math.ceil(run.owed / 25); step > 0; step -= 1, run.owed -= 1) {
        run.rows = model.relabel(...run.samples, uniform);
        run.values.push(model.statistic(...run.rows, BANDWIDTH));
      }
      const { samples, rows, values } = run;
      const [observed, latest] = [samples, rows].map((two) => model.statistic(...two, BANDWIDTH));

      const strip = axes(left, {
        description: "The sixteen values, in one row for each label.",
        x: { label: "value", ticks: [0, 1, 2, 3, 4] },
        y: { label: "label", ticks: [0, 1, 2, 3], names: ["", "2", "1", ""] },
        height: 150,
      });
      rows.forEach((row, k) => {
        for (const x of row) strip.dot([x, 2 - k], FIRST.includes(x) ? "dot" : "marker");
      });

      const edges = grid(0, 3, 30);
      const extreme = values.filter((value) => value >= observed * (1 - 1e-9));
      const outline = bars(values, edges, 1);
      const tallest = Math.max(4, ...outline.map(([, height]) => height));
      const top = 2 ** Math.ceil(Math.log2(tallest));
      const chart = axes(right, {
        description: `A histogram of T over ${values.length} shuffles, and the observed T.`,
        x: { label: "T", ticks: [0, 1, 2, 3] },
        y: { label: "shuffles", ticks: [0, top / 2, top] },
        height: 220,
      });
      chart.line(outline, "first bars");
      chart.line(bars(extreme, edges, 1), "tail");
      chart.line([[observed, 0], [observed, 0.8 * top]], "second");
      chart.legend([["observed", "second"]]);

      const count = values.length;
      readout.setAttribute("aria-busy", run.owed > 0);
      readout.textContent =
        `The observed T is ${observed.toFixed(3)}. ` +
        (count
          ? `The last shuffle gave ${latest.toFixed(3)}. So far ${extreme.length} of ${count} ` +
            `reached the observed T, and the p-value is (1 + ${extreme.length})/(1 + ${count}) = ` +
            `${((1 + extreme.length) / (1 + count)).toFixed(3)}.`
          : "Is that large? Shuffle to find out.");
      clearTimeout(timer);
      if (run.owed) timer = setTimeout(redraw, 20);
    });

    const buttons = add(root, "div", { class: "buttons" });
    root.querySelector(".readout").before(buttons);
    const actions = {
      "Shuffle once": () => (run.owed += 1),
      "Shuffle 500 times": () => (run.owed += 500),
      "Start again": () => (run = {}),
    };
    for (const [label, act] of Object.entries(actions)) {
      add(buttons, "button", { type: "button" }, label).addEventListener("click", () => {
        act();
        redraw();
      });
    }
  }

  function kernelFigure(root) {
    const layout = {
      title: "The kernel at d = 1, for three points s. Its mode stays at s as the bandwidth moves.",
      panels: 1,
      sliders: [{ label: "Bandwidth b", values: BANDWIDTHS, start: 0.1 }],
    };
    frame(root, layout, ([panel], readout, b) => {
      const chart = axes(panel, {
        description: `Gamma densities with modes at 0.5, 1 and 2, for bandwidth ${b}.`,
        x: { label: "observation x", ticks: [0, 1, 2, 3, 4] },
        y: { label: "density", ticks: [0, 1, 2, 3, 4] },
      });
      const curves = [[0.5, "first"], [1, "second"], [2, "third"]];
      for (const [s, style] of curves) {
        chart.line(grid(0, 4, 400).map((x) => [x, model.kernel(x, s, b)]), style);
      }
      chart.legend(curves.map(([s, style]) => [`s = ${s}`, style]));
      const [mean, spread] = [1 + 2 * b, Math.sqrt(2 * b * (1 + 2 * b))];
      readout.textContent =
        `At s = 1 the kernel has mean ${mean.toFixed(2)} ` +
        `and standard deviation ${spread.toFixed(2)}.`;
    });
  }

  function overlapFigure(root) {
    const eigenvalues = [4, 1];
    const matrix = (degrees) => model.turned(eigenvalues, (degrees * Math.PI) / 180);
    const layout = {
      title: "X and Y both have eigenvalues 4 and 1. Turn Y, and the overlap falls all the same.",
      panels: 2,
      sliders: [
        { label: "Angle of Y", values: grid(0, 180, 36), start: 30, unit: "°" },
        { label: "Bandwidth b", values: BANDWIDTHS, start: 0.1 },
      ],
    };
    frame(root, layout, ([left, right], readout, angle, b) => {
      const [x, y] = [matrix(0), matrix(angle)];
      left.replaceChildren();
      const picture = add(left, "svg", {
        viewBox: "-110 -110 220 220",
        class: "square",
        role: "img",
        "aria-label": `The ellipse of X, and that of Y turned by ${angle} degrees.`,
      });
      const [rx, ry] = eigenvalues.map((value) => 45 * Math.sqrt(value));
      const ellipses = [["X", 0, "first", -1], ["Y", angle, "second", angle > 150 ? -1 : 1]];
      for (const [name, turn, style, end] of ellipses) {
        add(picture, "ellipse", { rx, ry, class: style, transform: `rotate(${-turn})` });
        const [radius, radians] = [end * (rx + 11), (turn * Math.PI) / 180];
        const at = { x: radius * Math.cos(radians), y: 4 - radius * Math.sin(radians) };
        add(picture, "text", { ...at, "text-anchor": "middle" }, name);
      }
      const ratio = (turn) => model.overlap(x, matrix(turn), b) / model.overlap(x, x, b);
      const chart = axes(right, {
        description: "The overlap against the angle: greatest at 0 and 180 degrees, least at 90.",
        x: { label: "angle in degrees", ticks: [0, 45, 90, 135, 180] },
        y: { label: "κ(X, Y) / κ(X, X)", ticks: [0, 0.5, 1] },
        height: 220,
      });
      chart.line(grid(0, 180, 180).map((turn) => [turn, ratio(turn)]), "first");
      chart.dot([angle, ratio(angle)], "marker");
      readout.textContent =
        `Φ(X, Y) = ${model.phi(x, y).toFixed(4)} and κ(X, Y) = ` +
        `${model.overlap(x, y, b).toPrecision(4)}, ${(100 * ratio(angle)).toFixed(1)}% of its peak.`;
    });
  }

  function nullFigure(root) {
    const REPLICATIONS = 2000;
    const [LOW, HIGH, BINS] = [-4, 6, 40];
    const runs = new Map();
    let [visible, timer] = [false, 0];
    const layout = {
      title:
        "The standardised statistic of Theorem 2, simulated by your browser at d = 1. Two equal " +
        "samples hold n observations from χ²(10)/10, and b = 1/n.",
      panels: 1,
      sliders: [{ label: "Pooled size n", values: [40, 100, 200, 600, 2000, 6000], start: 100 }],
    };

    function summary(scores) {
      const average = (f) => scores.reduce((sum, z) => sum + f(z), 0) / scores.length;
      const mean = average((z) => z);
      const spread = Math.sqrt(average((z) => (z - mean) ** 2));
      const rate = 100 * average((z) => z > 1.645);
      return (
        `${scores.length} replications: mean ${mean.toFixed(2)}, standard deviation ` +
        `${spread.toFixed(2)}, ${rate.toFixed(1)}% above 1.645. The limit has 0, 1 and 5%.`
      );
    }

    const redraw = frame(root, layout, ([panel], readout, n) => {
      if (!runs.has(n)) runs.set(n, { sample: model.nullSampler(n / 2), scores: [] });
      const { sample, scores } = runs.get(n);
      const [b, deadline] = [1 / n, performance.now() + 40];
      while (visible && scores.length < REPLICATIONS && performance.now() < deadline) {
        scores.push(model.standardise(model.statistic(sample(n / 2), sample(n / 2), b), b));
      }
      const chart = axes(panel, {
        description: `A histogram of the statistic for n = ${n}, and the standard normal density.`,
        x: { label: "standardised statistic", ticks: grid(LOW, HIGH, 5) },
        y: { label: "density", ticks: [0, 0.3, 0.6, 0.9, 1.2] },
      });
      const normal = (z) => [z, Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI)];
      const unit = BINS / (HIGH - LOW) / Math.max(scores.length, 1);
      chart.line(bars(scores, grid(LOW, HIGH, BINS), unit), "first bars");
      chart.line(grid(LOW, HIGH, 200).map(normal), "second");
      chart.legend([["simulated", "first"], ["normal limit", "second"]]);
      const running = scores.length < REPLICATIONS;
      readout.setAttribute("aria-busy", running);
      readout.textContent = scores.length ? summary(scores) : "";
      clearTimeout(timer);
      if (visible && running) timer = setTimeout(redraw); // Short bursts keep the page responsive.
    });
    new IntersectionObserver((changes) => {
      visible = changes.at(-1).isIntersecting;
      redraw();
    }).observe(root);
  }

  const figures = {
    shuffle: shuffleFigure,
    kernel: kernelFigure,
    overlap: overlapFigure,
    null: nullFigure,
  };
  for (const root of document.querySelectorAll("div.movable")) figures[root.dataset.figure](root);
})();
