// Sorts a table by the heading that is chosen. Rows with no figure in that column stay at the bottom.
(() => {
  const words = new Intl.Collator("en", { numeric: true });

  function key(row, column) {
    const cell = row.cells[column];
    if (!cell || cell.colSpan > 1) return "";
    const value = cell.dataset.value;
    return value === undefined ? cell.textContent.trim() : value && Number(value);
  }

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

  for (const head of document.querySelectorAll(".sortable thead th")) {
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => sort(head.closest("table"), head));
  }
})();
