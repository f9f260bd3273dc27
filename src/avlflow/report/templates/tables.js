// Tables sort by the heading that is chosen, show the rows of a view, and download as CSV.
(() => {
  const words = new Intl.Collator("en", { numeric: true });

  function key(row, column) {
    const cell = row.cells[column];
    if (!cell || cell.colSpan > 1) return "";
    const value = cell.dataset.value;
    return value === undefined ? cell.textContent.trim() : value && Number(value);
  }

  // Rows with no figure in that column stay at the bottom.
  function sort(table, head) {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].sort((first, second) => {
      const [a, b] = [key(first, head.cellIndex), key(second, head.cellIndex)];
      if (a === "" || b === "") return (a === "") - (b === "");
      return sign * (typeof a === "number" && typeof b === "number" ? a - b : words.compare(a, b));
    });
    table.tBodies[0].append(...rows);
  }

  // Not a <button>, which would keep the browser from repeating the headings on each printed page.
  for (const head of document.querySelectorAll(".sortable thead th")) {
    const button = Object.assign(document.createElement("span"), { role: "button", tabIndex: 0 });
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => sort(head.closest("table"), head));
    button.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), head.click()));
  }

  // On a phone a stacked table has no headings to press.
  for (const table of document.querySelectorAll("table.stacked")) {
    const heads = [...table.rows[0].cells];
    const menu = Object.assign(document.createElement("select"), { autocomplete: "off" });
    menu.append(new Option("", ""), ...heads.flatMap((head, index) => ["lowest", "highest"].map((end) => new Option(`${head.textContent}, ${end} first`, `${index} ${end}`))));
    menu.addEventListener("change", () => {
      const [index, end] = menu.value.split(" ");
      heads[index]?.setAttribute("aria-sort", end === "highest" ? "ascending" : "descending");
      if (heads[index]) sort(table, heads[index]);
    });
    const label = Object.assign(document.createElement("label"), { className: "menu sorter", textContent: "Sort by " });
    label.append(menu);
    table.parentNode.before(label);
  }

  // What a spreadsheet would run as a formula, or turn into another number, a date or a truth value.
  const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;
  const CHANGED = /^\s*(true|false|[\d.,]+(e[+-]?\d+|%)?|\d+([-/:.]\d+)+|\d+ ?[ap]m?)\s*$/i;
  const KEPT = /^([1-9]\d{0,10}|0|\d{4}-\d\d-\d\d)$/;

  function quoted(text) {
    const guarded = FORMULA.test(text) || (CHANGED.test(text) && !KEPT.test(text));
    return `"${guarded ? "'" : ""}${text.replaceAll('"', '""')}"`;
  }

  function download(table) {
    const synthetic = "synthetic" in document.body.dataset;
    const lines = [...table.rows].filter((row) => !row.hidden).map((row, index) => {
      const cells = [...row.cells].map((cell) => cell.dataset.value ?? quoted(cell.textContent));
      return [...cells, ...(synthetic ? [index ? "synthetic" : "Source"] : [])].join(",");
    });
    const parts = [document.querySelector("h1").textContent, table.dataset.name, table.closest(".panel") && document.getElementById("period")?.value];
    const link = document.createElement("a");
    link.download = `${parts.join(" ").match(/[\p{L}\p{N}]+/gu).join("-")}.csv`;
    // The mark at the start tells spreadsheets that this is UTF-8.
    link.href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
    link.click();
  }

  for (const table of document.querySelectorAll("table[data-name]")) {
    const button = Object.assign(document.createElement("button"), { className: "download screen", textContent: "Download CSV" });
    button.addEventListener("click", () => download(table));
    table.parentNode.after(button);
  }

  for (const cell of document.querySelectorAll(".stacked td")) {
    cell.dataset.label = cell.closest("table").rows[0].cells[cell.cellIndex].textContent;
  }

  for (const menu of document.querySelectorAll("select.views")) {
    menu.addEventListener("change", () => {
      const rows = new Set(menu.value.split(" "));
      for (const row of menu.closest("section").querySelectorAll("tr[data-row]")) row.hidden = !rows.has(row.dataset.row);
    });
  }
})();
