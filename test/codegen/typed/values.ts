// Only type-checked, beside `classes.ts`, which gives the types of values.capnp in one form or another. A line after an
// expect-error comment must fail to compile.

import {
  append,
  type DataOf,
  equals,
  type Filled,
  lookup,
  mapOf,
  type ReadOnly,
  sort,
  standardSchema,
  toObject,
} from "samebytes";
import { atomic } from "samebytes/worker";
import { Item, Maps, Numbers, Options, Times, Whole } from "./classes.js";

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...proof: Same<Actual, Expected> extends true ? [] : [never]): void;
};
declare const bytes: Uint8Array;
const now = new Date();

type ItemData = { sku?: string; count: number; added: Date };
type FullItem = { sku: string; count: number; added: Date };

export function numbers(): void {
  const root = Numbers.open(bytes);
  typeOf([root.id, root.masked, root.inner.count, root.ids.get(0), root.rows.get(0).get(0)]).is<number[]>();
  typeOf([root.big, root.inner.hash]).is<bigint[]>();
  typeOf(root.amount).is<number | undefined>();
  typeOf(root.ids.typedArray()).is<BigInt64Array>();
  typeOf(atomic(root, "id").add(1)).is<number>();
  root.id += 1;
  const data = Numbers.decode(bytes);
  typeOf(data.id).is<number>();
  typeOf(data.rows).is<number[][] | undefined>();
  Numbers.encode(data);
  Numbers.encode({ id: 1n, ids: Float64Array.of(1) });
  // @ts-expect-error: it is no timestamp
  Numbers.encode({ id: now });
}

export function times(): void {
  const root = Times.open(bytes);
  typeOf([root.at, root.day, root.real, root.dates.get(0), Times.decode(bytes).nanos]).is<Date[]>();
  typeOf(root.count).is<bigint>();
  typeOf([root.short, root.number, root.counts.get(0)]).is<number[]>();
  typeOf(toObject(root.days)).is<Date[]>();
  root.at = now;
  root.counts.set(0, now);
  append(root.dates, now);
  sort(root.dates);
  Times.encode({
    at: 1n,
    day: 1,
    count: now,
    short: now,
    number: now,
    dates: [now],
    counts: [1, now],
    days: root.days,
  });
  Times.encode(Times.decode(bytes));
  // @ts-expect-error: a string is no time
  Times.encode({ at: "2030-01-01" });
  // @ts-expect-error: 32 bits take no bigint
  Times.encode({ day: 1n });
  typeOf(lookup(Maps.open(bytes).items, "added", now)?.count).is<number | undefined>();
}

export function maps(): void {
  const root = Maps.open(bytes);
  const data = Maps.decode(bytes);
  typeOf(data.labels).is<Map<string, string> | undefined>();
  typeOf(data.stock).is<Map<number, ItemData> | undefined>();
  typeOf(data.layers).is<Map<string, string>[] | undefined>();
  typeOf(toObject(root.labels)).is<Map<string, string>>();
  typeOf(toObject(root.pairs)).is<{ key?: string; value?: string }[]>();
  typeOf([root.labels.get(0).value, root.layers.init(0, 1).get(0).key]).is<string[]>();
  typeOf([...mapOf(root.stock, "key").keys()]).is<number[]>();
  Maps.encode(data);
  Maps.encode({ labels: [{ key: "a" }], stock: new Map([[1, { added: now }]]), preset: root.labels });
  // @ts-expect-error: the values are Text
  Maps.encode({ labels: new Map([["a", 1]]) });
  // @ts-expect-error: it is no map
  Maps.encode({ pairs: new Map([["a", "b"]]) });
}

export function optionals(): void {
  const root = Options.open(bytes);
  typeOf(root.age).is<number | undefined>();
  typeOf(root.nick).is<string | undefined>();
  typeOf(root.item?.added).is<Date | undefined>();
  typeOf(root.point?.x).is<number | undefined>();
  root.age = undefined;
  root.limit = 3;
  const data = Options.decode(bytes);
  typeOf(data.item).is<ItemData | undefined>();
  typeOf(data.limit).is<number | undefined>();
  const none: DataOf<typeof root> = {};
  Options.encode(none);
  Options.encode({ age: undefined, nick: "a", point: { x: 1 }, item: Item.create(), colour: "red" });
  // @ts-expect-error: it is not written as its union
  Options.encode({ age: { value: 1 } });
}

export function defaults(given: boolean): void {
  const data = Whole.decode(bytes, { defaults: true, maxDepth: 9 });
  typeOf(data).is<Filled<ReturnType<typeof Whole.open>>>();
  typeOf([data.name, data.item.sku]).is<string[]>();
  typeOf(data.items).is<FullItem[]>();
  typeOf(data.maps.stock).is<Map<number, FullItem>>();
  typeOf(data.options.item).is<FullItem | undefined>();
  typeOf(data.next?.next?.motto).is<string | undefined>();
  typeOf(data.blob).is<Uint8Array<ArrayBuffer>>();
  if (data.$which === "text") typeOf(data.text).is<string>();
  // @ts-expect-error: a struct within itself can be undefined
  data.next.name;
  // @ts-expect-error: no key is optional
  data.options = {};
  Whole.encode(data);
  typeOf(Whole.decode(bytes, { defaults: given }).name).is<string | undefined>();
}

export function readOnly(whole: ReadOnly<ReturnType<typeof Whole.open>>): void {
  readOnly(Whole.create());
  readOnly(whole.next);
  typeOf(whole.items.map(({ added }) => added)).is<Date[]>();
  typeOf(toObject(whole.item)).is<ItemData>();
  typeOf(toObject(whole.maps.labels)).is<Map<string, string>>();
  typeOf([whole.$hasName(), equals(whole, Whole.create())]).is<boolean[]>();
  typeOf(lookup(whole.items, "sku", "a")?.count).is<number | undefined>();
  typeOf(whole.options.item?.count).is<number | undefined>();
  if (whole.$which === "size") typeOf(whole.size).is<number>();
  // @ts-expect-error
  whole.name = "a";
  // @ts-expect-error
  whole.item.count = 1;
  // @ts-expect-error
  whole.$initItem();
  // @ts-expect-error
  whole.blob[0] = 1;
  // @ts-expect-error
  whole.items.set(0, {});
  // @ts-expect-error
  whole.items[0] = whole.item;
  // @ts-expect-error
  for (const item of whole.items) item.sku = "a";
  // @ts-expect-error
  whole.maps.layers.init(0, 1);
  // @ts-expect-error
  append(whole.items, {});
  // @ts-expect-error
  sort(whole.items, "sku");
  const numbers: ReadOnly<ReturnType<typeof Numbers.open>> = Numbers.create();
  numbers.ids.toTypedArray();
  // @ts-expect-error: it is a view that can be written
  numbers.ids.typedArray();
}

export function bodies(): void {
  const root = Whole.open(bytes);
  new Blob([Whole.encode({}), toObject(root).blob ?? "", Numbers.open(bytes).ids.toTypedArray()]);
  new Response(Whole.decode(bytes).blob);
  // @ts-expect-error: a view may be of shared memory
  new Blob([root.blob]);
}

/** What a library that takes a Standard Schema asks for. */
interface Validator<Input, Output> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown, options?: object) => Result<Output> | Promise<Result<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}
type Result<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path?: readonly PropertyKey[] | undefined }[] };
declare function parse<Input, Output>(validator: Validator<Input, Output>, value: NoInfer<Input>): Output;

export function validators(): void {
  typeOf(parse(standardSchema(Item), { count: 1n })).is<ItemData>();
  typeOf(parse(standardSchema(Item, { defaults: true }), {})).is<FullItem>();
  // @ts-expect-error: the input is typed too
  parse(standardSchema(Item), { sku: 1 });
}
