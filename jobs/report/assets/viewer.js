const PLAY_SECONDS = 20; // for a whole container, unless its steps are few
const SLOWEST_STEP_SECONDS = 0.6;
const SNAPSHOT_SIZE = [1300, 480];

const byId = (id) => document.getElementById(id);
const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: 4 });
const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

/** The controls around the 3D view. Names from the plan reach the page as text only. */
class Viewer {
  constructor(data, sheets, scene) {
    Object.assign(this, { data, sheets, scene, by: "cargo", chosen: new Set(), slider: byId("slider") });
    for (const group of [...data.cargo, ...data.stops]) group.tint = channels(group.colour);

    this.slider.oninput = () => this.goTo(this.slider.valueAsNumber);
    byId("back").onclick = () => this.goTo(this.load.stepEnds[this.stepOf(this.count - 1) - 1] ?? 0);
    byId("forward").onclick = () => this.goTo(this.nextEnd());
    byId("play").onclick = () => (this.timer ? this.pause() : this.play());
    byId("show-gaps").onchange = () => this.goTo(this.load.cargo.length);
    for (const button of byId("views").children) button.onclick = () => scene.lookFrom(button.dataset.view);
    for (const button of byId("colouring").children) button.onclick = () => this.colourBy(button.dataset.by);
    scene.canvas.onpointermove = (event) => this.describe(event.buttons ? null : event);
    scene.canvas.onclick = (event) => this.describe(event);
    scene.canvas.onpointerleave = () => this.describe(null);
  }

  show(index) {
    [this.index, this.load] = [index, this.data.loads[index]];
    this.stepRows = this.sheets[index].querySelectorAll(".steps tbody tr");
    this.slider.max = this.load.cargo.length;
    this.chosen.clear();
    this.scene.setLoad(this.load);
    this.fillLegend();
    this.goTo(this.load.cargo.length);
  }

  colourBy(by) {
    this.by = by;
    document.body.classList.toggle("by-stop", by === "stop");
    for (const button of byId("colouring").children) button.setAttribute("aria-pressed", button.dataset.by === by);
    this.chosen.clear();
    this.fillLegend();
    this.showProgress(this.count);
  }

  /** The cargo or the stop that gives a piece its colour. */
  groupOf(piece) {
    const cargo = this.data.cargo[this.load.cargo[piece]];
    return this.by === "stop" ? this.data.stops[cargo.stop] : cargo;
  }

  fillLegend() {
    const counts = new Map();
    for (const group of this.load.cargo.map((_, piece) => this.groupOf(piece))) counts.set(group, (counts.get(group) ?? 0) + 1);
    const groups = (this.by === "stop" ? this.data.stops : this.data.cargo).filter((group) => counts.has(group));
    byId("legend").replaceChildren(...groups.map((group) => this.legendEntry(group, counts.get(group))));
  }

  legendEntry(group, count) {
    const [button, swatch, number] = ["button", "i", "small"].map((tag) => document.createElement(tag));
    swatch.className = "swatch";
    swatch.style.background = group.colour;
    number.textContent = figure(count);
    button.append(swatch, group.name, number);
    button.title = "Show only the chosen entries";
    button.setAttribute("aria-pressed", false);
    button.onclick = () => {
      if (!this.chosen.delete(group)) this.chosen.add(group);
      button.setAttribute("aria-pressed", this.chosen.has(group));
      this.showProgress(this.count);
    };
    return button;
  }

  /** The index of the step that loads a piece. */
  stepOf(piece) {
    return this.load.stepEnds.findIndex((end) => end > piece);
  }

  nextEnd() {
    return this.load.stepEnds[this.stepOf(this.count)] ?? this.count;
  }

  goTo(count) {
    this.pause();
    this.showProgress(count);
  }

  /** Go to the end of a step, which stays outlined even if it is the last. */
  goToStep(step) {
    this.pause();
    this.showProgress(this.load.stepEnds[step], true);
  }

  showProgress(count, outlined = count < this.load.cargo.length) {
    const { cargo, stepEnds } = this.load;
    const step = this.stepOf(count - 1);
    this.count = this.slider.value = count;
    const shown = [...Array(count).keys()].filter((piece) => !this.chosen.size || this.chosen.has(this.groupOf(piece)));
    this.scene.setPieces(shown, (piece) => this.groupOf(piece).tint);
    this.scene.outline(outlined ? (stepEnds[step - 1] ?? 0) : count, count);
    this.scene.showGaps(byId("show-gaps").checked && count === cargo.length);
    byId("count").textContent = `${figure(count)} of ${figure(cargo.length)} aboard`;
    if (count === 0) {
      byId("caption").textContent = "The container is empty.";
    } else {
      const words = [...this.stepRows[step].cells[1].cloneNode(true).childNodes];
      byId("caption").replaceChildren(`Step ${figure(step + 1)} of ${figure(stepEnds.length)}: `, ...words);
    }
  }

  play() {
    const total = this.load.cargo.length;
    if (this.count === total) this.showProgress(0);
    byId("play").textContent = "Pause";
    const seconds = Math.min(SLOWEST_STEP_SECONDS, PLAY_SECONDS / this.load.stepEnds.length);
    this.timer = setInterval(() => (this.count < total ? this.showProgress(this.nextEnd()) : this.pause()), 1000 * seconds);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  /** Tell about the piece under the pointer, if there is one. */
  describe(event) {
    const tooltip = byId("tooltip");
    const piece = event ? this.scene.pieceAt(event.offsetX, event.offsetY) : -1;
    tooltip.hidden = piece < 0;
    if (piece < 0) return;
    const { stops, unit } = this.data;
    const cargo = this.data.cargo[this.load.cargo[piece]];
    const [x, y, z, ...size] = this.load.boxes.slice(6 * piece, 6 * piece + 6).map(figure);
    tooltip.textContent = [
      cargo.name,
      `Piece ${figure(piece + 1)}, step ${figure(this.stepOf(piece) + 1)}`,
      [`${size.join(" × ")} ${unit}`.trim(), cargo.weight].filter(Boolean).join(", "),
      `${x} from the front, ${y} from the left, ${z} up`,
      cargo.stop < stops.length - 1 && `Stop: ${stops[cargo.stop].name}`,
    ].filter(Boolean).join("\n");
    const { clientWidth, clientHeight } = this.scene.canvas;
    const beside = (at, length, room) => Math.max(0, at + 14 + length > room ? at - 14 - length : at + 14);
    const left = beside(event.offsetX, tooltip.offsetWidth, clientWidth);
    tooltip.style.translate = `${left}px ${beside(event.offsetY, tooltip.offsetHeight, clientHeight)}px`;
  }

  placeLandmarks() {
    for (const [id, shares, lift] of [["front-mark", [0, 0.5, 1], "-130%"], ["door-mark", [1, 0.5, 0], "30%"]]) {
      const [x, y] = this.scene.onCanvas(shares);
      byId(id).style.translate = `calc(${x}px - 50%) calc(${y}px + ${lift})`;
    }
  }

  /** Put a picture of the whole load on each of these sheets, and come back to where the view was. */
  takeSnapshots(indices) {
    const [shown, count, view] = [this.index, this.count, this.scene.view];
    for (const index of indices) {
      const target = this.sheets[index].querySelector(".snapshot");
      this.show(index);
      this.scene.snapshot(target, ...SNAPSHOT_SIZE);
      target.classList.add("taken");
    }
    this.scene.view = view;
    this.show(shown);
    this.scene.fitCanvas();
    this.goTo(count);
  }
}
