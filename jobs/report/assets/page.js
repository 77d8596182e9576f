"use strict";

// The screen shows one container at a time. Paper gets all of them, unless "Print this container" asks for one.
(() => {
  const sheets = [...document.querySelectorAll(".sheet")];
  const rows = [...document.querySelectorAll("#containers tbody tr")];
  const element = (id) => document.getElementById(id);

  function printPages(oneContainer) {
    document.body.classList.toggle("one-container", oneContainer);
    print();
  }
  element("print").onclick = () => printPages(false);
  element("print-one")?.addEventListener("click", () => printPages(true));
  addEventListener("afterprint", () => document.body.classList.remove("one-container"));
  if (!sheets.length) return;

  const scene = LoadScene.on(element("canvas"), () => viewer.placeLandmarks());
  const viewer = scene && new Viewer(JSON.parse(element("scene").textContent), sheets, scene);
  if (!viewer) {
    element("viewer").replaceChildren("The 3D view needs WebGL, which is off in this browser. The drawings below do not.");
    element("viewer").id = "no-viewer";
  }

  let current = 0;
  const chooser = element("container");
  function choose(index) {
    current = index;
    for (const list of [sheets, rows]) list.forEach((item, at) => item.classList.toggle("current", at === index));
    if (chooser) chooser.selectedIndex = index;
    viewer?.show(index);
  }
  chooser?.addEventListener("change", () => choose(chooser.selectedIndex));
  rows.forEach((row, index) => row.addEventListener("click", (event) => {
    event.preventDefault();
    choose(index);
  }));
  choose(Math.max(0, sheets.findIndex((sheet) => `#${sheet.id}` === location.hash)));
  if (!viewer) return;

  document.addEventListener("click", ({ target }) => {
    if (!target.matches(".steps button")) return;
    viewer.goToStep(Number(target.textContent) - 1);
    element("viewer").scrollIntoView({ block: "nearest" });
  });
  addEventListener("beforeprint", () => {
    viewer.takeSnapshots(document.body.classList.contains("one-container") ? [current] : sheets.keys());
  });
})();
