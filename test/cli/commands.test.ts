import { compileSchema } from "samebytes/compiler";
import { expect, test } from "vitest";
import { samebytes } from "../support/generated.ts";

const names = [...samebytes(["--help"]).stdout.matchAll(/^ {2}(\w+) /gm)].map(([, name]) => name);

test("the help lists every command", () => {
  expect(names).toEqual(["gen", "convert", "inspect", "index", "recover", "check", "infer", "import", "proto", "id"]);
});

test.each(names)("%s has help with an example, and refuses an unknown flag", (name) => {
  expect(samebytes([name, "--help"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(`Example: .*samebytes ${name}`),
  });
  expect(samebytes([name, "--nonsense"])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("--nonsense"),
  });
});

test("id prints a first line for a schema, and another each time", () => {
  const [first, second] = [1, 2].map(() => samebytes(["id"]).stdout);
  expect(first).not.toBe(second);
  expect(Object.keys(compileSchema(`${first}struct A {}`))).toContain("A");
});
