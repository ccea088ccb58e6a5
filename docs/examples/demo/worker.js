// Draws the latest frame from where it lies in shared memory.

import { openFrameReader } from "samebytes/worker";
import { HEIGHT, TICKS_A_SECOND, TOWNS, WIDTH } from "./settings.js";
import { World } from "./world.capnp.js";

const TRAIL = 16;
/** For how many ticks a new entity has a ring, and a new name is shown. */
const NEWS_TICKS = 2 * TICKS_A_SECOND;

function draw(context, { tick, entities }) {
  context.clearRect(0, 0, WIDTH, HEIGHT);
  for (const { x, y, goalX, goalY, isMoving, home, spawnedAt } of entities) {
    context.fillStyle = context.strokeStyle = TOWNS[home].color;
    context.globalAlpha = isMoving ? 1 : 0.7;
    context.fillRect(x - 1.75, y - 1.75, 3.5, 3.5);
    if (isMoving) {
      const scale = TRAIL / Math.hypot(goalX - x, goalY - y);
      context.globalAlpha = 0.45;
      context.beginPath();
      context.moveTo(x, y);
      context.lineTo(x - (goalX - x) * scale, y - (goalY - y) * scale);
      context.stroke();
    }
    if (tick - spawnedAt < NEWS_TICKS) {
      context.globalAlpha = 1 - (tick - spawnedAt) / NEWS_TICKS;
      context.beginPath();
      context.arc(x, y, 4 + (tick - spawnedAt) / 3, 0, 2 * Math.PI);
      context.stroke();
    }
  }
  for (const entity of entities) {
    const age = (tick - entity.renamedAt) / NEWS_TICKS;
    if (age < 1) drawName(context, entity, 1 - age ** 4);
  }
}

function drawName(context, { name, x, y }, opacity) {
  context.globalAlpha = opacity;
  context.fillStyle = "#0e131de0";
  context.beginPath();
  context.roundRect(x + 4, y - 26, context.measureText(name).width + 14, 23, 6);
  context.fill();
  context.fillStyle = "#e9eef7";
  context.fillText(name, x + 11, y - 9);
}

self.onmessage = async ({ data: { end, canvas } }) => {
  const context = Object.assign(canvas, { width: WIDTH, height: HEIGHT }).getContext("2d");
  Object.assign(context, { font: "15px system-ui, sans-serif", lineWidth: 2 });
  const reader = openFrameReader(end, World);
  for (let world = await reader.next(); world; world = await reader.next()) {
    draw(context, world);
    self.postMessage({ tick: world.tick, count: world.entities.length });
    await new Promise(requestAnimationFrame);
  }
};
