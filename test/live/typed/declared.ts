// Only type-checked. A line after an expect-error comment must fail to compile.

import { type AnyPointer, append, bytesOf, type DataOf, type List, textBytes, toObject } from "samebytes";
import { assign, defineSchema, enumeration, field, group, struct, union } from "samebytes/define";
import { fromJson } from "samebytes/json";
import { atomic } from "samebytes/worker";

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...proof: Same<Actual, Expected> extends true ? [] : [never]): void;
};
declare const bytes: Uint8Array<ArrayBuffer>;
declare const socket: WebSocket;

// @ts-expect-error: the check itself can fail
typeOf(1 as number).is<string>();

export const geometry = defineSchema(0xa000000000000001n, {
  Color: enumeration({ red: 0, green: 1 }),
  Point: struct({ x: field(0, "Int32", { default: 3 }), label: field(1, "Text") }),
});

export const { Shape, Tree, Forest, Empty, Uint8Array_ } = defineSchema(0xa000000000000002n, {
  Place: geometry.Point,
  Paint: geometry.Color,
  Shape: struct({
    id: field(0, "UInt64", { default: 1 }),
    $which: union({
      none: field(1, "Void"),
      radius: field(2, "Float64"),
      corners: field(3, "List(Place)"),
      box: group({ width: field(4, "UInt32"), fill: union({ hollow: field(5, "Void"), color: field(6, "Paint") }) }),
    }),
    style: group({ dashed: field(7, "Bool"), pen: field(8, "Pen", { default: { tip: "round" } }) }),
    Pen: struct({ tip: field(0, "Tip"), Tip: enumeration({ flat: 0, round: 1 }) }),
  }),
  Tree: struct({
    value: field(0, "Int32"),
    left: field(1, "Tree"),
    forest: field(2, "Forest"),
    name: field(3, "Text"),
    rows: field(4, "List(List(Int16))", { default: [[1, 2]] }),
    tip: field(5, "Shape.Pen.Tip"),
    any: field(6, "AnyPointer"),
    blob: field(7, "Data"),
    constructor: field(8, "UInt8"),
  }),
  Forest: struct({ trees: field(0, "List(Tree)"), weights: field(1, "List(Float32)") }),
  Empty: struct({}),
  Uint8Array: struct({}),
});
type Point = InstanceType<typeof geometry.Point>;
type Shape = InstanceType<typeof Shape>;
type Tree = InstanceType<typeof Tree>;

export function fields(tree: Tree): void {
  typeOf(tree.forest.trees.get(0).left.left.value).is<number>();
  typeOf(tree.name).is<string>();
  typeOf(tree.tip).is<"flat" | "round" | number>();
  typeOf(tree.any).is<AnyPointer>();
  typeOf(tree.constructor_).is<number>();
  typeOf(tree.$initBlob(3)).is<Uint8Array>();
  typeOf(tree.$hasLeft()).is<boolean>();
  typeOf(tree.$initForest().weights.typedArray()).is<Float32Array>();
  typeOf(tree.rows.init(0, 1).get(0)).is<number>();
  typeOf(Shape.Pen.Tip.names).is<readonly ("flat" | "round")[]>();
  typeOf(toObject(tree).forest?.trees?.[0]?.name).is<string | undefined>();
  typeOf(Tree.decode(bytes).rows).is<number[][] | undefined>();
  typeOf(fromJson(Tree, "{}").value).is<number>();
  tree.value = 1;
  tree.left = Tree.create();
  append(tree.forest.trees, { value: 1 });
  atomic(tree, "value");
  textBytes(tree, "name");
  socket.send(bytesOf(Tree.create()));
  Tree.encode({ left: { forest: { trees: [{ value: 1 }, tree], weights: Float32Array.of(1) } } });
  Tree.encode(Tree.decode(bytes));
  Forest.encode({});
  Empty.encode({});
  Uint8Array_.create();
  // @ts-expect-error: a wrong field
  tree.nmae;
  // @ts-expect-error: a scalar has no helper
  tree.$hasValue();
  // @ts-expect-error: not an integer
  atomic(tree, "name");
  // @ts-expect-error: a wrong nested field
  Tree.encode({ left: { forest: { trees: [{ vaule: 1 }] } } });
  // @ts-expect-error: a wrong enum name
  tree.tip = "sharp";
  // @ts-expect-error: not an object
  Empty.encode("text");
}

export function unions(shape: Shape, data: DataOf<Shape>): void {
  typeOf(shape.id).is<bigint>();
  typeOf(shape.radius).is<number | undefined>();
  if (shape.$which === "radius") typeOf(shape.radius).is<number>();
  if (shape.$which === "corners") typeOf(shape.corners.get(0)).is<Point>();
  if (shape.$which === "box" && shape.box.fill.$which === "color")
    typeOf(shape.box.fill.color).is<"red" | "green" | number>();
  if (data.$which === "radius") typeOf(data.radius).is<number>();
  typeOf(shape.$initCorners(1)).is<List<Point>>();
  typeOf(shape.$initBox().width).is<number>();
  // @ts-expect-error: not narrowed
  data.radius;
  Shape.encode(data);
  Shape.encode({ id: 1, corners: [{ x: 1 }], style: { dashed: true } });
  // @ts-expect-error: two members of one union
  Shape.encode({ radius: 1, name: "a" });
  // Beside another member, null is absent.
  Shape.encode({ box: { fill: { hollow: null, color: "red" } } });
  // @ts-expect-error: a nested union's tag disagrees
  Shape.encode({ box: { fill: { $which: "hollow", color: "red" } } });
}

export function setters(shape: Shape, tree: Tree): void {
  shape.radius = 2;
  assign(shape, { id: 5, corners: [{ x: 1 }], style: { pen: { tip: "flat" } } });
  assign(tree, { left: undefined, rows: [[1]] });
  // @ts-expect-error: a wrong field
  assign(tree, { lfet: {} });
  // @ts-expect-error: a wrong value
  assign(shape, { corners: [{ x: "1" }] });
}

export function nestedInImported(): void {
  const { User } = defineSchema(1n, {
    Shape,
    User: struct({ pen: field(0, "Shape.Pen"), tip: field(1, "Shape.Pen.Tip") }),
  });
  typeOf(User.create().pen.tip).is<"flat" | "round" | number>();
  typeOf(User.create().tip).is<"flat" | "round" | number>();
}

export function mistakes(): void {
  // @ts-expect-error: no such type
  defineSchema(1n, { A: struct({ a: field(0, "Txet") }) });
  // @ts-expect-error: no such element
  defineSchema(1n, { A: struct({ g: group({ a: field(0, "List(B)") }) }) });
  // @ts-expect-error: a default of the wrong type
  defineSchema(1n, { A: struct({ a: field(0, "Text", { default: 1 }) }) });
  // @ts-expect-error: no such enumerant
  defineSchema(1n, { E: enumeration({ a: 0 }), A: struct({ a: field(0, "E", { default: "b" }) }) });
}
