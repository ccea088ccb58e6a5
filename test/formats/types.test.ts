import { expect, test } from "vitest";
import { folderWith, generateInto, testSchema, typeErrors } from "../support/generated.ts";

const usage = `
  /// <reference types="node" />
  import { createWriteStream } from "node:fs";
  import type { ServerResponse } from "node:http";
  import { bytesOf, types } from "samebytes";
  import { bsonFormat, fromBson, toBson } from "samebytes/bson";
  import { fromJson, type JsonHook, jsonFormat, toJson, toJsonBytes } from "samebytes/json";
  import { fromMsgpack, toMsgpack } from "samebytes/msgpack";
  import { fromProtobuf, printProto, toProtobuf } from "samebytes/protobuf";
  import { fromText, toText } from "samebytes/text";
  import { build, chunks, events, type Reader, visit, type Writer, writeTo } from "samebytes/visit";
  import { $notes, Point, Shape } from "./kitchen.capnp.js";

  declare const socket: WebSocket;
  declare const response: ServerResponse;
  declare const writer: Writer;
  declare const reader: Reader;
  const hook: JsonHook<Point> = { type: Point, write: (each, output) => output.value(each.x), read: (input) => ({ x: input.number() }) };
  const point = fromJson(Point, "1", { hooks: [hook, { type: Shape, field: "id", write: (id: number, output) => output.value(id) }] });

  socket.send(bytesOf(point));
  socket.send(toJsonBytes(point));
  socket.send(toBson(point, { buffer: new Uint8Array(64) }));
  // @ts-expect-error: shared memory cannot be sent.
  socket.send(toMsgpack(point, { buffer: new SharedArrayBuffer(64) }));
  // @ts-expect-error: nor can a message that is built in it.
  socket.send(bytesOf(fromText(Point, "()", { buffer: new SharedArrayBuffer(64) })));
  // @ts-expect-error: plain data is not an accessor.
  toJson({ x: 1 });
  // @ts-expect-error: protobuf has no list at its root.
  toProtobuf(fromJson(types.List(Point), "[]"));

  const shape = fromProtobuf(Shape, toProtobuf(point));
  export const values = [
    shape.$which === "radius" ? shape.radius.toFixed() : printProto(Shape),
    fromMsgpack(types.List(Point), toMsgpack(point)).get(0).label.length,
    toText(fromBson(Point, new ArrayBuffer(5)), { pretty: true }),
    build(Point, reader, { notes: [$notes] }).x,
    [...events(point)].map((event) => (event.kind === "field" ? event.field.ordinal : event.kind)),
    new Blob([...chunks(point, () => writer)]),
    jsonFormat(),
    point,
  ] as const;
  visit(point, writer, { notes: $notes });
  for (const stream of [response, createWriteStream("out"), process.stdout, new WritableStream<Uint8Array>()]) await writeTo(stream, point, bsonFormat());`;

test("the formats have the types that users need", () => {
  const folder = folderWith({ "usage.ts": usage });
  generateInto(folder, [testSchema("kitchen.capnp")]);
  expect(typeErrors(folder)).toBe("");
});
