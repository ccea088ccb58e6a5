import { expect, test } from "vitest";
import { classesOf, testSchema } from "../support/generated.ts";
import { modelSteps, runModel } from "../support/model.ts";

const { Shape, Tree, Lists, Everything } = await classesOf(testSchema("kitchen.capnp"));
const { World } = await classesOf(testSchema("world.capnp"));

test("held accessors give the right value, or throw stale", { timeout: 120_000 + modelSteps }, () => {
  const counts = runModel([Shape, Tree, Lists, Everything, World], modelSteps);
  for (const count of Object.values(counts)) expect(count).toBeGreaterThan(modelSteps / 400);
});
