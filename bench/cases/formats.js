// A message to and from other formats. A peer starts from plain data, or ends with it, unless its name says otherwise.

import assert from "node:assert/strict";
import { Pool, toObject } from "samebytes";
import { fromBson, toBson } from "samebytes/bson";
import { fromJson, toJsonBytes } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { fromProtobuf, toProtobuf } from "samebytes/protobuf";
import { datasets } from "../datasets.js";
import { useOtherTypesWith } from "../other-types.js";
import { benchPath } from "../paths.js";
import { convertEach } from "./plain-data.js";

const DOCUMENTS = ["small", "large", "log", "canada", "citm"].filter((name) => datasets[name]);

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** A peer gives `write` and `read` for a type, and `asPlain` if what it reads is not as `decode` gives it. */
const formats = {
  json: {
    title: "JSON",
    write: toJsonBytes,
    read: fromJson,
    datasets: DOCUMENTS,
    times: [1.5, 1],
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
    datasets: DOCUMENTS,
    times: [3, 2],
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

function workloadsOf(name, format, datasetName) {
  const { title, unit, count, Type, values } = datasets[datasetName];
  /** Each side's result is checked by the other side. */
  async function setUp(options) {
    if (options) {
      await useOtherTypesWith((Other, sample) => {
        const root = Other.open(Other.encode(sample));
        return () =>
          format.read(Other, format.write(root, { ...options, buffer: undefined }), options).text === sample.text;
      });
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
    return convertEach(
      roots,
      (root) => format.write(root, options),
      (bytes) => expect(peer.asPlain(peer.read(bytes))),
    );
  };
  const reading = (options) => async () => {
    const { written, expect } = await setUp(options);
    return convertEach(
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
      return convertEach(plain.map(peer.prepare), peer.write, (bytes) => expect(toObject(format.read(Type, bytes))));
    },
  };
  const read = {
    samebytes: reading({}),
    ...(isSmall && { "samebytes, into a buffer": reading({ buffer: new ArrayBuffer(4096) }) }),
    ...(datasetName === "large" && { "samebytes, with no eval": reading({ allowEval: false }) }),
    async [format.peerNames[1]]() {
      const { peer, written, expect } = await setUp();
      if (name !== "json") return convertEach(written(), peer.read, (value) => expect(peer.asPlain(value)));
      return convertEach(
        written(),
        (bytes) => Type.encode(peer.read(bytes)),
        (bytes) => expect(Type.decode(bytes)),
      );
    },
  };
  const targets = (side) => (format.times ? [{ times: format.times[side] }] : []);
  return [
    [
      `${name}-write-${datasetName}`,
      { title: `Write ${title} as ${format.title}`, unit, count, targets: targets(0), cases: write },
    ],
    [
      `${name}-read-${datasetName}`,
      { title: `Read ${title} from ${format.title}`, unit, count, targets: targets(1), cases: read },
    ],
  ];
}

export default Object.fromEntries(
  Object.entries(formats).flatMap(([name, format]) =>
    format.datasets.flatMap((each) => workloadsOf(name, format, each)),
  ),
);
