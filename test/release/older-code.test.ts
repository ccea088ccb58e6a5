// test/stored has code as earlier releases generated it. It must never be generated again.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { append, bytesOf, Pool, toObject } from "samebytes";
import { fromJson, toJson } from "samebytes/json";
import { expect, test } from "vitest";
import { codeOf, hexOf } from "../support/bytes.ts";
import { projectRoot } from "../support/environment.ts";
import { folderWith, generateInto, importFile } from "../support/generated.ts";

const read = (path) => readFileSync(join(projectRoot, path), "utf8");

/** Today's code for a schema that imports the address book, beside the stored or today's code for that. */
async function modulesWith(stored) {
  const folder = folderWith({
    "addressbook.capnp": read("schema/examples/addressbook.capnp"),
    "team.capnp":
      '@0xa000000000000001; using import "addressbook.capnp".Person; struct Team { members @0 :List(Person); lead @1 :Person; }',
  });
  const [team, book] = generateInto(undefined, [join(folder, "team.capnp")]).filter((path) => path.endsWith(".js"));
  if (stored) writeFileSync(book, read(stored));
  return { ...(await importFile(book)), ...(await importFile(team)) };
}

function use({ Person, Team }) {
  const ada = { id: 1, name: "Ada", phones: [{ number: "555", type: "home" }], employment: { school: "MIT" } };
  const team = Team.edit(Team.encode({ members: [ada, Person.open(Person.encode(ada))] }, { pool: new Pool() }));
  const { phones } = team.members.get(1);
  append(phones, { number: "556" });
  append(team.members, { name: "Grace" });
  team.$initLead().$initPhones(1).get(0).number = "557";
  team.lead.name = "Alan";
  return [
    hexOf(bytesOf(team)),
    [...team.members].map((person) => [...person.phones].map(({ number }) => number)),
    toObject(fromJson(Team, toJson(team))),
    codeOf(() => team.members.get(3)),
  ];
}

test("code whose lists take a Span behaves as today's, also when today's imports it", async () => {
  const expected = use(await modulesWith());
  expect(expected[1]).toEqual([["555"], ["555", "556"], []]);
  expect(use(await modulesWith("test/stored/0.1.0/addressbook.capnp.js"))).toEqual(expected);
});
