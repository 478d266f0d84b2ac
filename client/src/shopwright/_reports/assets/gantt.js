const RIGHT_MARGIN = 14;
const CLOSEST_ZOOM = 1e-5;

/** A Gantt chart's state and controls. The data is written by gantt_panel.py. */
class GanttChart {
  constructor(panel) {
    const find = (selector) => panel.querySelector(selector);
    this.control = (name) => find(`[name=${name}]`);
    [this.viewport, this.canvas, this.tooltip, this.legend] = [".viewport", "canvas", ".tooltip", ".legend"].map(find);
    const data = (this.data = JSON.parse(find("script").textContent));
    this.axis = axisOf(data);
    this.top = data.clock ? 38 : 22;
    this.jobs = data.jobs.map(([name, family, due, lateBy], place) => ({ name, family, due, lateBy, place }));
    const read = (isSetup) => ([row, job, pieces, step, note]) => {
      const [start, end] = [pieces[0][0], pieces.at(-1)[1]];
      return { row, machine: data.machines[row], job: this.jobs[job], pieces, start, end, step, note, isSetup };
    };
    this.bars = [...data.setups.map(read(true)), ...data.bars.map(read(false))].sort((a, b) => a.start - b.start);
    [this.start, this.end] = this.extent = data.extent;
    this.followed = null;
    this.listen();
    this.arrange();
  }

  get plotWidth() {
    return Math.max(1, this.viewport.clientWidth - this.left - RIGHT_MARGIN);
  }

  x(time) {
    return this.left + (time - this.start) * this.scale;
  }

  time(x) {
    return this.start + (x - this.left) / this.scale;
  }

  rowTop(place) {
    return this.top + place * this.rowHeight - this.viewport.scrollTop;
  }

  machineRows() {
    const rows = this.data.machines.map((name, place) => ({ name, closed: this.data.closed[place], bars: [] }));
    for (const bar of this.bars) rows[bar.row].bars.push(bar);
    return rows;
  }

  /** A job whose bars overlap, as an order's batches do, takes several rows. */
  jobRows() {
    const rows = this.jobs.map((job) => [{ name: job.name, job, closed: [], bars: [] }]);
    for (const bar of this.bars.filter((each) => !each.isSetup)) {
      const own = rows[bar.job.place];
      const free = own.find((row) => !row.bars.length || row.bars.at(-1).end <= bar.start + 1e-9);
      if (free) free.bars.push(bar);
      else own.push({ name: "", job: bar.job, closed: [], bars: [bar] });
    }
    return rows.flat();
  }

  arrange() {
    this.byMachine = this.control("rows").selectedIndex === 0;
    this.rows = this.byMachine ? this.machineRows() : this.jobRows();
    this.rowHeight = this.rows.length <= 14 ? 34 : 24;
    const longest = this.rows.reduce((most, row) => Math.max(most, row.name.length), 0);
    this.left = Math.min(200, 16 + 7.5 * longest);
    this.canvas.parentElement.style.height = `${this.top + this.rows.length * this.rowHeight + 2}px`;
    const [colours, keys] = this.data.colourings[this.control("colour").value];
    this.colours = colours;
    const marks = this.data.marks.filter(([, role]) => this.byMachine || role === "late");
    const entries = [
      ...keys.map(([name, colour]) => legendEntry(name, colour, 12)),
      ...marks.map(([name, role, height]) => legendEntry(name, `var(--${role})`, height)),
    ];
    if (!this.byMachine && this.jobs.some((job) => job.due !== null)) entries.push("▼ due");
    if (this.data.now !== null) entries.push(" ┃ now");
    this.legend.replaceChildren(...entries);
    const wasWhole = this.end - this.start >= 0.999 * (this.extent[1] - this.extent[0]);
    this.extent = this.byMachine ? this.data.extent : this.extentWithDueDates();
    this.zoom(wasWhole ? 0 : 1);
  }

  /** Due dates far past the plan's end stay out, or they would squeeze the plan. */
  extentWithDueDates() {
    const [start, end] = this.data.extent;
    const near = this.jobs.filter((job) => job.due !== null && job.due <= end + (end - start) / 3);
    return [start, near.reduce((last, job) => Math.max(last, job.due), end)];
  }

  draw() {
    this.scale = this.plotWidth / (this.end - this.start);
    new Painter(this).paint();
  }

  /** Shows `length` of time from `start`, as far as the plan goes. */
  show(start, length) {
    const [first, last] = this.extent;
    this.start = Math.max(first, Math.min(start, last - length));
    this.end = Math.min(last, this.start + length);
    this.tooltip.hidden = true;
    this.draw();
  }

  zoom(factor, around = (this.start + this.end) / 2) {
    const [whole, length] = [this.extent[1] - this.extent[0], this.end - this.start];
    const wanted = Math.min(whole, Math.max(this.data.periods ? 1 : whole * CLOSEST_ZOOM, length / factor));
    this.show(around - ((around - this.start) * wanted) / length, wanted);
  }

  pan(pixels) {
    this.show(this.start + pixels / this.scale, this.end - this.start);
  }

  barAt({ offsetX, offsetY }) {
    if (offsetX < this.left || offsetY < this.top) return undefined;
    const bars = this.rows[Math.floor((offsetY - this.rowTop(0)) / this.rowHeight)]?.bars ?? [];
    const time = this.time(offsetX);
    const within = (slack) => bars.find((bar) => bar.start - slack <= time && time <= bar.end + slack);
    return within(0) ?? within(3 / this.scale);
  }

  describe(bar) {
    const { job } = bar;
    const title = bar.isSetup ? `Changeover for ${job.name}` : `${job.name} ${bar.step}`;
    const lines = [title, bar.note, `on ${bar.machine}`, this.axis.span(bar.start, bar.end)];
    if (bar.pieces.length > 1) lines.push("pauses over non-working time");
    if (job.family && !bar.isSetup) lines.push(`family ${job.family}`);
    if (job.due !== null && !bar.isSetup) {
      lines.push(`due ${this.axis.point(job.due)}, ${job.lateBy ? `late by ${job.lateBy}` : "on time"}`);
    }
    return lines.filter(Boolean).join("\n");
  }

  hover(event) {
    const [bar, tip] = [this.barAt(event), this.tooltip];
    tip.hidden = !bar;
    if (!bar) return;
    tip.textContent = this.describe(bar);
    const below = event.clientY + 16 + tip.offsetHeight < innerHeight;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${below ? event.clientY + 16 : event.clientY - tip.offsetHeight - 8}px`;
  }

  /** Dims all but the job of this name or, if there is none, the jobs whose names contain it. */
  follow(words) {
    const exact = this.jobs.filter((job) => job.name === words);
    const found = exact.length ? exact : this.jobs.filter((job) => job.name.toLowerCase().includes(words.toLowerCase()));
    this.followed = words ? new Set(found) : null;
    this.draw();
  }

  search() {
    this.follow(this.control("find").value);
    const found = (bar) => this.followed?.has(bar.job);
    const place = this.rows.findIndex((row) => row.bars.some(found));
    if (place < 0) return;
    this.viewport.scrollTop = place * this.rowHeight;
    const [bar, length] = [this.rows[place].bars.find(found), this.end - this.start];
    if (bar.end < this.start || bar.start > this.end) this.show(bar.start - length / 10, length);
  }

  listen() {
    const { canvas, control } = this;
    control("rows").onchange = control("colour").onchange = () => {
      this.arrange();
      this.search();
    };
    control("find").oninput = () => this.search();
    control("in").onclick = () => this.zoom(2);
    control("out").onclick = () => this.zoom(0.5);
    control("fit").onclick = () => this.zoom(0);
    this.viewport.onscroll = () => this.draw();
    canvas.ondblclick = (event) => this.zoom(2, this.time(event.offsetX));
    canvas.onpointerleave = () => (this.tooltip.hidden = true);
    canvas.onwheel = (event) => {
      if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(-event.deltaY / 200), this.time(event.offsetX));
      else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX || event.deltaY);
      else return;
      event.preventDefault();
    };
    const [closer, step] = [() => this.zoom(2), (pixels) => () => this.pan(pixels)];
    const keys = { "+": closer, "=": closer, "-": () => this.zoom(0.5), ArrowLeft: step(-80), ArrowRight: step(80) };
    canvas.onkeydown = (event) => {
      if (!event.ctrlKey && !event.metaKey) keys[event.key]?.();
    };
    this.listenForDrags();
  }

  listenForDrags() {
    const { canvas } = this;
    let drag = null;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      drag = { x: event.clientX, distance: 0 };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!drag) return this.hover(event);
      this.pan(drag.x - event.clientX);
      drag = { x: event.clientX, distance: drag.distance + Math.abs(drag.x - event.clientX) };
    };
    canvas.onpointercancel = () => (drag = null);
    canvas.onpointerup = (event) => {
      if (drag?.distance < 4) {
        const [name, box] = [this.barAt(event)?.job.name ?? "", this.control("find")];
        this.follow((box.value = box.value === name ? "" : name));
        this.hover(event);
      }
      drag = null;
    };
  }
}

function legendEntry(name, colour, height) {
  const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
  Object.assign(swatch.style, { background: colour, height: `${height}px` });
  entry.append(swatch, name);
  return entry;
}
