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
    if (ticks) {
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

  function build({ layers, height, axes, zoom }) {
    const frame = axes
      ? { x_range: axes[0].range, y_range: axes[1].range }
      : { match_aspect: true, x_axis_type: null, y_axis_type: null };
    // SVG, so that a copy prints sharply. No tool starts active, so that a finger on a chart scrolls the page.
    const plot = Bokeh.Plotting.figure({
      ...frame,
      height,
      sizing_mode: "stretch_width",
      output_backend: "svg",
      outline_line_color: null,
      tools: zoom ? [new Bokeh.BoxZoomTool({ match_aspect: !axes }), "pan", "reset"] : [],
      toolbar_location: zoom ? "above" : null,
    });
    plot.toolbar.setv({ logo: null, active_drag: null });
    if (axes) {
      [plot.below[0], plot.left[0]].forEach((axis, index) => styleAxis(axis, axes[index]));
      plot.xgrid.visible = false;
    }
    for (const layer of layers) addLayer(plot, layer);
    return plot;
  }

  // Paper is narrower than the screen and Bokeh is not told, so a copy that scales is printed in the chart's place.
  function copyForPrint(figure) {
    const copy = figure.view.export("svg").canvas.cloneNode(true);
    copy.removeAttribute("style");
    copy.setAttribute("viewBox", `0 0 ${figure.view.bbox.width} ${figure.view.bbox.height}`);
    figure.querySelector(".printed").replaceChildren(copy);
  }

  async function show(figure, charts, chosen) {
    const view = await Bokeh.Plotting.show(build(charts[chosen]), figure.querySelector(".live"));
    figure.view?.remove();
    figure.view = view;
    figure.querySelectorAll(".legend").forEach((legend, index) => (legend.hidden = index !== chosen));
    await view.ready;
    figure.dataset.shown = charts[chosen].name;
  }

  Bokeh.set_log_level("warn");
  for (const figure of document.querySelectorAll(".chart")) {
    const charts = JSON.parse(figure.querySelector("script").textContent);
    const menu = figure.querySelector("select");
    menu?.addEventListener("change", () => show(figure, charts, menu.selectedIndex));
    show(figure, charts, menu?.selectedIndex ?? 0);
    addEventListener("beforeprint", () => figure.view && copyForPrint(figure));
  }
})();
