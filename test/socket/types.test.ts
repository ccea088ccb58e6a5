import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, generateInto, typeErrors } from "../support/generated.ts";
import { SCHEMA } from "./peers.ts";

const USAGE = `
import { bytesOf } from "samebytes";
import { type MessageSocket, messageSocket } from "samebytes/socket";
import { Note, Other } from "./note.capnp.js";

declare const page: WebSocket;
const link: MessageSocket<Note, Other> = messageSocket(page, { sends: Note, receives: Other, maxDepth: 8 });
await link.send({ id: 1, child: { text: "a" } });
await link.send(Note.create().child);
await link.send(Note.open(new SharedArrayBuffer(8)));
await link.send(new Uint8Array(new SharedArrayBuffer(8)));
// @ts-expect-error
link.send({ id: "1" });
// @ts-expect-error
link.send(7);
for await (const other of messageSocket(page, { receives: Other })) {
  other.id satisfies number;
  page.send(bytesOf(other));
  // @ts-expect-error
  other.text;
}

const untyped = messageSocket(page);
untyped.send(Note.create());
// @ts-expect-error
untyped.send({ id: 1 });
for await (const bytes of untyped) bytes satisfies Uint8Array<ArrayBuffer>;

// @ts-expect-error
messageSocket(new EventTarget());
`;

const NODE_SOCKETS = `
/// <reference types="node" />
import { messageSocket } from "samebytes/socket";
import type { WebSocket as BuiltIn } from "undici-types";
import { WebSocket, WebSocketServer } from "ws";

declare const builtIn: BuiltIn;
messageSocket(builtIn);
messageSocket(new WebSocket(""));
new WebSocketServer().on("connection", (socket) => messageSocket(socket));
`;

test("messages are typed in both directions, with the DOM's types alone", () => {
  const folder = folderWith({ "note.capnp": SCHEMA, "usage.ts": USAGE });
  generateInto(undefined, [join(folder, "note.capnp")], { target: "ts" });
  expect(typeErrors(folder)).toBe("");
});

test("Node's built-in socket and that of ws are sockets", () => {
  expect(typeErrors(folderWith({ "usage.ts": NODE_SOCKETS }))).toBe("");
});
