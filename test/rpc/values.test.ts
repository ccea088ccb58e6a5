// Representations in parameters and results, in every form of class that has interfaces.

import { createRequire } from "node:module";
import { join } from "node:path";
import { toObject } from "samebytes";
import { serve } from "samebytes/rpc";
import { expect, test } from "vitest";
import { folderWith, forms, generateInto, typeErrors } from "../support/generated.ts";
import { fails, linkPair } from "./support.ts";

const SCHEMA = `@0xc1f7c2d94e8a6036;
  using Js = import "/samebytes/js.capnp"; using F = import "/samebytes/formats.capnp";
  $Js.number; $Js.date;
  struct Entry(Value) { key @0 :Text; value @1 :Value; }
  struct Visit {
    id @0 :UInt64; at @1 :Int64 $F.timestamp(milliseconds); ids @2 :List(Entry(List(Int64))) $Js.map;
    stars :union $Js.optional { none @3 :Void; value @4 :UInt8; }
  }
  struct Helpers {
    one :union $Js.optional { none @0 :Void; value @1 :Desk; }
    byName @2 :List(Helper) $Js.map;
    struct Helper { key @0 :Text; value @1 :Desk; }
  }
  interface Desk {
    echo @0 Visit -> Visit;
    next @1 (id :Int64) -> (id :Int64);
    pass @2 Helpers -> Helpers;
  }`;
const path = join(folderWith({ "desk.capnp": SCHEMA }), "desk.capnp");

const { declared: _, ...withInterfaces } = forms;
const commonJs = (schema) => {
  const paths = generateInto(folderWith(), [schema], { target: "cjs", importExtension: ".cjs" });
  return createRequire(import.meta.url)(paths.find((each) => each.endsWith(".cjs")));
};

test.each(Object.entries({ ...withInterfaces, commonJs }))("calls give and take them: %s", async (_name, load) => {
  const { Desk } = await load(path);
  const next = ({ id }) => ({ id: id + 1 });
  const bootstrap = serve(Desk, { next, echo: (visit) => toObject(visit), pass: (helpers) => toObject(helpers) });
  const desk = linkPair({ bootstrap }).client.bootstrap(Desk);

  const visit = { id: 7, at: new Date(5), ids: new Map([["a", [1, -2]]]), stars: 0 };
  const echoed = await desk.echo(visit);
  expect([echoed.id, echoed.at, echoed.stars, toObject(echoed)]).toStrictEqual([7, visit.at, 0, visit]);
  expect(toObject(await desk.echo(echoed))).toStrictEqual(visit);
  expect((await desk.echo()).stars).toBeUndefined();
  await fails(desk.next({ id: 2n ** 60n }), "failed", "would lose digits");

  const passed = await desk.pass({ one: { next }, byName: new Map([["desk", desk]]) });
  expect((await passed.one.next({ id: 1 })).id).toBe(2);
  expect((await toObject(passed.byName).get("desk").next({ id: 2 })).id).toBe(3);
  expect((await desk.pass()).one).toBeUndefined();
});

test("their types agree, also for a server that is written in place", () => {
  const usage = `import { toObject } from "samebytes";
    import type { Desk } from "./desk.capnp.js";
    export async function use(desk: Desk): Promise<[number, Date, number | undefined, Desk | undefined, Desk | undefined]> {
      const { id, at, stars } = await desk.echo({ id: 1, at: new Date(), ids: new Map([["a", [1]]]), stars: undefined });
      const passed = await desk.pass({ one: { next: ({ id }) => ({ id: id + 1 }) }, byName: new Map([["a", desk]]) });
      await desk.pass({ byName: [{ key: "a", value: { pass: ({ one }) => ({ one: { next: ({ id }) => ({ id }) }, byName: [{ value: one }] }) } }] });
      await desk.pass(passed);
      await desk.pass({ one: passed.one, byName: passed.byName });
      // @ts-expect-error: the results of another method
      desk.pass(await desk.next());
      // @ts-expect-error: the handler's parameter is a number
      desk.pass({ one: { next: ({ id }) => ({ id: id.length }) } });
      return [id, at, stars, passed.one, toObject(passed.byName).get("a")];
    }`;
  const folder = folderWith({ "usage.ts": usage });
  generateInto(folder, [path], { target: "ts" });
  expect(typeErrors(folder, { target: "es2017" })).toBe("");
});
