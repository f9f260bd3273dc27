// Writes places' names on a map: as many as have room, and so more as one zooms in.
// Returns the function to call once the map has a view.
function addNames(plot, { names, layers }) {
  if (!names.length) return () => {};
  const [HEIGHT, CLEARANCE] = [14, 5];
  const ruler = document.createElement("canvas").getContext("2d");
  const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [], text: [], x_offset: [], y_offset: [], text_font_style: [] } });
  const fields = Object.fromEntries(Object.keys(source.data).map((field) => [field, { field }]));
  // The text glyph takes names as they are, where Bokeh's labels would read dollar signs as mathematics.
  const style = { text_font: "sans-serif", text_font_size: "11px", text_baseline: "middle", text_color: "#1a1a1a" };
  plot.text({ ...fields, ...style, background_fill_color: "white", background_fill_alpha: 0.8, source });

  const overlap = (a, b, room) => a.left < b.right + room && b.left < a.right + room && a.top < b.bottom + room && b.top < a.bottom + room;
  const around = ([x, y], reach) => ({ left: x - reach, right: x + reach, top: y - reach, bottom: y + reach });

  // Points every few pixels along the route, which a name should not hide.
  function* road(onScreen) {
    const { xs, ys } = layers[0].columns;
    for (const [line, across] of xs.entries()) {
      const points = across.map((x, index) => onScreen(x, ys[line][index]));
      for (const [index, [x, y]] of points.slice(1).entries()) {
        const [fromX, fromY] = points[index];
        const steps = Math.min(Math.ceil(Math.hypot(x - fromX, y - fromY) / 10), 200);
        for (let step = 0; step < steps; step++) yield around([fromX + ((x - fromX) * step) / steps, fromY + ((y - fromY) * step) / steps], 3);
      }
    }
  }

  function shortened(text, widest) {
    const letters = [...text.replace(/\s+/g, " ")];
    let shown = letters.join("");
    while (ruler.measureText(shown).width > widest && letters.pop()) shown = `${letters.join("")}…`;
    return shown;
  }

  function place({ frame }) {
    const onScreen = (x, y) => [frame.x_scale.compute(x), frame.y_scale.compute(y)];
    const tags = layers.find((layer) => layer.style.name === "tags")?.columns;
    const taken = tags ? tags.x.map((x, index) => around(onScreen(x, tags.y[index]), 5)) : [];
    const bar = layers.find((layer) => layer.style.name === "scale")?.columns;
    if (bar) {
      const [[left, level], [right]] = bar.x.map((x, index) => onScreen(x, bar.y[index]));
      taken.push({ left: left - 10, right: right + 10, top: level - 18, bottom: level + 3 });
    }
    const [line, edge] = [[...road(onScreen)], frame.bbox];
    const inside = (box) => box.left >= edge.left && box.right <= edge.right && box.top >= edge.top && box.bottom <= edge.bottom;
    const data = Object.fromEntries(Object.keys(source.data).map((field) => [field, []]));
    for (const { x, y, text, bold } of names) {
      ruler.font = `${bold ? "bold " : ""}11px sans-serif`;
      const shown = shortened(text, edge.width * 0.6);
      const [width, [across, down]] = [ruler.measureText(shown).width, onScreen(x, y)];
      const sides = [[14, 0], [-14 - width, 0], [10, -18], [10, 18], [-10 - width, -18], [-10 - width, 18], [-width / 2, -21], [-width / 2, 21]];
      const boxes = sides
        .map(([right, below]) => ({ left: across + right, right: across + right + width, top: down + below - HEIGHT / 2, bottom: down + below + HEIGHT / 2 }))
        .filter((box) => inside(box) && !taken.some((other) => overlap(box, other, CLEARANCE)))
        .map((box) => ({ ...box, hides: line.filter((point) => overlap(box, point, 0)).length }))
        .sort((a, b) => a.hides - b.hides);
      const [box] = boxes;
      if (!box || (box.hides && !bold)) continue;
      taken.push(box);
      const row = { x, y, text: shown, x_offset: box.left - across, y_offset: box.top + HEIGHT / 2 - down, text_font_style: bold ? "bold" : "normal" };
      for (const field in row) data[field].push(row[field]);
    }
    source.data = data;
  }

  return (view) => {
    let waiting, placedFor;
    const renew = () => {
      const { x_range, y_range, bbox } = view.frame;
      const state = [x_range.start, x_range.end, y_range.start, bbox.width].map(Math.round).join();
      if (state !== placedFor && bbox.width > 0) place(view);
      placedFor = state;
    };
    const soon = () => {
      clearTimeout(waiting);
      waiting = setTimeout(renew, 100);
    };
    for (const range of [plot.x_range, plot.y_range]) range.change.connect(soon);
    plot.properties.inner_width.change.connect(soon);
    renew();
  };
}
