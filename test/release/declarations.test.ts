import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../schema/reference.ts";
import { projectRoot } from "../support/environment.ts";
import { generateInto, typeErrors } from "../support/generated.ts";

const library = `
  import { compact, types } from "samebytes";
  import { defineSchema, field, struct } from "samebytes/define";
  import { fromJson, jsonFormat } from "samebytes/json";
  import { atomic } from "samebytes/worker";
  import { Person } from "./addressbook.capnp.js";

  export const inferred = (bytes: Uint8Array<ArrayBuffer>) =>
    [Person.create(), Person.open(bytes), compact(Person.open(bytes)), Person.decode(bytes), Person.open(bytes).phones, atomic(Person.open(bytes), "id")] as const;
  export const handles = [types.Int32, types.Text, types.List(Person), Person, Person.PhoneNumber.Type] as const;
  export const formats = [fromJson(Person, "{}"), jsonFormat()] as const;
  export const { Point } = defineSchema(0x8000000000000001n, { Point: struct({ x: field(0, "Int32") }) });
  export const origin = Point.create();`;

test("a library can emit declarations for the types that it infers from ours", () => {
  // In a copy under node_modules, a type that no entry point exports cannot be named.
  const folder = temporaryFolder();
  const installed = join(folder, "node_modules/samebytes");
  mkdirSync(installed, { recursive: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(projectRoot, name), join(installed, name), { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "library.ts"), library);
  generateInto(folder, [join(projectRoot, "schema/examples/addressbook.capnp")]);
  expect(typeErrors(folder)).toBe("");
});
