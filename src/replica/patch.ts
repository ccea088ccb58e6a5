// The class of patch.capnp. It is written out because the generator is built after this, and a test holds it to the schema.

import { Data } from "../access/blobs.ts";
import { dynamicCode } from "../access/dynamic/code.ts";
import type { Struct } from "../access/public-types.ts";
import { defineStruct, type StructClass } from "../access/struct-class.ts";
import { defineEnum, UInt8, UInt32, UInt64 } from "../descriptor/scalars.ts";
import {
  CHECKSUM_AT,
  DATA_SIZE,
  KIND_AT,
  PATCH_ID,
  PUBLISHER_AT,
  ROOT_TYPE_AT,
  VERSION_AT,
  WORDS_AT,
} from "./layout.ts";

interface PatchFields {
  format: number;
  kind: "difference" | "replacement" | "snapshot" | number;
  checksum: number;
  publisher: number;
  words: number;
  version: bigint;
  rootType: bigint;
  changes?: Uint8Array;
}

/** A snapshot or a commit. */
export interface Patch
  extends Struct<PatchFields, Readonly<Partial<PatchFields>>, never>,
    Readonly<Required<PatchFields>> {}

/** The type to give a socket, a channel or a file that carries snapshots and commits. */
export const Patch: StructClass<Patch> = /* @__PURE__ */ defineStruct({
  name: "Patch",
  id: PATCH_ID,
  dataSize: DATA_SIZE,
  pointers: 1,
  fields: () => [
    { name: "format", type: UInt8 },
    {
      name: "kind",
      type: defineEnum("Patch.Kind", 0x8c09943531570519n, ["difference", "replacement", "snapshot"]),
      offset: KIND_AT * 8,
    },
    { name: "checksum", type: UInt32, offset: CHECKSUM_AT * 8 },
    { name: "publisher", type: UInt32, offset: PUBLISHER_AT * 8 },
    { name: "words", type: UInt32, offset: WORDS_AT * 8 },
    { name: "version", type: UInt64, offset: VERSION_AT * 8 },
    { name: "rootType", type: UInt64, offset: ROOT_TYPE_AT * 8 },
    { name: "changes", type: Data },
  ],
  code: dynamicCode,
});
