// `encode` and `decode` on each dataset, against every peer that can express it.

import assert from "node:assert/strict";
import { Pool, pack } from "samebytes";
import { inOneBuffer, sumOf } from "../data.js";
import { datasets } from "../datasets.js";
import { useOtherTypesWith } from "../other-types.js";
import { codecOf, peersFor } from "../peers/index.js";
import { expectHolds } from "../peers/shapes.js";

/** Keeps a few results, so that the engine cannot leave any unmade. */
export function convertEach(inputs, convert, check) {
  const kept = new Array(4).fill(undefined);
  const run = () => {
    for (let index = 0; index < inputs.length; index++) kept[index & 3] = convert(inputs[index]);
    return kept[(inputs.length - 1) & 3];
  };
  return { run, check };
}

function ownCodec({ Type, values }, options) {
  return {
    // As `decode` gives them, so without the keys of a real document that the schema lacks.
    inputs: values().map((value) => Type.decode(Type.encode(value))),
    encode: (value) => Type.encode(value, options),
    receive: (bytes) => bytes,
    decode: (bytes) => Type.decode(bytes),
    expect: assert.deepEqual,
    pack,
  };
}

async function peerCodec(peer, dataset) {
  // The harness has seen to the other two.
  if (peer !== "flatbuffers" && peer !== "JSON") {
    await useOtherTypesWith(async (Type, sample) => {
      const { inputs, encode, decode } = await codecOf(peer, Type, [Type.decode(Type.encode(sample))]);
      return () => decode(Buffer.from(encode(inputs[0]))).text === sample.text;
    });
  }
  return { expect: expectHolds, ...(await codecOf(peer, dataset.Type, ownCodec(dataset).inputs)) };
}

const asBuffer = ({ buffer, byteOffset, length }) => Buffer.from(buffer, byteOffset, length);

function encoding({ inputs, encode, receive, decode, expect, pack }, count) {
  const perUnit = (convert) => sumOf(inputs, (value) => convert(encode(value)).length) / count;
  return {
    ...convertEach(inputs, encode, (bytes) => expect(decode(receive(Buffer.from(bytes))), inputs.at(-1))),
    sizes: () => ({ size: perUnit((bytes) => bytes), packed: pack && perUnit(pack) }),
  };
}

function decoding({ inputs, encode, receive, decode, expect }) {
  const messages = inOneBuffer(inputs.map((value) => Buffer.from(encode(value)))).map(asBuffer);
  return convertEach(messages.map(receive), decode, (value) => expect(value, inputs.at(-1)));
}

function workloadsOf(name, dataset) {
  const { title, unit, count, Type } = dataset;
  const isSmall = unit === "message";
  const peers = (make) =>
    Object.fromEntries(peersFor(Type).map((peer) => [peer, async () => make(await peerCodec(peer, dataset), count)]));
  const encode = {
    title: `Encode ${title}`,
    targets: isSmall ? [{ times: 2 }, { ours: "samebytes", theirs: "JSON", times: 1.5 }] : [{ times: 1.5 }],
    cases: {
      ...(isSmall && { "samebytes, with a Pool": () => encoding(ownCodec(dataset, { pool: new Pool() }), count) }),
      samebytes: () => encoding(ownCodec(dataset), count),
      ...peers(encoding),
    },
  };
  const decode = {
    title: `Decode ${title}`,
    targets: [{ times: 1.1 }, { theirs: "JSON", times: 2.5 }],
    cases: { samebytes: () => decoding(ownCodec(dataset)), ...peers(decoding) },
  };
  return Object.entries({ encode, decode }).map(([verb, each]) => [
    `${verb}-${name}`,
    { ...each, unit, count, isCharted: true },
  ]);
}

const all = Object.entries(datasets).flatMap(([name, dataset]) => workloadsOf(name, dataset));

export default Object.fromEntries(
  ["encode", "decode"].flatMap((verb) => all.filter(([name]) => name.startsWith(verb))),
);
