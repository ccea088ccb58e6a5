// The tests of this folder run once for each project of vitest.config.js. This shows that each is what it claims.

import { expect, test } from "vitest";
import { classesOf, testSchema } from "../support/generated.ts";

const { SAMEBYTES_PROJECT: project, SAMEBYTES_FORM: form } = process.env;
const isForbidden = project.endsWith("no eval");

test("code generation is forbidden where the project says so", () => {
  const evaluate = () => new Function("return 1")();
  if (isForbidden) expect(evaluate).toThrow(EvalError);
  else expect(evaluate()).toBe(1);
});

test("classes are the emitter's wherever they may be", async () => {
  const { Point } = await classesOf(testSchema("kitchen.capnp"));
  const isEmitted = form === "generated" || !(isForbidden || form === "closures" || form === "size");
  expect(Point.$type.code.read.name === "Point$read").toBe(isEmitted);
});
