// A query on a file that another program wrote.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { classesOf } from "../classes.js";
import { FPGA_FILE } from "../paths.js";

/** Both libraries give their accessors these names. */
function query({ nodes, wires }) {
  let sum = 0;
  for (let index = 0, count = nodes.length; index < count; index++) {
    const own = nodes.get(index).wires;
    for (let each = 0, length = own.length; each < length; each++) sum += wires.get(own.get(each)).tile;
  }
  return sum;
}

async function querying(open) {
  const { Device } = await classesOf("DeviceResources");
  const bytes = new Uint8Array(readFileSync(FPGA_FILE));
  const { nodes, wires } = Device.decode(bytes);
  const expected = nodes.flatMap((node) => node.wires).reduce((sum, wire) => sum + wires[wire].tile, 0);
  return { count: nodes.length, run: () => query(open(bytes, Device)), check: (sum) => assert.equal(sum, expected) };
}

const device = {
  title: "Visit the wires of each node of an FPGA device",
  unit: "node",
  targets: [{ theirs: "capnp-es", times: 50 }],
  twins: ["samebytes"],
  cases: {
    samebytes: () => querying((bytes, Device) => Device.open(bytes)),
    async "capnp-es"() {
      const [{ Message }, { Device }] = await Promise.all([
        import("capnp-es"),
        import("../build/DeviceResources.es.js"),
      ]);
      return querying((bytes) => new Message(bytes.buffer, false).getRoot(Device));
    },
  },
};

export default existsSync(FPGA_FILE) ? { device } : {};
