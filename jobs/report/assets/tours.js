// The map follows the chosen tour, and chooses one. The drivers' sheets can be printed without the rest.
(() => {
  const rows = document.querySelectorAll("#containers tbody tr");
  const layers = [".tracks", ".calls"].map((layer) => [...document.querySelectorAll(`#tours ${layer} > g`)]);
  for (const tours of layers) tours.forEach((tour, index) => (tour.onclick = () => rows[index].click()));

  addEventListener("sheetchange", ({ detail: index }) => {
    for (const tours of layers) {
      tours.forEach((tour, at) => tour.classList.toggle("current", at === index));
      tours[index]?.parentNode.append(tours[index]); // what comes last is drawn on top
    }
    // Only the table scrolls, where `scrollIntoView` would move the page too.
    const [row, scroller] = [rows[index], rows[index].closest(".scroller")];
    const above = row.offsetTop - scroller.scrollTop;
    if (above < row.offsetHeight || above + row.offsetHeight > scroller.clientHeight) {
      scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
    }
  });

  byId("print-drivers")?.addEventListener("click", () => {
    document.body.classList.remove("one-container");
    document.body.dataset.printing = "drivers";
    print();
  });
  const printEverything = () => delete document.body.dataset.printing;
  addEventListener("afterprint", printEverything);
  document.querySelector("nav").addEventListener("click", printEverything, { capture: true });
})();
