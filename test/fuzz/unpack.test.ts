import assert from "node:assert/strict";
import { pack, unpack } from "samebytes";
import { Splitter } from "../../dist/src/encodings/split.js";
import { concat, framed } from "../support/bytes.ts";
import { mutate } from "./mutants.ts";
import { fuzz, unlessRefused } from "./run.ts";

const WORDS = [0n, 0n, 1n, 0x0100n, 0x0102030405060708n, 0x0102030400060708n, 0xff000000000000ffn];

/** The packed encoding, read in the plainest way. Undefined if it is cut short. */
function plainUnpack(input) {
  const output = [];
  let at = 0;
  while (at < input.length) {
    const tag = input[at++];
    for (let bit = 0; bit < 8; bit++) output.push(tag & (1 << bit) ? input[at++] : 0);
    if (tag === 0 || tag === 255)
      for (let count = input[at++] * 8; count > 0; count--) output.push(tag ? input[at++] : 0);
  }
  return at === input.length ? Uint8Array.from(output) : undefined;
}

function split(input, packed, chunkLength) {
  const splitter = new Splitter({ packed });
  const messages = [];
  for (let at = 0; at < input.length; at += chunkLength)
    messages.push(...splitter.push(input.subarray(at, at + chunkLength)));
  splitter.end();
  return concat(messages);
}

fuzz("damaged packed bytes are unpacked rightly, or refused with a SamebytesError", (random) => {
  const some = (most, make) => Array.from({ length: 1 + random.below(most) }, make);
  const stream = concat(some(2, () => framed(...some(2, () => some(12, () => random.pick(WORDS))))));
  const input = mutate(pack(stream), random);

  const unpacked = unlessRefused(() => unpack(input));
  assert.deepEqual(unpacked, plainUnpack(input));
  if (unpacked) assert.deepEqual(unpack(pack(unpacked)), unpacked);

  const whole = unlessRefused(() => split(input, true, 4096));
  assert.deepEqual(
    unlessRefused(() => split(input, true, 1 + random.below(12))),
    whole,
  );
  if (whole) assert.deepEqual(whole, unpacked);

  const damaged = mutate(stream, random);
  const messages = unlessRefused(() => split(damaged, false, 1 + random.below(40)));
  assert.deepEqual(
    unlessRefused(() => split(damaged, false, 4096)),
    messages,
  );
  if (messages) assert.deepEqual(messages, damaged);
  return unpacked;
});
