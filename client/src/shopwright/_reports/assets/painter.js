const ROOM_PER_TICK = 64;
const DIMMED = 0.18;

/** Draws one frame of a chart: only the rows and bars in view, so that its cost does not grow with the plan. */
class Painter {
  constructor(chart) {
    const { canvas, viewport } = chart;
    const [width, height, ratio] = [viewport.clientWidth, viewport.clientHeight, devicePixelRatio];
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    canvas.style.height = `${height}px`;
    Object.assign(this, { chart, width, height, pen: canvas.getContext("2d") });
    const style = getComputedStyle(canvas);
    const roles = ["paper", "ink", "muted", "rule", "closed", "setup", "late"];
    this.theme = Object.fromEntries(roles.map((role) => [role, style.getPropertyValue(`--${role}`)]));
    this.pen.scale(ratio, ratio);
    Object.assign(this.pen, { font: `12px ${style.fontFamily}`, textBaseline: "middle" });
  }

  paint() {
    const { chart, pen } = this;
    const ticks = chart.axis.ticks(chart.start, chart.end, Math.max(1, chart.plotWidth / ROOM_PER_TICK));
    const first = Math.floor(chart.viewport.scrollTop / chart.rowHeight);
    const rows = chart.rows.slice(first, first + Math.ceil(this.height / chart.rowHeight) + 1);
    const eachRow = (draw) => rows.forEach((row, place) => draw.call(this, row, chart.rowTop(first + place)));
    eachRow(this.name);
    pen.save();
    pen.beginPath();
    pen.rect(chart.left, 0, this.width, this.height);
    pen.clip();
    eachRow(this.background);
    for (const tick of ticks) this.box(chart.x(tick.at), 0, tick.day ? 1.5 : 0.7, this.height, this.theme.rule);
    eachRow(this.work);
    if (chart.data.now !== null) this.box(chart.x(chart.data.now) - 1, 0, 2, this.height, this.theme.ink);
    pen.restore();
    this.axis(ticks);
  }

  box(x, y, width, height, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  text(words, x, y, colour, align = "center") {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(words, x, y);
  }

  fits(words, room) {
    return room > 8 && this.pen.measureText(words).width <= room;
  }

  /** A stretch of time as a left edge and a width, cut to the view. */
  place([start, end]) {
    const left = Math.max(this.chart.x(start), this.chart.left - 2);
    return [left, Math.min(this.chart.x(end), this.width) - left];
  }

  name({ name }, top) {
    let shown = name;
    for (let kept = Math.min(20, name.length >> 1); kept && !this.fits(shown, this.chart.left - 8); kept--) {
      shown = `${name.slice(0, kept)}…${name.slice(-kept)}`;
    }
    this.text(shown, this.chart.left - 8, top + this.chart.rowHeight / 2, this.theme.ink, "right");
  }

  background(row, top) {
    for (const [left, width] of row.closed.map((span) => this.place(span))) {
      if (width > 0) this.box(left, top, width, this.chart.rowHeight, this.theme.closed);
    }
    if (row.name) this.box(0, top, this.width, 0.7, this.theme.rule);
  }

  work(row, top) {
    const { chart } = this;
    const middle = top + chart.rowHeight / 2;
    for (const bar of row.bars) {
      if (bar.end < chart.start || bar.start > chart.end) continue;
      this.pen.globalAlpha = chart.followed && !chart.followed.has(bar.job) ? DIMMED : 1;
      this.bar(bar, middle);
    }
    this.pen.globalAlpha = 1;
    if (row.job && row.job.due !== null) this.due(chart.x(row.job.due), top, row.name);
  }

  bar(bar, middle) {
    const { chart, theme } = this;
    const height = bar.isSetup ? chart.rowHeight / 3 : chart.rowHeight - 9;
    const colour = bar.isSetup ? theme.setup : chart.colours[bar.job.place];
    if (bar.pieces.length > 1) {
      const [left, width] = this.place([bar.start, bar.end]);
      this.box(left, middle - 1, width - 1, 2, colour);
    }
    let widest = [0, 0];
    for (const [left, width] of bar.pieces.map((piece) => this.place(piece))) {
      if (width < 0) continue;
      const drawn = width > 3 ? width - 1 : Math.max(width, 0.7);
      this.box(left, middle - height / 2, drawn, height, colour);
      if (bar.job.lateBy && !bar.isSetup) this.box(left, middle + height / 2 + 1, drawn, 3, theme.late);
      if (width > widest[1]) widest = [left, width];
    }
    if (bar.isSetup) return;
    const [name, short] = chart.byMachine ? [bar.job.name, chart.data.shortNames[bar.job.place]] : [bar.machine, ""];
    const full = [name, bar.step].join(chart.data.periods ? " " : " · ");
    const label = [bar.step ? full : name, name, short].find((words) => this.fits(words, widest[1] - 5));
    if (label) this.text(label, widest[0] + widest[1] / 2, middle + 1, chart.data.onBar);
  }

  due(x, top, isFirstRow) {
    this.box(x - 0.5, top, 1, this.chart.rowHeight, this.theme.ink);
    if (isFirstRow) this.pen.fill(new Path2D(`M${x - 5} ${top}h10l-5 7z`));
  }

  axis(ticks) {
    const { chart, theme } = this;
    this.box(0, 0, this.width, chart.top, theme.paper);
    let freeUntil = this.width;
    for (const tick of ticks.reverse()) {
      const x = Math.min(chart.x(tick.middle), this.width - this.pen.measureText(tick.label).width / 2);
      this.text(tick.label, x, chart.top - 10, theme.muted);
      // The first day gives way to the second rather than go unnamed.
      const latest = freeUntil - this.pen.measureText(tick.day ?? "").width - 8;
      if (tick.day && (x - 16 <= latest || (tick === ticks.at(-1) && latest >= 0))) {
        freeUntil = Math.min(x - 16, latest);
        this.text(tick.day, freeUntil, 9, theme.ink, "left");
      }
    }
  }
}
