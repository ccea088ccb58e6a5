// A program as a user of 1.0.0 wrote it. It gives what it saw, for a test to judge.

import { anyPointer, append, bytesOf, compact, equals, Pool, reflect, resize, toObject, types } from "samebytes";
import { fromBson, toBson } from "samebytes/bson";
import { openFile } from "samebytes/file";
import { fromJson, toJson } from "samebytes/json";
import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
import { fromProtobuf, toProtobuf } from "samebytes/protobuf";
import { fromText, toText } from "samebytes/text";
import { atomic, createChannel, openReceiver, openSender, share } from "samebytes/worker";
import { tight } from "./cycle.capnp.js";
import { $notes, boxed, primes, Site, Survey, Tagged } from "./survey.capnp.js";

export const inputs: Survey.$Input[] = [
  {},
  {
    done: false,
    i8: -128,
    i16: -32768,
    i32: -2147483648,
    i64: -(2n ** 63n),
    u8: 255,
    u16: 65535,
    u32: 4294967295,
    u64: 2n ** 64n - 1n,
    f32: 0.5,
    f64: 1e300,
    sky: "cloudy",
    photo: Uint8Array.of(0, 255),
    base: { name: "Ås 東京 🏔", height: 3, depth: 4 },
    sites: [{ name: "a" }, { depth: 0 }],
    skies: ["cloudy", "clear"],
    grid: [Int16Array.of(1, -2), []],
    tag: { value: "outer", all: [{ value: "inner" }] },
    box: { width: 9, label: "lid" },
    crew: { size: 2, valueOf: "both" },
  },
  { count: 3 },
  { note: "dry" },
  { spot: { name: "spring" } },
  { stops: ["x", "y"] },
];

export const encoded = (): Uint8Array[] => inputs.map((input) => Survey.encode(input, { pool: new Pool() }));

export function stored(path: string): Survey[] {
  const file = openFile(path);
  const all = [...file.messages(Survey)];
  file.close();
  return all;
}

/** Through each setter, and then through each of the union's. */
export function rebuilt(from: Survey): Survey {
  const to = Survey.create();
  to.note = "replaced";
  to.$initSpot().name = "replaced";
  to.$initStops(1).set(0, "replaced");
  to.$initBox().label = "replaced";
  to.none = null;
  const { $which: _, ...fields } = toObject(from);
  const { valueOf: value, ...crew } = fields.crew;
  Object.assign(to, fields, { crew });
  if (from.crew.$hasValueOf()) to.crew.valueOf_ = value;
  return to;
}

export function edited(bytes: Uint8Array): unknown[] {
  const survey = Survey.edit(bytes);
  append(survey.sites, Site.home);
  resize(survey.skies, 3);
  survey.grid.init(1, 1).typedArray()[0] = 7;
  survey.any = anyPointer(types.List(types.UInt8), primes);
  survey.any = boxed.any;
  survey.anyStruct = Tagged.of(Site).open(Tagged.of(Site).encode({ value: { height: 8 } }));
  survey.anyList = survey.skies;
  survey.service = 4;
  const copy = Survey.open(share(compact(survey)));
  atomic(copy, "i32").add(1);
  return [
    [...copy.sites].map((site) => site.name),
    toObject(copy.grid),
    copy.any.as(types.List(types.UInt8)).toArray(),
    copy.anyStruct.as(Tagged.of(Site)).value.height,
    [copy.anyList.kind, tight.turns],
    [copy.service, copy.i32, copy.skies.at(-1), copy.$which === "box" && copy.box.width],
    [Survey.create().base.name, reflect(Survey, $notes).doc, reflect(Site, $notes).fields[1]?.annotations[0]?.value],
  ];
}

export function survivesEachFormat(site: Site): boolean[] {
  const channel = createChannel();
  openSender(channel.sender, Site).trySend(bytesOf(site));
  return [
    fromJson(Site, toJson(site)),
    fromText(Site, toText(site)),
    fromBson(Site, toBson(site)),
    fromMsgpack(Site, toMsgpack(site)),
    fromProtobuf(Site, toProtobuf(site)),
    openReceiver(channel.receiver, Site).tryReceive(),
  ].map((copy) => copy !== undefined && equals<Site>(copy, site));
}
