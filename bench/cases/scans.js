// Scans of rows of several widths, in each kind of memory, and of data that is not stored as its schema says.

import assert from "node:assert/strict";
import { append, bytesOf } from "samebytes";
import { share } from "samebytes/worker";
import { classesOf } from "../classes.js";
import { sumOf } from "../data.js";
import { mappedCopy } from "../temporary-file.js";
import { scanLimit, scanTargets } from "./reading.js";
import { byIndex, forOf, overView, reading, rowsOf, writing } from "./scan-loops.js";

const classes = await classesOf("scans");
const { Row8, Slots, Table8 } = classes;

const ROWS = 10_000;
const rows = (width) => rowsOf(classes[`Row${width}`], ROWS);
const encoded = (width) => classes[`Table${width}`].encode({ rows: rows(width) });
const total = (all) => sumOf(all, (row) => sumOf(Object.values(row ?? {}), Number));
const sumsTo = (expected) => (sum) => assert.equal(sum, expected);

/** `make` takes one of the two loops, and gives its case. */
const bothLoops = (make) => ({ "samebytes, by index": () => make(byIndex), "samebytes, for…of": () => make(forOf) });

const opened = (Table, bytes) => ({ open: () => Table.open(bytes), bytes: () => bytes });

/** `setUp` gives `open` for our loops, `bytes` for the raw one, and `check`. */
function againstRaw(title, within, body, setUp) {
  const caseOf = (makeRun) => {
    const { open, bytes, check } = setUp();
    return { run: makeRun(open, bytes), check };
  };
  return {
    title,
    unit: "element",
    count: ROWS,
    targets: scanTargets(within),
    cases: {
      ...bothLoops((loop) => caseOf((open) => loop(body, open))),
      "raw DataView": () => caseOf((_open, bytes) => overView(body, bytes())),
    },
  };
}

const ofWidth = (width) =>
  againstRaw(`Scan ${width} fields`, width > 16 ? 3 : scanLimit, reading(classes[`Row${width}`]), () => ({
    ...opened(classes[`Table${width}`], encoded(width)),
    check: sumsTo(total(rows(width))),
  }));

const looserLimit = (engine) => Number((scanLimit(engine) * 1.2).toFixed(1));

const mapped = againstRaw("Scan 8 fields in a mapped file", looserLimit, reading(Row8), () => {
  const file = mappedCopy(encoded(8));
  const open = () => file.get(0, Table8);
  return { open, bytes: () => bytesOf(open()), check: sumsTo(total(rows(8))) };
});

const shared = againstRaw("Scan 8 fields in shared memory", looserLimit, reading(Row8), () => ({
  ...opened(Table8, share(encoded(8))),
  check: sumsTo(total(rows(8))),
}));

const write = againstRaw("Write 8 fields in place", looserLimit, writing(Row8), () => {
  const bytes = Table8.encode({ rows: Array.from({ length: ROWS }, () => ({})) });
  return { ...opened(Table8, bytes), check: () => assert.deepEqual(Table8.decode(bytes).rows, rows(8)) };
});

function againstRelease(title, make, count = ROWS) {
  const cases = bothLoops(make);
  return { title, unit: "element", count, twins: Object.keys(cases), cases };
}

/** One loop meets a list of each of these widths in turn, and reads each as rows of 8 fields. */
function ofVersions(title, widths) {
  function make(loop) {
    const messages = widths.map(encoded);
    let turn = 0;
    const scan = loop(reading(Row8), () => Table8.open(messages[turn]));
    const run = () => {
      let sum = 0;
      for (turn = 0; turn < messages.length; turn++) sum += scan();
      return sum;
    };
    return { run, check: sumsTo(sumOf(widths, (width) => total(rows(Math.min(width, 8))))) };
  }
  return againstRelease(title, make, ROWS * widths.length);
}

const behindPointers = (title, isSet) =>
  againstRelease(title, (loop) => {
    const all = rows(8).map((row, index) => (isSet(index) ? row : undefined));
    const bytes = Slots.encode({ rows: all.map((row) => ({ row })) });
    return { run: loop(reading(Row8), () => Slots.open(bytes), ".row"), check: sumsTo(total(all)) };
  });

const growing = againstRelease("Scan 8 fields in a message that has grown", (loop) => {
  const table = Table8.create();
  for (const row of rows(8)) append(table.rows, row);
  return { run: loop(reading(Row8), () => table), check: sumsTo(total(rows(8))) };
});

export default {
  ...Object.fromEntries([3, 8, 16, 24].map((width) => [`scan-${width}`, ofWidth(width)])),
  "scan-mapped": mapped,
  "scan-shared": shared,
  "scan-write": write,
  "scan-older": ofVersions("Scan 8 fields of older rows, which have 3", [3]),
  "scan-newer": ofVersions("Scan 8 fields of newer rows, which have 16", [16]),
  "scan-null": behindPointers("Scan 8 fields of null structs", () => false),
  "scan-mixed": ofVersions("Scan 8 fields of current, older and newer rows in one loop", [8, 3, 16]),
  "scan-mixed-null": behindPointers("Scan 8 fields of structs of which a third are null", (index) => index % 3 > 0),
  "scan-growing": growing,
};
