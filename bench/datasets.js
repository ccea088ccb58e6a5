// The data that whole messages are measured on. `values` gives the messages of one run, and `count` the units in them.

import { existsSync, readFileSync } from "node:fs";
import { events } from "./cereal.js";
import { classesOf } from "./classes.js";
import { formula, logLines, mesh, orders, particles, uniqueOrders } from "./data.js";
import { FPGA_FILE, SCHEMAS, sharedPath } from "./paths.js";

const { Book, Order, Particle } = await classesOf("bench");
const { Formulas, Log, Mesh, Outline, Programme } = await classesOf("documents");
const fpga = existsSync(FPGA_FILE) && (await classesOf("DeviceResources"));
const cereal = existsSync(SCHEMAS.log) && (await classesOf("log"));

const documentPath = (name) => sharedPath(`json/benchmark/${name}.json`);
const documentOf = (name) => JSON.parse(readFileSync(documentPath(name), "utf8"));
const dataset = (title, unit, count, Type, values) => ({ title, unit, count, Type, values });

export const datasets = {
  flat: dataset("four numbers", "message", 1000, Particle, () => particles(1000)),
  small: dataset("one record", "message", 1000, Order, () => orders(1000)),
  // So many that no cache of strings holds them from one run to the next.
  unique: dataset("one record with unique text", "message", 20_000, Order, () => uniqueOrders(20_000)),
  large: dataset("10,000 records", "record", 10_000, Book, () => [{ orders: orders(10_000) }]),
  log: dataset("10,000 lines of a log", "line", 10_000, Log, () => [{ lines: logLines(10_000) }]),
  mesh: dataset("a mesh of 20,000 vertices", "vertex", 20_000, Mesh, () => [mesh(20_000)]),
  unions: dataset("500 formulas, 12 unions deep", "formula", 500, Formulas, () => [
    { all: Array.from({ length: 500 }, (_, seed) => formula(seed, 12)) },
  ]),
  ...(existsSync(documentPath("canada")) && {
    canada: dataset("canada.json", "point", 55_563, Outline, () => [documentOf("canada").features[0].geometry]),
    citm: dataset("citm_catalog.json", "performance", 243, Programme, () => [documentOf("citm_catalog")]),
  }),
  ...(fpga && {
    fpga: dataset("an FPGA device", "kB", 516, fpga.Device, () => [fpga.Device.decode(readFileSync(FPGA_FILE))]),
  }),
  ...(cereal && {
    cereal: dataset("one of cereal's events", "message", 1000, cereal.Event, () => events(cereal.Event, 1000)),
  }),
};
