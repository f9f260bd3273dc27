// Draws the charts that report/charts.py describes, with BokehJS.
(() => {
  const TEXT = "#4d535a";
  const TIP = '<div class="tip" style="white-space: pre-line; font: 13px/1.4 sans-serif; max-width: 230px">@tip</div>';

  function styleAxis(axis, { label, ticks }) {
    axis.setv({
      axis_label: label,
      axis_label_text_font_style: "normal",
      axis_label_text_font_size: "12px",
      axis_label_text_color: TEXT,
      major_label_text_color: TEXT,
      major_label_policy: new Bokeh.NoOverlap(),
      axis_line_color: "#b4b8bd",
      major_tick_line_color: "#b4b8bd",
      minor_tick_line_color: null,
    });
    if (ticks.length) {
      axis.ticker = new Bokeh.FixedTicker({ ticks: ticks.map(([place]) => place) });
      axis.major_label_overrides = new Map(ticks);
    }
  }

  function addLayer(plot, { glyph, columns, tips, style }) {
    const source = new Bokeh.ColumnDataSource({ data: tips ? { ...columns, tip: tips } : columns });
    const fields = Object.fromEntries(Object.keys(columns).map((field) => [field, { field }]));
    const renderer = plot[glyph]({ ...style, ...fields, source });
    if (!tips) return;
    plot.add_tools(new Bokeh.HoverTool({ renderers: [renderer], tooltips: TIP, line_policy: "interp", limit: 1, visible: false }));
  }

  function build({ layers, height, axes, zoom }, tiles) {
    const frame = axes
      ? { x_range: [axes[0].start, axes[0].end], y_range: [axes[1].start, axes[1].end], min_border_left: 55 }
      : { match_aspect: true, x_axis_type: null, y_axis_type: null };
    // SVG, so that a copy prints sharply; but it cannot hold another site's tiles.
    // No tool starts active, so that a finger on a chart scrolls the page.
    const plot = Bokeh.Plotting.figure({
      ...frame,
      height,
      sizing_mode: "stretch_width",
      output_backend: tiles ? "canvas" : "svg",
      outline_line_color: null,
      tools: zoom ? [new Bokeh.BoxZoomTool({ match_aspect: !axes }), "pan", "reset"] : [],
      toolbar_location: zoom ? "above" : null,
    });
    plot.toolbar.setv({ logo: null, active_drag: null });
    if (axes) {
      [plot.below[0], plot.left[0]].forEach((axis, index) => styleAxis(axis, axes[index]));
      plot.xgrid.visible = false;
    }
    if (tiles) {
      const tile_source = new Bokeh.WMTSTileSource({ url: tiles, max_zoom: 19 });
      plot.add_renderers(new Bokeh.TileRenderer({ tile_source, alpha: 0.65 }));
    }
    for (const layer of layers) addLayer(plot, layer);
    return plot;
  }

  // Paper is narrower than the screen and Bokeh is not told, so a copy that scales is printed in the chart's place.
  function copyForPrint(figure) {
    let copy;
    if (figure.tiles) {
      copy = figure.view.export("png").canvas;
    } else {
      copy = figure.view.export("svg").canvas.cloneNode(true);
      copy.setAttribute("viewBox", `0 0 ${figure.view.bbox.width} ${figure.view.bbox.height}`);
    }
    copy.removeAttribute("style");
    figure.querySelector(".printed").replaceChildren(copy);
  }

  async function draw(figure) {
    const chosen = figure.querySelector("select")?.selectedIndex ?? 0;
    const chart = figure.charts[chosen];
    const plot = build(chart, figure.tiles);
    const placeNames = addNames(plot, chart);
    const view = await Bokeh.Plotting.show(plot, figure.querySelector(".live"));
    figure.view?.remove();
    figure.view = view;
    figure.querySelectorAll(".legend").forEach((legend, index) => (legend.hidden = index !== chosen));
    await view.ready;
    placeNames(view);
    figure.dataset.shown = chart.name;
  }

  // One at a time, so that the last choice is the one that stays.
  function show(figure) {
    figure.drawing = (figure.drawing ?? Promise.resolve()).then(() => draw(figure));
  }

  function addStreetButton(figure, streets) {
    const parts = streets.content.cloneNode(true);
    const [button, credit] = [parts.querySelector("button"), parts.querySelector(".attribution")];
    button.addEventListener("click", () => {
      figure.tiles = figure.tiles ? null : streets.dataset.tiles;
      button.setAttribute("aria-pressed", Boolean(figure.tiles));
      credit.hidden = !figure.tiles;
      show(figure);
    });
    figure.querySelector(".printed").after(credit);
    figure.append(parts);
  }

  // A chart is first drawn when its panel is shown.
  function startVisible() {
    const streets = document.getElementById("streets");
    for (const figure of document.querySelectorAll(".chart")) {
      if (figure.charts || figure.closest("[hidden]")) continue;
      figure.charts = JSON.parse(figure.querySelector("script").textContent);
      figure.querySelector("select")?.addEventListener("change", () => show(figure));
      if (streets && figure.charts[0].mercator) addStreetButton(figure, streets);
      addEventListener("beforeprint", () => figure.view && !figure.closest("[hidden]") && copyForPrint(figure));
      show(figure);
    }
  }

  // Menus with the same label move together, while the one that was used stays where it is on the screen.
  function choose(used) {
    const [name, top] = [used.querySelector("select").value, used.getBoundingClientRect().top];
    for (const choice of document.querySelectorAll(".choice")) {
      const panels = [...choice.querySelectorAll(":scope > .panel")];
      if (choice.dataset.label !== used.dataset.label || !panels.some((panel) => panel.dataset.name === name)) continue;
      choice.querySelector("select").value = name;
      for (const panel of panels) panel.hidden = panel.dataset.name !== name;
    }
    scrollBy(0, used.getBoundingClientRect().top - top);
    startVisible();
  }

  Bokeh.set_log_level("warn");
  for (const choice of document.querySelectorAll(".choice")) {
    choice.querySelector("select").addEventListener("change", () => choose(choice));
  }
  startVisible();
})();
