import { INTERVAL_MS, KEPT_INTERVALS, SHOWN_INTERVALS, TURBINES } from "./settings.js";

const COLORS = ["#5eb1ff", "#4fd6a8", "#ffc45e", "#ff8aa5"];
const TOP_KILOWATTS = 3000;
const MARGIN = { left: 58, right: 108, top: 16, bottom: 30 };

const mean = ({ total, count }) => total / count;

/** Draws each turbine's mean, within its range, and gives their latest sum in kilowatts. */
export function drawChart(canvas, turbines, finished) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "13px system-ui, sans-serif";
  context.textBaseline = "middle";
  const x = (age) => width - MARGIN.right - (age / SHOWN_INTERVALS) * (width - MARGIN.left - MARGIN.right);
  const y = (kilowatts) => MARGIN.top + (1 - kilowatts / TOP_KILOWATTS) * (height - MARGIN.top - MARGIN.bottom);

  const label = (text, left, top, align, color = "#8793a8") => {
    Object.assign(context, { textAlign: align, fillStyle: color });
    context.fillText(text, left, top);
  };
  const path = (points) => {
    context.beginPath();
    for (const point of points) context.lineTo(...point);
  };

  context.strokeStyle = "#232c3d";
  for (let kilowatts = 0; kilowatts <= TOP_KILOWATTS; kilowatts += 1000) {
    path([
      [x(SHOWN_INTERVALS), y(kilowatts)],
      [x(0), y(kilowatts)],
    ]);
    context.stroke();
    label(`${kilowatts / 1000} MW`, MARGIN.left - 10, y(kilowatts), "right");
  }
  for (let age = 0; age <= SHOWN_INTERVALS; age += 2000 / INTERVAL_MS) {
    label(age ? `−${(age * INTERVAL_MS) / 1000} s` : "now", x(age), height - 10, "center");
  }
  if (!finished) return 0;

  let sum = 0;
  for (const [turbine, intervals] of turbines.toArray().entries()) {
    const latest = Array.from({ length: Math.min(finished, SHOWN_INTERVALS + 1) }, (_, age) =>
      intervals.get((finished - 1 - age) % KEPT_INTERVALS),
    );
    const line = (pick) => latest.map((interval, age) => [x(age), y(pick(interval))]);
    path([...line(({ high }) => high), ...line(({ low }) => low).reverse()]);
    context.fillStyle = `${COLORS[turbine]}26`;
    context.fill();
    path(line(mean));
    Object.assign(context, { strokeStyle: COLORS[turbine], lineWidth: 2, lineJoin: "round" });
    context.stroke();
    label(TURBINES[turbine], x(0) + 10, y(mean(latest[0])), "left", COLORS[turbine]);
    sum += mean(latest[0]);
  }
  return sum;
}
