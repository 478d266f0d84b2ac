"use strict";

const DAY = 86400;
const FIRST_MONDAY = 4 * DAY;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const numberText = (value) => (value + 0).toLocaleString("en-US", { maximumFractionDigits: 4 });

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.max(0, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length: count }, (_, place) => (first + place) * step);
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= rough);
}

/** An axis gives ticks, each with a grid line `at` and a label at `middle`, and puts times into words. */
class NumberAxis {
  constructor(unit) {
    this.unit = unit;
  }

  ticks(start, end, most) {
    return multiples(roundStep((end - start) / most), start, end).map((at) => ({ at, middle: at, label: numberText(at) }));
  }

  point(time) {
    return numberText(time);
  }

  span(start, end) {
    return `${this.point(start)} to ${this.point(end)} (${`${numberText(end - start)} ${this.unit}`.trim()})`;
  }
}

class PeriodAxis {
  ticks(start, end, most) {
    const periods = multiples(roundStep(Math.max(1, (end - start) / most / 2)), start + 0.5, end + 0.5);
    return periods.map((period) => ({ at: period - 1, middle: period - 0.5, label: numberText(period) }));
  }

  span(start) {
    return `period ${Math.floor(start) + 1}`;
  }
}

/** The plant's local time, whatever the reader's zone. A wall time is Unix seconds plus the zone's offset. */
class DateAxis extends NumberAxis {
  constructor(unit, clock) {
    super(unit);
    Object.assign(this, clock);
  }

  wall(time) {
    const unix = Math.round(this.origin + time * this.unitSeconds);
    return unix + (this.offsets.findLast(([from]) => from <= unix) ?? this.offsets[0])[1];
  }

  words(wall) {
    const date = new Date(wall * 1000);
    const parts = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()];
    const clock = parts.slice(0, parts[2] ? 3 : 2).map((part) => String(part).padStart(2, "0")).join(":");
    const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    return { clock, day, weekday: WEEKDAYS[date.getUTCDay()], year: date.getUTCFullYear() };
  }

  ticks(start, end, most) {
    const rough = ((end - start) * this.unitSeconds) / most;
    const step = this.steps.find((each) => each >= rough) ?? Math.ceil(rough / (7 * DAY)) * 7 * DAY;
    const ticks = this.offsets.flatMap(([from, offset], place) => {
      const low = Math.max(this.origin + start * this.unitSeconds, place ? from : -Infinity);
      const high = Math.min(this.origin + end * this.unitSeconds, (this.offsets[place + 1]?.[0] ?? Infinity) - 1);
      const shift = offset - FIRST_MONDAY;
      return multiples(step, low + shift, high + shift).map((each) => (each - shift - this.origin) / this.unitSeconds);
    });
    let before;
    return ticks.map((at) => {
      const { clock, day, weekday, year } = this.words(this.wall(at));
      const [label, group] = step < DAY ? [clock, `${weekday} ${day}`] : [day, `${year}`];
      const tick = { at, middle: at, label, day: group === before ? "" : group };
      before = group;
      return tick;
    });
  }

  point(time) {
    const { clock, day, weekday } = this.words(this.wall(time));
    return `${weekday} ${day} ${clock}`;
  }
}

function axisOf({ clock, periods, unit }) {
  return periods ? new PeriodAxis() : clock ? new DateAxis(unit, clock) : new NumberAxis(unit);
}
