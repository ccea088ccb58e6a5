// A message to and from other formats. A peer starts from plain data, or ends with it, unless its name says otherwise.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { Pool, toObject } from "samebytes";
import { fromBson, toBson } from "samebytes/bson";
import { fromJson, toJsonBytes } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { fromProtobuf, toProtobuf } from "samebytes/protobuf";
import { Book, Order } from "../build/bench.capnp.js";
import { Log, Outline, Programme } from "../build/documents.capnp.js";
import { logLines, orders } from "../data.js";
import { useOtherTypesIn } from "../other-types.js";
import { benchPath, projectPath } from "../paths.js";

const documentPath = (name) => projectPath(`../shared/data/json/benchmark/${name}.json`);
const documentOf = (name) => JSON.parse(readFileSync(documentPath(name), "utf8"));

/** `values` gives the messages of one run, and `count` is the units in them. */
const datasets = {
  small: { title: "one record", unit: "message", count: 1000, Type: Order, values: () => orders(1000) },
  large: {
    title: "10,000 records",
    unit: "record",
    count: 10_000,
    Type: Book,
    values: () => [{ orders: orders(10_000) }],
  },
  log: {
    title: "10,000 lines of a log",
    unit: "line",
    count: 10_000,
    Type: Log,
    values: () => [{ lines: logLines(10_000) }],
  },
  ...(existsSync(documentPath("canada")) && {
    canada: {
      title: "canada.json",
      unit: "point",
      count: 55_563,
      Type: Outline,
      values: () => [documentOf("canada").features[0].geometry],
    },
    citm: {
      title: "citm_catalog.json",
      unit: "performance",
      count: 243,
      Type: Programme,
      values: () => [documentOf("citm_catalog")],
    },
  }),
};

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** A peer gives `write` and `read` for a type, and `asPlain` if what it reads is not as `decode` gives it. */
const formats = {
  json: {
    title: "JSON",
    write: toJsonBytes,
    read: fromJson,
    datasets: Object.keys(datasets),
    peerNames: ["JSON.stringify and TextEncoder", "JSON.parse and encode"],
    peer: () => ({
      write: (value) => encoder.encode(JSON.stringify(value)),
      read: (bytes) => JSON.parse(decoder.decode(bytes)),
    }),
  },
  bson: {
    title: "BSON",
    write: toBson,
    read: fromBson,
    datasets: Object.keys(datasets),
    peerNames: ["bson", "bson"],
    async peer() {
      const { deserialize, serialize } = await import("bson");
      const unchecked = { validation: { utf8: false } };
      return { write: (value) => serialize(value), read: (bytes) => deserialize(bytes, unchecked) };
    },
  },
  msgpack: {
    title: "MessagePack",
    write: toMsgpack,
    read: fromMsgpack,
    datasets: ["small", "large"],
    peerNames: ["msgpackr", "msgpackr"],
    async peer() {
      // Its records are an extension of its own, so they are off.
      const { pack, unpack } = await import("msgpackr");
      return { write: (value) => pack(value), read: (bytes) => unpack(bytes) };
    },
  },
  protobuf: {
    title: "protobuf",
    write: toProtobuf,
    read: fromProtobuf,
    datasets: ["small", "large"],
    peerNames: ["protobufjs", "protobufjs"],
    async peer(Type) {
      const { default: protobuf } = await import("protobufjs");
      const Message = protobuf.loadSync(benchPath("schemas/bench.proto")).lookupType(Type.$type.name);
      return {
        prepare: (value) => Message.fromObject(value),
        write: (message) => Message.encode(message).finish(),
        read: (bytes) => Message.decode(bytes),
        asPlain: (message) => Message.toObject(message, { defaults: true, enums: String }),
      };
    },
  },
};

function each(inputs, convert, check) {
  const run = () => {
    let last;
    for (let index = 0; index < inputs.length; index++) last = convert(inputs[index]);
    return last;
  };
  return { run, check };
}

function workloadsOf(name, format, datasetName) {
  const { title, unit, count, Type, values } = datasets[datasetName];
  /** Each side's result is checked by the other side. */
  async function setUp(options) {
    if (options) {
      await useOtherTypesIn(
        (root) => format.write(root, { ...options, buffer: undefined }),
        (Other, bytes) => format.read(Other, bytes, options),
      );
    }
    const peer = { prepare: (value) => value, asPlain: (value) => value, ...(await format.peer(Type)) };
    const messages = values().map((value) => Type.encode(value));
    const plain = messages.map((bytes) => Type.decode(bytes));
    const expect = (value) => assert.deepEqual(value, plain.at(-1));
    const written = () => plain.map((value) => Buffer.from(peer.write(peer.prepare(value))));
    return { peer, plain, expect, written, roots: messages.map((bytes) => Type.open(bytes)) };
  }
  const writing = (options) => async () => {
    const { peer, roots, expect } = await setUp(options);
    return each(
      roots,
      (root) => format.write(root, options),
      (bytes) => expect(peer.asPlain(peer.read(bytes))),
    );
  };
  const reading = (options) => async () => {
    const { written, expect } = await setUp(options);
    return each(
      written(),
      (bytes) => format.read(Type, bytes, options),
      (root) => expect(toObject(root)),
    );
  };
  const isSmall = datasetName === "small";
  const write = {
    samebytes: writing({}),
    ...(isSmall && { "samebytes, with a Pool": writing({ pool: new Pool() }) }),
    ...(datasetName === "large" && { "samebytes, with no eval": writing({ allowEval: false }) }),
    async [format.peerNames[0]]() {
      const { peer, plain, expect } = await setUp();
      return each(plain.map(peer.prepare), peer.write, (bytes) => expect(toObject(format.read(Type, bytes))));
    },
  };
  const read = {
    samebytes: reading({}),
    ...(isSmall && { "samebytes, into a buffer": reading({ buffer: new ArrayBuffer(4096) }) }),
    ...(datasetName === "large" && { "samebytes, with no eval": reading({ allowEval: false }) }),
    async [format.peerNames[1]]() {
      const { peer, written, expect } = await setUp();
      if (name !== "json") return each(written(), peer.read, (value) => expect(peer.asPlain(value)));
      return each(
        written(),
        (bytes) => Type.encode(peer.read(bytes)),
        (bytes) => expect(Type.decode(bytes)),
      );
    },
  };
  return [
    [`${name}-write-${datasetName}`, { title: `Write ${title} as ${format.title}`, unit, count, cases: write }],
    [`${name}-read-${datasetName}`, { title: `Read ${title} from ${format.title}`, unit, count, cases: read }],
  ];
}

export default Object.fromEntries(
  Object.entries(formats).flatMap(([name, format]) =>
    format.datasets.flatMap((each) => workloadsOf(name, format, each)),
  ),
);
