const plan = document.getElementById("plan");
const picker = document.getElementById("picker");
const plans = [...document.querySelectorAll("template")];
let chart = null;

function startChart() {
  const panel = plan?.querySelector(".gantt");
  chart = panel ? new GanttChart(panel) : null;
}

/** Shows another plan of the front in the same view, so that plans can be compared. */
function pick(place) {
  const before = chart;
  picker.selectedIndex = place;
  plan.replaceChildren(plans[place].content.cloneNode(true));
  for (const point of document.querySelectorAll("[data-plan]")) {
    point.classList.toggle("picked", Number(point.dataset.plan) === place);
  }
  for (const name of before ? ["rows", "colour"] : []) {
    const options = [...plan.querySelectorAll(`[name=${name}] option`)];
    const same = options.find((option) => option.value === before.control(name).value);
    if (same) same.selected = true;
  }
  startChart();
}

if (picker) {
  picker.onchange = () => pick(picker.selectedIndex);
  for (const point of document.querySelectorAll("[data-plan]")) point.onclick = () => pick(Number(point.dataset.plan));
  // A front may begin with the plan that makes nothing.
  pick(Math.max(0, plans.findIndex((each) => each.content.querySelector(".gantt"))));
} else {
  startChart();
}
if (plan) new ResizeObserver(() => chart?.draw()).observe(plan);
matchMedia("(prefers-color-scheme: dark)").onchange = () => chart?.draw();
