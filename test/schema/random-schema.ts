import { seededRandom } from "./random.ts";

/** Types, each with a default that it can be given. */
const narrowTypes = [
  ["Void", "void"],
  ["Bool", "true"],
  ["Bool", "false"],
  ["Int8", "-7"],
  ["UInt8", "200"],
  ["Int16", "-300"],
  ["UInt16", "0xabcd"],
  ["Color", "green"],
];
const allTypes = [
  ...narrowTypes,
  ["Int32", "-70000"],
  ["UInt32", "4000000000"],
  ["Float32", "0.1"],
  ["Int64", "-9007199254740993"],
  ["UInt64", "18446744073709551615"],
  ["Float64", "-2.5e100"],
  ["Text", '"text"'],
  ["Data", '0x"00ff"'],
  ["List(Int16)", "[1, -2]"],
  ["Leaf", '(count = 3, label = "leaf")'],
  ["List(Leaf)", "[(count = 1), ()]"],
];

/**
 * The text of a schema whose struct `Root` has groups, nested unions, old-style numbered unions and shuffled ordinals.
 * Some are rightly refused: a union's own ordinal may come too late, or a nested union may have no agreed layout.
 */
export function randomSchema(seed) {
  const random = seededRandom(seed);
  const types = random.chance(0.3) ? narrowTypes : allTypes;
  const maxDepth = 1 + random.below(4);
  const nestingChance = random.pick([0.2, 0.35, 0.5]);
  /** Fields and numbered unions, in the order of their ordinals. */
  const numbered = [];
  let nameCount = 0;

  function number(member) {
    numbered.push(member);
    return member;
  }

  function member(depth) {
    const name = `m${nameCount++}`;
    if (depth >= maxDepth || !random.chance(nestingChance)) {
      const [type, value] = random.pick(types);
      return number({ name, type: random.chance(0.2) ? `${type} = ${value}` : type });
    }
    if (random.chance(0.55)) return { name, type: "group", members: groupMembers(depth + 1, 4) };
    const union = { name, type: "union" };
    if (random.chance(0.25)) number(union);
    return Object.assign(union, { members: arms(depth + 1) });
  }

  function arms(depth) {
    return Array.from({ length: 2 + random.below(3) }, () => member(depth));
  }

  function groupMembers(depth, most) {
    const members = Array.from({ length: 1 + random.below(most) }, () => member(depth));
    if (depth < maxDepth && random.chance(0.4)) {
      members.splice(random.below(members.length + 1), 0, { type: "union", members: arms(depth + 1) });
    }
    return members;
  }

  const members = groupMembers(0, 8);
  const swapChance = random.pick([0, 0.1, 1, 1]);
  for (let index = numbered.length - 1; index > 0; index--) {
    if (!random.chance(swapChance)) continue;
    const other = random.below(index + 1);
    [numbered[index], numbered[other]] = [numbered[other], numbered[index]];
  }
  // A numbered union is only valid ahead of its second arm, so most are moved to before their first member.
  const firstIn = (union) => Math.min(...union.members.map((inner) => placeOf(inner)));
  const placeOf = (inner) => (inner.members ? firstIn(inner) : numbered.indexOf(inner));
  for (const union of numbered.filter((entry) => entry.members && random.chance(0.85))) {
    numbered.splice(numbered.indexOf(union), 1);
    numbered.splice(Math.min(numbered.length, firstIn(union) + random.below(2)), 0, union);
  }

  function print(entry, indent) {
    const ordinal = numbered.indexOf(entry);
    if (!entry.members) return `${indent}${entry.name} @${ordinal} :${entry.type};\n`;
    const head = entry.name ? `${entry.name} ${ordinal < 0 ? "" : `@${ordinal}! `}:${entry.type}` : "union";
    return `${indent}${head} {\n${entry.members.map((inner) => print(inner, `${indent}  `)).join("")}${indent}}\n`;
  }

  return `@0xc0ffee00${(seed >>> 0).toString(16).padStart(8, "0")};
enum Color { red @0; green @1; blue @2; }
struct Leaf { count @0 :UInt32; label @1 :Text; }
struct Root {
${members.map((entry) => print(entry, "  ")).join("")}}
`;
}
