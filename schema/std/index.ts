import type { FoundFile } from "../load/loader.ts";
import { cxx } from "./cxx.ts";
import { formats } from "./formats.ts";
import { js } from "./js.ts";
import { json } from "./json.ts";
import { persistent } from "./persistent.ts";
import { rpc } from "./rpc.ts";
import { stream } from "./stream.ts";

const texts = new Map([
  ["/capnp/c++.capnp", cxx],
  ["/capnp/compat/json.capnp", json],
  ["/capnp/persistent.capnp", persistent],
  ["/capnp/rpc.capnp", rpc],
  ["/capnp/stream.capnp", stream],
  ["/samebytes/formats.capnp", formats],
  ["/samebytes/js.capnp", js],
]);

export const builtInPaths: readonly string[] = [...texts.keys()];

/** The standard import at a path such as `/capnp/c++.capnp`, if it is one that needs nothing installed. */
export function builtInFile(path: string): FoundFile | undefined {
  const text = texts.get(path);
  return text === undefined ? undefined : { path, identity: `built-in:${path}`, label: path, read: () => text };
}
