// One menu chooses the period for the whole page. The address keeps the choice, so a link can make it.
(() => {
  const menu = document.getElementById("period");
  if (!menu) return;

  function show(name) {
    if (![...menu.options].some((option) => option.value === name)) return;
    menu.value = name;
    document.querySelector(".period .printed-name").textContent = menu.selectedOptions[0].text;
    for (const panel of document.querySelectorAll(".panel")) panel.hidden = !JSON.parse(panel.dataset.periods).includes(name);
    for (const link of document.querySelectorAll("a[data-keeps-period]")) link.hash = new URLSearchParams({ period: name });
    dispatchEvent(new Event("periodchange"));
  }

  const asked = () => new URLSearchParams(location.hash.slice(1)).get("period");
  menu.addEventListener("change", () => {
    history.replaceState(null, "", `#${new URLSearchParams({ period: menu.value })}`);
    show(menu.value);
  });
  addEventListener("hashchange", () => {
    if (asked() === null) return;
    show(asked());
    scrollTo(0, 0);
  });
  show(menu.value);
  show(asked());
})();
