// `JSON.stringify` of an accessor gives plain data: the schema's own names and shapes, and `$which`. `fromJson` reads that
// too. It does so only where the usual reading failed or met such a name, and only if the whole input is of this form.

import { bytesAt } from "../../wire/bytes.ts";
import { Names } from "../plan/names.ts";
import { Planner } from "../plan/planner.ts";
import type { BlobShape, Layout, OpaqueShape } from "../plan/shape.ts";
import { CLOSE_OBJECT } from "../values/ascii.ts";
import type { Slice } from "../values/slice.ts";
import { JSON_TOKENS } from "./options.ts";
import { JsonSource } from "./source.ts";

export const stringifiedPlanner = /* @__PURE__ */ new Planner({ ...JSON_TOKENS, unionKey: "$which", hasDates: true });

/** Not made on import, when there may be no TextEncoder. */
let which: Names | undefined;

/** The usual reading, which notes the signs of plain data. */
export class WatchingSource extends JsonSource {
  mayBeStringified = false;

  override metUnknown(layout: Layout, key: Slice): void {
    layout.own ??= new Names(["$which", ...layout.type.fields.map(({ name }) => name)], []);
    this.mayBeStringified ||= (layout.own as Names).find(key) >= 0;
  }

  /** A `Json.Value` takes any object, also the plain data of one. */
  override mapKey(): Slice | undefined {
    const key = super.mapKey();
    which ??= new Names(["$which"], []);
    if (key?.length === 6 && which.find(key) === 0) this.mayBeStringified = true;
    return key;
  }
}

export class StringifiedSource extends JsonSource {
  override opaque(shape: OpaqueShape): unknown {
    if (shape.type.kind === "Capability") return this.integer();
    this.beginStruct();
    if (this.mapKey()?.toString() !== "$bytes") throw this.unexpected('"$bytes"');
    const { view, at, length } = this.data({} as BlobShape);
    if (this.more(CLOSE_OBJECT)) throw this.unexpected('"}"');
    return { $bytes: bytesAt(view, at, length) };
  }
}
