// Draws the charts that report/charts.py describes, with BokehJS.
(() => {
  const TEXT = "#4d535a";
  const PATIENCE = 6000; // ms
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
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
    figure.view?.remove();
    figure.querySelector(".live").replaceChildren();
    const view = (figure.view = await Bokeh.Plotting.show(plot, figure.querySelector(".live")));
    figure.querySelectorAll(".legend").forEach((legend, index) => (legend.hidden = index !== chosen));
    await view.ready;
    placeNames(view);
    figure.dataset.shown = chart.name;
  }

  // One at a time, so that the last choice is the one that stays.
  function show(figure) {
    // Bokeh waits for every tile, and one that never comes must not freeze the controls.
    figure.drawing = (figure.drawing ?? Promise.resolve()).then(() => Promise.race([draw(figure), pause(PATIENCE)]));
  }

  // Whether the server gives a tile at the middle of a map.
  function reachable(tiles, { x_range, y_range }) {
    const [world, z] = [40075016.686, 12];
    const [x, y] = [x_range.start + x_range.end, -y_range.start - y_range.end].map((twice) => Math.floor((twice / 2 / world + 0.5) * 2 ** z));
    const tile = Object.assign(new Image(), { crossOrigin: "anonymous", src: tiles.replace(/{([zxy])}/gi, (_, key) => ({ z, x, y })[key.toLowerCase()]) });
    return Promise.race([tile.decode().then(() => true, () => false), pause(PATIENCE)]);
  }

  function addStreetButton(figure, streets) {
    const parts = streets.content.cloneNode(true);
    const [button, status, credit] = ["button", "[role=status]", ".attribution"].map((part) => parts.querySelector(part));
    const hint = status.textContent;
    button.addEventListener("click", async () => {
      const wanted = !figure.tiles;
      await figure.drawing;
      const found = wanted && (await reachable(streets.dataset.tiles, figure.view.model));
      status.textContent = wanted && !found ? "The street map could not be loaded, perhaps for want of a connection. The plain map still works." : hint;
      if (wanted && !found) return;
      figure.tiles = wanted ? streets.dataset.tiles : null;
      button.setAttribute("aria-pressed", wanted);
      credit.hidden = !wanted;
      show(figure);
    });
    figure.querySelector(".printed").after(credit);
    figure.append(parts);
  }

  // A chart is first drawn when its panel is shown.
  function startVisible() {
    const streets = document.getElementById("streets");
    for (const figure of document.querySelectorAll(".chart")) {
      if (figure.charts || figure.closest("[hidden], details:not([open])")) continue;
      figure.charts = JSON.parse(figure.querySelector("script").textContent);
      figure.querySelector("select")?.addEventListener("change", () => show(figure));
      if (streets && figure.charts[0].mercator) addStreetButton(figure, streets);
      addEventListener("beforeprint", () => figure.view && !figure.closest("[hidden]") && copyForPrint(figure));
      show(figure);
    }
  }

  Bokeh.set_log_level("warn");
  addEventListener("periodchange", startVisible);
  addEventListener("toggle", startVisible, true);
  startVisible();
})();
