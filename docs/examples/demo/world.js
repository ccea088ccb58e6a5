// The simulation. All of its state is one message, which it edits in place for ever.

import { mapOf } from "samebytes";
import { TOWNS } from "./settings.js";
import { World } from "./world.capnp.js";

const POPULATION = 3000;
const SPEED = 4;
const SYLLABLES = ["ka", "lo", "mi", "ren", "su", "tha", "vi", "zor", "el", "bri", "on", "dra"];

const below = (count) => Math.floor(Math.random() * count);
const anyOf = (list) => list.at(below(list.length));
const newName = () => Array.from({ length: 2 + below(3) }, () => anyOf(SYLLABLES)).join("");

function placeIn(town) {
  const angle = Math.random() * 2 * Math.PI;
  const distance = 46 * Math.sqrt(-2 * Math.log(1 - 0.998 * Math.random()));
  return { x: town.x + distance * Math.cos(angle), y: town.y + distance * Math.sin(angle) };
}

export const world = World.create();
world.entities = [];
const byId = mapOf(world.entities, "id");
let lastId = 0;

function spawn() {
  const home = below(TOWNS.length);
  byId.set(++lastId, { name: newName(), home, spawnedAt: world.tick, ...placeIn(TOWNS[home]) });
}

function setOut(entity) {
  const isAtHome = Math.abs(entity.x - TOWNS[entity.home].x) < 120;
  const { x, y } = placeIn(isAtHome ? anyOf(TOWNS) : TOWNS[entity.home]);
  Object.assign(entity, { goalX: x, goalY: y, isMoving: true });
}

function move(entity) {
  const distance = Math.hypot(entity.goalX - entity.x, entity.goalY - entity.y);
  entity.isMoving = distance > SPEED;
  if (!entity.isMoving) return;
  entity.x += ((entity.goalX - entity.x) / distance) * SPEED;
  entity.y += ((entity.goalY - entity.y) / distance) * SPEED;
}

export function step() {
  world.tick++;
  for (const entity of world.entities) {
    if (entity.isMoving) move(entity);
    else if (Math.random() < 0.001) setOut(entity);
  }
  if (Math.random() < 0.3) spawn();
  if (Math.random() < (0.3 * byId.size) / POPULATION) byId.delete(anyOf(world.entities).id);
  if (Math.random() < 0.2) Object.assign(anyOf(world.entities), { name: newName(), renamedAt: world.tick });
}

while (byId.size < POPULATION) spawn();
// By then, many are on the road.
while (world.tick < 200) step();
