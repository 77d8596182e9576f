const PLAY_SECONDS = 20; // for a whole container, unless its steps are few
const SLOWEST_STEP_SECONDS = 0.6;

/**
 * Which container and step the page shows. It works without the 3D picture too.
 * `count` is the number of pieces aboard, or null for the whole load with no step picked out.
 * It is never less than the load's `aboard`, the pieces that were there before the first step.
 */
class Viewer {
  /** Called after each change, but not during a drag or play: browsers limit how often the address may change. */
  onSettle = () => {};

  constructor(data, sheets) {
    Object.assign(this, { data, sheets, slider: byId("slider"), picture: Picture.of(data) });
    this.legend = new Legend(data, () => this.refilter());
    if (!this.picture) {
      byId("viewer").classList.add("flat");
      byId("stage").hidden = true;
      byId("no-webgl").hidden = false;
    }
    this.slider.oninput = () => {
      this.pause();
      this.showProgress(this.slider.valueAsNumber);
    };
    this.slider.onchange = () => this.onSettle();
    byId("first").onclick = () => this.goTo(this.ends[0] ?? null);
    byId("back").onclick = () => this.goTo(this.ends.findLast((end) => end < (this.count ?? Infinity)) ?? this.load.aboard);
    byId("forward").onclick = () => this.goTo(this.nextEnd());
    byId("last").onclick = () => this.goTo(null);
    byId("play").onclick = () => (this.timer ? this.goTo(this.count) : this.play());
    byId("show-gaps").onchange = () => this.goTo(this.count);
    byId("container").onchange = ({ target }) => this.choose(target.selectedIndex);
    for (const button of document.querySelectorAll(".filtered button")) {
      button.onclick = () => this.show({ ...this.state, only: [] });
    }
  }

  get state() {
    const { index, count, legend } = this;
    return { index, count, by: legend.by, only: [...legend.chosen], gaps: byId("show-gaps").checked };
  }

  show({ index, count, by, only, gaps }) {
    if (index !== this.index) {
      [this.index, this.load, this.sheet] = [index, this.data.loads[index], this.sheets[index]];
      this.steps = [...this.sheet.querySelectorAll(".steps tbody")];
      for (const list of [this.sheets, ...["#containers tbody tr", ".labels", ".driver"].map((kind) => document.querySelectorAll(kind))]) {
        list.forEach((item, at) => item.classList.toggle("current", at === index));
      }
      byId("container").selectedIndex = index;
      byId("print-one")?.replaceChildren(`Print this ${this.load.noun}`);
      byId("gaps-switch").hidden = !this.picture || !this.load.gaps.length;
      byId("key-aboard").hidden = !this.load.aboard;
      byId("key-obstacle").hidden = !this.load.obstacles.length;
      byId("key").hidden = !this.picture || !(this.load.aboard || this.load.obstacles.length);
      Object.assign(this.slider, { min: this.load.aboard, max: this.load.cargo.length });
      this.picture?.setLoad(this.load);
      dispatchEvent(new CustomEvent("sheetchange", { detail: index }));
    }
    byId("show-gaps").checked = gaps;
    this.count = count;
    this.legend.show(this.load, by, only);
    this.refilter();
  }

  choose(index) {
    this.show({ ...this.state, index, count: null, only: [] });
  }

  /** Keep to the steps of what is chosen in the legend: on the sheet, and for the buttons. */
  refilter() {
    const { stepEnds } = this.load;
    this.ends = stepEnds.filter((end) => this.legend.shows(end - 1));
    this.steps.forEach((step, at) => step.classList.toggle("unmatched", !this.legend.shows(stepEnds[at] - 1)));
    for (const stage of this.sheet.querySelectorAll(".stage")) {
      stage.classList.toggle("unmatched", !stage.querySelector("tbody:not(.unmatched)"));
    }
    this.legend.fadeOthers(this.sheet);
    const notice = this.sheet.querySelector(".filtered");
    notice.hidden = !this.legend.chosen.size || !stepEnds.length;
    notice.firstChild.textContent = `Showing ${figure(this.ends.length)} of ${figure(stepEnds.length)} steps.`;
    this.goTo(this.count);
  }

  /** The index of the step that loads a piece. */
  stepOf(piece) {
    return this.load.stepEnds.findIndex((end) => end > piece);
  }

  /** The whole load comes both before the first step and after the last. */
  nextEnd() {
    return this.ends.find((end) => end > (this.count ?? 0)) ?? null;
  }

  goTo(count) {
    this.pause();
    this.showProgress(count);
    this.onSettle();
  }

  showProgress(count) {
    const { cargo, stepEnds, gapSteps } = this.load;
    const aboard = count ?? cargo.length;
    const step = aboard > this.load.aboard ? this.stepOf(aboard - 1) : -1;
    const inStep = count !== null && step >= 0;
    [this.count, this.slider.value] = [count, aboard];
    this.picture?.draw(
      [...Array(aboard).keys()].filter((piece) => this.legend.shows(piece)),
      (kind) => this.legend.tintOf(kind),
      inStep && this.legend.shows(count - 1) ? [stepEnds[step - 1] ?? this.load.aboard, count] : [0, 0],
      byId("show-gaps").checked ? [...gapSteps.keys()].filter((gap) => (stepEnds[gapSteps[gap]] ?? 0) <= aboard) : [],
    );
    this.sheet.querySelector(".steps .current")?.classList.remove("current");
    if (inStep) this.steps[step].classList.add("current");
    byId("count").textContent = `${figure(aboard)} of ${figure(cargo.length)} aboard`;
    byId("caption").replaceChildren(...this.caption(step));
  }

  caption(step) {
    const total = figure(this.steps.length);
    const { aboard, noun } = this.load;
    const before = `${figure(aboard)} piece${aboard === 1 ? " is" : "s are"} already aboard`;
    if (step < 0) return [aboard ? `${before}${this.steps.length ? "" : ", and nothing is added"}.` : `The ${noun} is empty.`];
    const steps = `${total} step${this.steps.length > 1 ? "s" : ""}`;
    if (this.count === null) return [aboard ? `${before}. The rest goes in ${steps}.` : `The whole load, in ${steps}.`];
    return [...this.steps[step].rows].flatMap(({ cells: [label, words] }, row) => [
      row ? `\n${label.textContent}: ` : `Step ${figure(step + 1)} of ${total}: `,
      ...words.cloneNode(true).childNodes,
    ]);
  }

  play() {
    if (this.count === null || this.nextEnd() === null) this.showProgress(this.load.aboard);
    byId("play").textContent = "Pause";
    const seconds = Math.min(SLOWEST_STEP_SECONDS, PLAY_SECONDS / this.ends.length);
    this.timer = setInterval(() => (this.nextEnd() ? this.showProgress(this.nextEnd()) : this.goTo(null)), 1000 * seconds);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  /** Put a picture of the whole load on each of these sheets, and leave the screen as it was. */
  takeSnapshots(indices) {
    this.picture?.takeSnapshots(indices.map((index) => {
      const load = this.data.loads[index];
      return { load, tintOf: (kind) => this.legend.tintOf(kind), target: this.sheets[index].querySelector(".snapshot") };
    }));
    this.showProgress(this.count);
  }
}
