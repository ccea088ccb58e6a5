// Only type-checked, beside the generated code. A line after an expect-error comment must fail to compile.

import {
  type AnyPointer,
  anyPointer,
  append,
  bytesOf,
  compact,
  insert,
  type List,
  lookup,
  mapOf,
  Pool,
  sort,
  textBytes,
  toObject,
  types,
} from "samebytes";
import { atomic, createChannel, openReceiver, openSender, share } from "samebytes/worker";
import { Color, Empty, Lists, Open, Pair, Point, Scalars, Shape, Tree, Uint8Array_ } from "./kitchen.capnp.js";

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...proof: Same<Actual, Expected> extends true ? [] : [never]): void;
};
declare const bytes: Uint8Array<ArrayBuffer>;
declare const shared: SharedArrayBuffer;
declare const socket: WebSocket;

// @ts-expect-error: the check itself can fail
typeOf(1 as number).is<string>();

export function fields(scalars: Scalars): void {
  typeOf(scalars.i64).is<bigint>();
  typeOf(scalars.text).is<string>();
  typeOf(scalars.color).is<"red" | "green" | "blue" | number>();
  typeOf(Color.names).is<readonly Color.$Name[]>();
  typeOf(toObject(scalars)).is<Scalars.$Data>();
  typeOf(Scalars.decode(bytes).text).is<string | undefined>();
  scalars.i64 = 5;
  scalars.text = undefined;
  textBytes(scalars, "text");
  // @ts-expect-error: not Text
  textBytes(scalars, "u8");
  // @ts-expect-error: a wrong field
  scalars.txet;
  // @ts-expect-error: a wrong field
  Scalars.encode({ txet: "" });
  // @ts-expect-error: a wrong nested field
  Lists.encode({ points: [{ z: 1 }] });
  // @ts-expect-error: a wrong type
  scalars.u8 = "1";
  // @ts-expect-error: a wrong enum name
  scalars.color = "pink";
  // @ts-expect-error: a wrong enum name
  Lists.encode({ colors: ["pink"] });
}

export function unions(shape: Shape, data: Shape.$Data): void {
  typeOf(shape.radius).is<number | undefined>();
  if (shape.$which === "radius") typeOf(shape.radius).is<number>();
  if (shape.$which === "box" && shape.box.fill.$which === "color") typeOf(shape.box.fill.color).is<Color>();
  if (data.$which === "radius") typeOf(data.radius).is<number>();
  // @ts-expect-error: not narrowed
  data.radius;
  // @ts-expect-error: no such member
  if (shape.$which === "oval") return;
  shape.name = "switch";
  shape.corners = [{ x: 1 }];
  Shape.encode(data);
  Shape.encode({ id: 1 });
  Shape.encode({ $which: "radius", radius: 1 });
  // @ts-expect-error: two members of one union
  Shape.encode({ radius: 1, name: "both" });
  // Beside another member, null is absent.
  Shape.encode({ box: { fill: { hollow: null, color: "red" } } });
  // @ts-expect-error: a nested union's tag disagrees
  Shape.encode({ box: { fill: { $which: "hollow", color: "red" } } });
  // @ts-expect-error: the tag disagrees
  Shape.encode({ $which: "name", radius: 1 });
}

export function lists(all: Lists): void {
  typeOf(all.points).is<List<Point>>();
  typeOf(all.f32s.typedArray()).is<Float32Array>();
  typeOf(all.rows.init(0, 1).get(0)).is<number>();
  typeOf(toObject(all.paths)).is<Point.$Data[][]>();
  all.f32s = Float32Array.of(1);
  all.u64s = [1, 2n];
  all.points = [{ x: 1 }, Point.create()];
  append(all.points, { x: 1 });
  append(all.colors, "red");
  Lists.encode(Lists.decode(bytes), { pool: new Pool() });
  // @ts-expect-error: a wrong element
  append(all.colors, "pink");
  // @ts-expect-error: a wrong element
  all.points.set(0, { x: "1" });
  // @ts-expect-error: only numbers have one
  all.texts.typedArray();
  typeOf(all.points.reduce((sum, { x }) => sum + x, 0)).is<number>();
  typeOf(all.rows.flatMap((row) => row.slice(1))).is<number[]>();
}

export function editing(all: Lists): void {
  insert(all.points, 0, { x: 1 });
  sort(all.points, "label");
  sort(all.points, (a, b) => a.x - b.x);
  sort(all.texts);
  typeOf(lookup(all.points, "x", 1)).is<Point | undefined>();
  typeOf(lookup(all.u64s, 1)).is<bigint | undefined>();
  typeOf(mapOf(all.points, "label").set("a", { x: 1 }).get("a")).is<Point | undefined>();
  typeOf([...mapOf(all.shapes, "id").keys()]).is<number[]>();
  // @ts-expect-error: structs have no order of their own
  sort(all.points);
  // @ts-expect-error: no such field
  sort(all.points, "z");
  // @ts-expect-error: a member of a union
  mapOf(all.shapes, "radius");
  // @ts-expect-error: a key of the wrong type
  lookup(all.points, "x", "1");
}

export function generics(open: Open): void {
  typeOf(open.pair.first).is<string>();
  typeOf(open.pair.swapped.first.get(0)).is<Point>();
  typeOf(open.unbound.first).is<AnyPointer>();
  typeOf(open.any.as(Point)).is<Point>();
  typeOf(open.any.as(types.List(types.Int16)).typedArray()).is<Int16Array>();
  typeOf(open.any.as(types.List(types.Text))).is<List<string>>();
  typeOf(Pair.of(types.Text, Point).decode(bytes).second).is<Point.$Data | undefined>();
  open.any = anyPointer(Point, { x: 1 });
  Open.encode(Open.decode(bytes));
  // @ts-expect-error: bound to Text
  open.pair.first = 5;
}

export function memory(): void {
  socket.send(Point.encode({}));
  socket.send(bytesOf(Point.create()));
  socket.send(bytesOf(Point.edit(shared)));
  socket.send(bytesOf(Point.open(bytes)));
  socket.send(bytesOf(compact(Tree.open(shared).left)));
  // @ts-expect-error: WebSocket cannot send shared memory
  socket.send(bytesOf(Point.open(shared)));
  // @ts-expect-error: WebSocket cannot send shared memory
  socket.send(bytesOf(Point.create({ buffer: shared })));
  for (let tree = Tree.open(bytes); tree.$hasLeft(); ) tree = tree.left;
}

export function names(value: unknown): void {
  Empty.encode(Empty.decode(bytes));
  // @ts-expect-error: not an object
  Empty.encode("text");
  Uint8Array_.encode({});
  typeOf(Uint8Array_.create().constructor_).is<number>();
  typeOf(Uint8Array_.Data.create()).is<Uint8Array_.Data>();
  if (value instanceof Point) typeOf(value.x).is<number>();
}

export function workers(scalars: Scalars, shape: Shape): void {
  typeOf(atomic(scalars, "u8").add(1)).is<number>();
  typeOf(atomic(scalars, "i64").compareExchange(1, 2n)).is<bigint>();
  atomic(shape, "id");
  // @ts-expect-error: not an integer
  atomic(scalars, "f64");
  // @ts-expect-error: in a union
  if (shape.$which === "box") atomic(shape.box, "width");
  // @ts-expect-error: WebSocket cannot send shared memory
  socket.send(share(scalars));

  const channel = createChannel();
  const sender = openSender(channel.sender, Point);
  sender.trySend({ x: 1 });
  sender.trySend((point) => typeOf(point).is<Point>());
  // @ts-expect-error: a wrong field
  sender.trySend({ z: 1 });
  // @ts-expect-error: the wrong end
  openSender(channel.receiver, Point);
  for (const point of openReceiver(channel.receiver, Point)) typeOf(point).is<Point>();
}
