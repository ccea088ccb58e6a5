// Run by `npm start`, which first generates addressbook.capnp.js from schema/examples/addressbook.capnp.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { Person } from "./addressbook.capnp.js";

const path = "build/ada.bin";
mkdirSync("build", { recursive: true });
writeFileSync(path, Person.encode({ id: 7, name: "Ada", phones: [{ number: "555-0100", type: "home" }] }));

const bytes = readFileSync(path);
const before = Uint8Array.from(bytes);
const person = Person.open(bytes);
console.log(`Wrote ${bytes.length} bytes to ${path}, and opened them with no parsing:`);
console.log(person);

person.id = 8;
writeFileSync(path, bytes);
const changed = [...bytes.keys()].filter((index) => bytes[index] !== before[index]);
console.log(`\nperson.id = 8 changed byte ${changed.join(", ")} in place. The file now holds:`);
console.log(Person.decode(readFileSync(path)));
